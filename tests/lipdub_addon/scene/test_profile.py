"""The nodes for turned heads, on a drawn head whose track is known."""

import shutil
from dataclasses import replace

import cv2
import numpy as np
import pytest

import lipdub
from lipdub.core.face import generic
from lipdub.core.face.landmarks import LIPS
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.report import Report
from lipdub.core.track.storage import save_track
from lipdub.lipdub_addon.scene.profile import OWN
from lipdub.lipdub_addon.verbs.render import opened_shot
from support import dubs, heads
from support.footage import ROOT

FRAMES = 8


def drawn(track, index):
    points = track.pose[index].to_picture(track.face.shape(track.values[index]))
    picture, head = heads.backdrop().astype("u1"), np.zeros(heads.SIZE[::-1], np.uint8)
    for triangle in generic.triangles()[np.argsort(points[generic.triangles(), 2].sum(axis=1))]:
        corners = np.round(points[triangle, :2]).astype(np.int32)
        colour = (200, 50, 120) if np.isin(triangle, LIPS).all() else (190, 140, 115)
        cv2.fillConvexPoly(picture, corners, colour)
        cv2.fillConvexPoly(head, corners, 1)
    return picture, cv2.distanceTransform(1 - head, cv2.DIST_L2, 5)


@pytest.mark.parametrize("yaw", [-60, 85])
def test_the_chin_moves_and_the_background_ahead_of_it_does_not(tmp_path, yaw):
    track = heads.acting(Face(), np.full(FRAMES, yaw), np.zeros((FRAMES, len(KEY_NAMES))))
    plate = dubs.film(tmp_path / "plate.mp4", [drawn(track, at)[0] for at in range(FRAMES)])
    save_track(tmp_path / "track.json", track, heads.SIZE)
    (tmp_path / "cues.tsv").write_text("0.00\tD\n1.00\tX\n")
    options = {"cues": tmp_path / "cues.tsv", "track": tmp_path / "track.json", "matte": False}
    blend = tmp_path / "shot.blend"
    lipdub.dub(plate, tmp_path / "out.mkv", lossless=True, blend=blend, bake=False, **options)
    with opened_shot(blend, Report()) as shot:
        new = replace(track, values=shot.rigs[0].values())
    at = int(new.values[:, 0].argmax())
    assert new.values[at, 0] > 0.2

    before, after = dubs.pictures(plate)[at], dubs.pictures(tmp_path / "out.mkv")[at]
    to_old, to_new = (drawn(each, at)[1] for each in (track, new))
    changed = np.abs(after - before).max(axis=2) > 8
    ahead = np.sign(yaw) * (np.arange(heads.SIZE[0]) - new.points_px(at)[152, 0]) > 8
    assert changed[(to_new == 0) & (to_old > 2)].mean() > 0.9
    assert not changed[ahead & (np.minimum(to_old, to_new) > 0.13 * heads.SPAN_PX)].any()
    assert to_new[heads.is_lip(after)].max() <= 0.05 * heads.SPAN_PX


def test_a_released_shot_gets_the_nodes_and_they_wait_for_a_turn(tmp_path):
    shutil.copytree(ROOT / "tests" / "release" / "files", tmp_path, dirs_exist_ok=True)
    with opened_shot(tmp_path / "shot.blend", Report()) as shot:
        rig, meshes = shot.rigs[0], []
        rig.tracked.animation_data_clear()
        for yaw in (0, 80):
            rig.tracked.rotation_euler = (0, np.radians(yaw), 0)
            shot.scene.frame_set(3)
            mesh = rig.dub.evaluated_get(shot.scene.view_layers[0].depsgraph).data
            meshes.append((len(mesh.vertices) > len(rig.dub.data.vertices), OWN in mesh.attributes))
        nodes = rig.dub.material_slots[0].material.node_tree.nodes
        assert meshes == [(False, False), (True, True)]
        assert OWN in [getattr(node, "attribute_name", None) for node in nodes]
