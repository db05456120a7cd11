"""A saved shot: what Blender alone makes of it, and what edits to it do to the export."""

import shutil
import subprocess
import sys

import bpy
import cv2
import numpy as np
import OpenEXR
import pytest

import lipdub
from lipdub.core.media import OutputOptions, open_clip
from lipdub.core.mouth.select.plan import Choices
from lipdub.core.report import Report
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.render.export import ExportOptions, export_shot
from lipdub.lipdub_addon.render.textures import baker_for
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.splice import find_splice
from lipdub.lipdub_addon.verbs.render import opened_shot
from support import dubs

MOUTH = np.s_[..., 170:250, 70:170, :]
PLAIN_BLENDER = """
import sys, bpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
scene = bpy.context.scene
assert {"Tracked", "Dub"} <= set(scene.objects.keys()) and "lipdub" not in sys.modules
scene.frame_start, scene.frame_end, scene.render.filepath = 9, 12, sys.argv[2]
bpy.ops.render.render(animation=True)
"""


@pytest.fixture
def shot():
    with opened_shot(dubs.first_dub() / "shot.blend", Report()) as opened:
        yield opened


@pytest.fixture
def moved(tmp_path):
    folder = shutil.copytree(dubs.first_dub(), tmp_path / "moved [50%] é")
    return folder / "shot.blend"


def export(shot, path, frames=None, **options):
    report = Report()
    export_shot(shot, path, ExportOptions(OutputOptions(lossless=True), frames, **options), report)
    return dubs.pictures(path), report


def first_result():
    return dubs.pictures(dubs.first_dub() / "dubbed.mkv")


def test_blender_without_the_add_on_matches_the_export(moved, tmp_path):
    command = [sys.executable, "-c", PLAIN_BLENDER, moved, tmp_path / "frames" / "f"]
    subprocess.run(command, check=True, timeout=300, capture_output=True, cwd=tmp_path)
    rendered = dubs.pictures(tmp_path / "frames")
    assert dubs.decibels(rendered[MOUTH], first_result()[8:12][MOUTH]) > 36
    assert dubs.decibels(rendered[MOUTH], dubs.pictures(dubs.plate())[8:12][MOUTH]) < 30
    with pytest.raises(lipdub.InputError, match="frames 1-8, 13-16 are missing"):
        lipdub.join(moved, tmp_path / "frames", tmp_path / "out.mp4")


def test_a_shot_renders_alike_with_its_folder_and_the_cache_lost(moved, tmp_path, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "cache"))
    shutil.rmtree(moved.with_name("shot_lipdub"))
    lipdub.render(moved, tmp_path / "out.mkv", lossless=True, frames=(10, 11), handles=1)
    assert dubs.decibels(dubs.pictures(tmp_path / "out.mkv"), first_result()[8:12]) > 45


def test_a_jaw_edit_opens_the_mouth_and_renders_only_what_it_changed(shot, tmp_path):
    def signatures():
        baker = baker_for(shot.rigs[0])
        return np.array([baker.signature(index) for index in range(shot.count)])

    before = signatures()
    jaw = curves.key_channels(shot.rigs[0].dub)[0]
    values = curves.read(jaw, shot.count)
    values[2:4] = 0.7
    curves.write(jaw, values)
    _, report = export(shot, tmp_path / "out.mkv")
    assert dubs.gaps(tmp_path / "out.mkv")[2:4].min() > 0.16
    changed = signatures() != before
    assert changed[2:4].all() and report.frames_rendered == changed.sum()


def test_a_stopped_export_leaves_nothing_and_resumes_to_the_same_frames(tmp_path, monkeypatch):
    def stop(stage, done, total):
        if stage == "Rendering" and done == 3:
            raise KeyboardInterrupt

    blend, out = dubs.first_dub() / "shot.blend", tmp_path / "out" / "a.mkv"
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "cache"))
    with pytest.raises(KeyboardInterrupt):
        lipdub.render(blend, out, lossless=True, frames=(1, 5), progress=stop)
    assert not list(out.parent.iterdir())
    assert lipdub.render(blend, out, lossless=True, frames=(1, 5)).frames_rendered == 2
    assert np.array_equal(dubs.pictures(out), first_result()[:5])


def test_the_artists_mask_keeps_the_plate(shot, tmp_path):
    tree = compat.compositor_tree(shot.scene)
    picture = bpy.data.images.new("Left half", dubs.HEAD.width, dubs.HEAD.height)
    mask = np.ones((dubs.HEAD.height, dubs.HEAD.width, 4), np.float32)
    mask[:, 120:, :3] = 0
    picture.pixels.foreach_set(mask.ravel())
    node = tree.nodes.new("CompositorNodeImage")
    node.image = picture
    tree.links.new(node.outputs[0], find_splice(shot.scene).inputs["Occlusion"])
    result, plate = (
        export(shot, tmp_path / "out.mkv", (11, 12))[0],
        dubs.pictures(dubs.plate())[10:12],
    )
    assert np.abs(result - plate)[:, :, :117].max() < 1, "only subsampled colour reaches past"
    assert dubs.decibels(result[:, 170:250, 124:170], plate[:, 170:250, 124:170]) < 30


