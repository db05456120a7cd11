import shutil

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.media import open_clip
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.storage import linked_files
from support.artist import export, open_file, rig, settings, stale
from support.stage import photo, take


def edit(frame):
    bpy.context.scene.frame_set(frame)
    settings().sliders.jaw_open = 0.7
    assert frame - 1 in stale()


def test_a_moved_shot_finds_its_own_files(dubbed):
    assert all(block.filepath.startswith("//") for block in linked_files(rig().plate))
    assert rig().folder == dubbed / "shot_lipdub" / "face1"
    assert rig().translator == dubbed / "translator.mp4"
    assert rig().dub.lipdub_face.translator == str(dubbed / "translator.mp4")
    assert not stale()


@pytest.mark.parametrize("copy", [False, True])
def test_saving_elsewhere_bakes_edits_and_takes_the_textures(dubbed, copy):
    edit(6)
    (dubbed / "versions").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(dubbed / "versions" / "v2.blend"), copy=copy)
    assert rig().plate.plate_path == dubbed / "actor.mp4"
    assert rig().folder.is_relative_to(dubbed / "versions") != copy
    moved = dubbed.rename(dubbed.with_name("moved"))
    open_file(moved / "versions" / "v2.blend")
    assert rig().folder == moved / "versions" / "v2_lipdub" / "face1"
    assert not stale()
    open_file(moved / "shot.blend")
    assert not stale(), "the earlier version keeps its own textures"


def test_two_shots_in_a_file_keep_their_textures_apart(dubbed):
    first = bpy.context.scene.name
    bpy.context.window_manager.windows[0].scene = bpy.data.scenes["Scene"]
    settings().footage = str(dubbed / "actor.mp4")
    bpy.ops.lipdub.track()
    bpy.ops.wm.save_mainfile()
    assert rig().folder == dubbed / "shot_lipdub" / "shot2" / "face1"
    bpy.context.window_manager.windows[0].scene = bpy.data.scenes[first]
    assert not stale()


def test_a_render_rebuilds_a_missing_cache_and_matches_the_export(dubbed):
    shutil.rmtree(dubbed / "shot_lipdub")
    rig().dub["Exaggeration"] = 1.5
    bpy.context.scene.frame_set(6)
    bpy.context.scene.render.filepath = str(dubbed / "f12.png")
    bpy.ops.render.render(write_still=True)
    assert 5 not in stale()
    rendered = next(open_clip(dubbed / "f12.png").frames()).view8()
    assert np.abs(export(dubbed / "out.mkv", 6, 6)[0] - rendered).mean() < 2


def test_a_missing_plate_is_relinked(dubbed):
    (dubbed / "actor.mp4").rename(dubbed.parent / "renamed.mp4")
    open_file(dubbed / "shot.blend")
    assert "relink" in bpy.types.LIPDUB_OT_export.why_not(bpy.context.scene)
    with pytest.raises(RuntimeError, match="was tracked on 300x300"):
        bpy.ops.lipdub.relink(filepath=str(dubbed / "translator.mp4"))
    bpy.ops.lipdub.relink(filepath=str(dubbed.parent / "renamed.mp4"))
    assert bpy.context.scene.camera.data.background_images[0].image.filepath.endswith("renamed.mp4")
    assert rig().translator == dubbed / "translator.mp4"
    assert not stale()


def test_a_newer_format_is_warned_of_and_left_alone(dubbed, capfd):
    bpy.context.scene["lipdub"]["version"] = 99
    bpy.ops.wm.save_mainfile()
    open_file(dubbed / "shot.blend")
    assert "format version 99" in capfd.readouterr().err
    with pytest.raises(RuntimeError, match="needs a newer LipDub"):
        bpy.ops.lipdub.dub()


def test_a_shot_from_the_command_line_opens_through_its_camera(empty, tmp_path):
    lipdub.dub(
        tmp_path / "actor.mp4", tmp_path / "cli.blend", translator=tmp_path / "translator.mp4"
    )
    open_file(tmp_path / "cli.blend")
    (viewport,) = (area for area in bpy.data.screens["Layout"].areas if area.type == "VIEW_3D")
    assert viewport.spaces.active.region_3d.view_perspective == "CAMERA"
    assert len(bpy.data.scenes) == 1
    assert bpy.context.view_layer.objects.active == rig().dub
    assert rig().dub.lipdub_face.translator == str(tmp_path / "translator.mp4")
    before = rig().values()
    bpy.ops.lipdub.follow_controls()
    assert np.array_equal(rig().values(), before)
    assert not stale()


def test_a_talking_photo_keeps_its_motion_and_edits_through_new_drivers(empty, tmp_path):
    still = photo(tmp_path / "still.png", take("woman")[0][40:340, 300:600]).path
    lipdub.dub(still, tmp_path / "cli.blend", text="Good morning", motion="head", bake=False)
    open_file(tmp_path / "cli.blend")
    face, last = rig().dub.lipdub_face, bpy.context.scene.frame_end
    assert face.motion == {"head"}
    channel = curves.key_channels(rig().dub)[0]
    curves.nudge(channel, last, 0.6)
    edit = curves.hand_edit(channel)
    for text in ("Hi", "Good morning"):
        face.driver, face.text = "TEXT", text
        bpy.ops.lipdub.dub()
        assert (bpy.context.scene.frame_end == last) == (face.text != "Hi")
        head = curves.read_all(curves.transform_channels(rig().dub)[:6], rig().plate.count)
        assert head.any()
        assert np.allclose(head, rig().added_motion()[:, :6], atol=2e-3)
    assert np.allclose(curves.hand_edit(channel), edit, atol=1e-4)


def shot_files(blend):
    """All that a saved shot reads, with its contents. It opens the file."""
    open_file(blend)
    paths = [rig().plate.plate_path, rig().plate.sound, *rig().folder.iterdir()]
    return {path: path.read_bytes() for path in paths if path}


def test_a_shot_that_is_kept_as_blend1_keeps_its_plate_sound_and_textures(empty, tmp_path):
    blend, kept = tmp_path / "s.blend", tmp_path / "s.blend1"
    lipdub.dub(tmp_path / "actor.mp4", blend, text="Hello", overrun="extend")
    first, count = shot_files(blend), rig().plate.count
    lipdub.dub(tmp_path / "actor.mp4", blend, text="Hello, Bob", overrun="extend", bake=False)
    assert shot_files(kept) == first
    for path, is_longer in ((kept, False), (blend, True)):
        report = lipdub.render(path, tmp_path / "out.mp4", frames=(count, count))
        assert (report.shots[-1][-1] > count) == is_longer


def test_blenders_own_backup_keeps_its_extended_plate(dubbed):
    settings().overrun, face = "extend", rig().dub.lipdub_face
    for face.driver, face.text in (("TEXT", "Hello"), ("TEXT", "Hello, Bob")):
        bpy.ops.lipdub.dub()
        bpy.ops.wm.save_mainfile()
    count = rig().plate.count
    assert (
        lipdub.render(dubbed / "shot.blend1", dubbed / "a.mp4", frames=(1, 1)).shots[0][1] < count
    )


def test_saving_over_another_shot_spares_that_ones_files(dubbed):
    bpy.ops.wm.save_as_mainfile(filepath=str(dubbed / "other.blend"))
    first = shot_files(dubbed / "other.blend")
    open_file(dubbed / "shot.blend")
    edit(6)
    bpy.ops.wm.save_as_mainfile(filepath=str(dubbed / "other.blend"))
    assert shot_files(dubbed / "other.blend1") == first
