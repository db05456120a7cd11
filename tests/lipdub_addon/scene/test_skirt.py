import cv2
import numpy as np
import pytest

from lipdub.core.face.landmarks import OUTLINE
from lipdub.core.face.surface import surface
from lipdub.core.report import Report
from lipdub.lipdub_addon.verbs.render import opened_shot
from support import dubs


@pytest.mark.parametrize("yaw_degrees", [0, 14, -20, -40, 55])
def test_the_skirt_starts_outside_the_silhouette(yaw_degrees):
    with opened_shot(dubs.first_dub() / "shot.blend", Report()) as shot:
        tracked, dub = shot.rigs[0].tracked, shot.rigs[0].dub
        shot.scene.frame_set(3)
        tracked.animation_data_clear()
        tracked.rotation_euler = (0, np.radians(yaw_degrees), 0)
        shot.scene.frame_set(3)
        placed = dub.evaluated_get(shot.scene.view_layers[0].depsgraph)
        points = np.array([placed.matrix_world @ each.co for each in placed.data.vertices])
        points = points[: len(dub.data.vertices)]
        pixels = np.round(4 * shot.space.to_pixels(points)).astype(np.int32) + 200
    mesh = surface()
    skirt = mesh.skirt_offset.any(axis=1)
    face = np.zeros((1600, 1400), np.uint8)
    for triangle in pixels[mesh.triangles[~skirt[mesh.triangles].any(axis=1)]]:
        cv2.fillConvexPoly(face, triangle, 1)
    x, y = pixels[skirt][: len(OUTLINE)].T
    depth_px = cv2.distanceTransform(face, cv2.DIST_L2, 5)[y, x] / 4
    assert np.percentile(depth_px, 90) < 1