def test_the_splices_amount_fades_the_change_and_feather_keeps_its_middle(shot, tmp_path):
    plate, whole = dubs.pictures(dubs.plate())[11], first_result()[11]
    inputs = find_splice(shot.scene).inputs
    inputs["Amount"].default_value, inputs["Feather"].default_value = 0.5, 4
    half = export(shot, tmp_path / "out.mkv", (12, 12))[0][0]
    assert dubs.decibels(half[MOUTH], (plate + whole)[MOUTH] / 2) > 42


def test_a_forced_view_is_used_and_an_unknown_one_is_refused(shot, tmp_path):
    rig = shot.rigs[0]
    rig.set_choices(Choices(forced=[(11, 11, f"plate.mp4 1 {shot.clip.fingerprint[:6]}")]))
    forced = export(shot, tmp_path / "out.mkv", (12, 12))[0][0]
    assert dubs.decibels(forced[MOUTH], first_result()[11][MOUTH]) < 38
    rig.set_choices(Choices(forced=[(11, 11, "nowhere")]))
    with pytest.raises(lipdub.InputError, match="nowhere"):
        export(shot, tmp_path / "other.mkv", (12, 12))


def test_layers_rebuild_the_result_and_the_st_map_finds_the_chin(shot, tmp_path):
    result = export(shot, tmp_path / "out.mkv", (12, 12), layers=tmp_path / "l.####.exr")[0][0]
    with OpenEXR.File(str(tmp_path / "l.0012.exr"), separate_channels=True) as file:
        (left, top), (right, bottom) = file.header()["dataWindow"]
        layers = {name: channel.pixels for name, channel in file.channels().items()}
    part, clip = np.s_[top : bottom + 1, left : right + 1], open_clip(dubs.plate())
    plate = dubs.pictures(dubs.plate())[11]
    rgb, alpha = np.dstack([layers[name] for name in "RGB"]), layers["A"][..., None]
    over = rgb + (1 - alpha) * clip.to_linear(plate[part] / 255)
    assert dubs.decibels(255 * over, 255 * clip.to_linear(result[part] / 255)) > 42
    across, up = layers["stmap.R"], layers["stmap.G"]
    x, y = across * clip.width - 0.5, (1 - up) * clip.height - 0.5
    looked_up = cv2.remap(plate, x, y, cv2.INTER_LINEAR)
    chin = np.s_[238 - top : 270 - top]
    assert dubs.decibels(looked_up[chin], result[part][chin]) > 3 + dubs.decibels(
        plate[part][chin], result[part][chin]
    )


def test_chunks_join_to_the_frames_of_one_run(tmp_path, monkeypatch):
    blend = dubs.first_dub() / "shot.blend"
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "cache"))
    lipdub.chunk(blend, tmp_path / "chunks", frames=(7, 16))
    with pytest.raises(lipdub.InputError, match="frames 1-6 are missing"):
        lipdub.join(blend, tmp_path / "chunks", tmp_path / "out.mkv", lossless=True)
    assert not (tmp_path / "out.mkv").exists()
    lipdub.chunk(blend, tmp_path / "chunks", frames=(1, 6))
    lipdub.join(blend, tmp_path / "chunks", tmp_path / "out.mkv", lossless=True)
    assert np.array_equal(dubs.pictures(tmp_path / "out.mkv"), first_result())


def test_saving_over_a_shot_keeps_the_earlier_file(moved):
    earlier = moved.read_bytes()
    report = lipdub.dub(moved.with_name("plate.mp4"), moved, translator=dubs.translator())
    assert moved.with_suffix(".blend1").read_bytes() == earlier
    assert "blend1" in report.notes[-1]


def test_one_of_several_shots_is_picked_by_name(shot, moved, tmp_path):
    other = shot.scene.copy()
    other.name = "Second"
    bpy.data.libraries.write(str(moved), {shot.scene, other}, path_remap="ABSOLUTE")
    with pytest.raises(lipdub.InputError, match=r"its shots: .*Second"):
        lipdub.render(moved, tmp_path / "out.mkv")
    lipdub.render(moved, tmp_path / "out.mkv", scene="Second", lossless=True, frames=(3, 3))
    assert np.array_equal(dubs.pictures(tmp_path / "out.mkv")[0], first_result()[2])
    lipdub.chunk(moved, tmp_path / "chunks", scene="Second", frames=(1, 2))
    for scene, missing in (("Second", "3-16"), (shot.scene.name, "1-16")):
        with pytest.raises(lipdub.InputError, match=f"frames {missing} are missing"):
            lipdub.join(moved, tmp_path / "chunks", tmp_path / "joined.mp4", scene=scene)


def test_whole_frames_of_another_size_are_not_joined(moved, tmp_path):
    for number in range(1, dubs.FRAMES + 1):
        cv2.imwrite(str(tmp_path / f"{number:04d}.png"), np.zeros((150, 120, 3), np.uint8))
    with pytest.raises(lipdub.InputError, match="are 120x150, but the plate is 240x300"):
        lipdub.join(moved, tmp_path, tmp_path / "out.mp4")
