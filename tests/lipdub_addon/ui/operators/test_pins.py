import bpy
import numpy as np
import pytest

from lipdub.core.track.pins.flat import is_flat
from lipdub.core.track.pins.points import PIN_NAMES, load_pins
from lipdub.core.track.storage import load_face, load_track
from lipdub.lipdub_addon.ui.actions import pins
from support.artist import FRAMES, rig, set_range, settings
from support.stage import photo

LIP = PIN_NAMES["lower_lip_outer"]


def lip(index):
    return rig().track().points_px(index)[LIP]


def test_the_fit_follows_a_pin_and_refine_keeps_it(dubbed):
    bpy.context.scene.frame_set(6)
    others, wanted = rig().track().points_px(4), lip(5) + np.array([0, 5])
    bpy.ops.lipdub.drag_pin(point="lower_lip_outer", place=wanted)
    assert np.abs(lip(5) - wanted).max() < 0.5
    assert np.allclose(rig().track().points_px(4), others, atol=0.01)
    bpy.ops.lipdub.refine()
    assert np.abs(lip(5) - wanted).max() < 0.7
    assert np.abs(rig().track().points_px(4) - others).max() > 0.1
    bpy.ops.lipdub.remove_pin(point=str(LIP))
    assert not rig().pins.frames
    with pytest.raises(RuntimeError, match="neither a vertex"):
        bpy.ops.lipdub.drag_pin(point="ear", place=wanted)


def test_a_drag_can_be_taken_back(dubbed):
    settings().pin_mode = "SHAPE"
    before = rig().track().points_px(slice(None))
    assert pins.point_near(rig(), lip(0) + 0.5, 10) == LIP
    assert pins.point_near(rig(), np.array([-100, 0]), 10) is None
    drag = pins.Drag.start(rig(), PIN_NAMES["right_jaw"])
    drag.move_to(rig(), drag.start_px - (8, 0))
    assert np.abs(rig().track().points_px(7) - before[7]).max() > 1, "a shape holds on every frame"
    drag.take_back(rig())
    assert np.allclose(rig().track().points_px(slice(None)), before, atol=0.01)
    assert not rig().pins.frames


def test_lips_are_tracked_alone_on_a_range(dubbed):
    bpy.context.scene.frame_set(6)
    bpy.ops.lipdub.drag_pin(point="lower_lip_outer", place=lip(5) + np.array([0, 5]))
    before, settings().track_head = rig().track(), False
    set_range(settings().track_frames, 5, 8)
    bpy.ops.lipdub.track()
    after = rig().track()
    assert np.allclose(after.pose.origin_px, before.pose.origin_px, atol=0.01)
    changed = np.abs(after.values - before.values).max(axis=1) > 1e-4
    assert changed[4:8].any()
    assert not changed[:4].any()
    assert not changed[8:].any()


def test_a_face_placed_by_hand_is_tracked_both_ways(dubbed):
    truth = rig().track().points_px(slice(None))
    bpy.ops.lipdub.remove_face()
    bpy.context.scene.frame_set(5)
    bpy.ops.lipdub.place_face()
    assert "Pin one frame" in bpy.types.LIPDUB_OT_track.why_not(bpy.context.scene)
    names = ["right_eye_outer", "left_eye_outer", "nose_base", "chin"]
    names += ["right_mouth_corner", "left_mouth_corner", "upper_lip_outer", "lower_lip_outer"]
    for name in names:
        bpy.ops.lipdub.drag_pin(point=name, place=truth[4, PIN_NAMES[name]])
    bpy.ops.lipdub.track()
    pinned = [PIN_NAMES[name] for name in names]
    assert rig().track().present.all()
    assert np.abs(rig().track().points_px(slice(None)) - truth)[:, pinned].mean() < 2


def test_faces_tracks_and_pins_go_through_files(dubbed):
    bpy.ops.lipdub.pin_frame()
    for kind in ("FACE", "TRACK", "PINS"):
        bpy.ops.lipdub.write_file(kind=kind, filepath=str(dubbed / f"{kind}.json"))
    before = rig().track()
    assert np.allclose(load_face(dubbed / "FACE.json").rest, before.face.rest, atol=1e-4)
    assert len(load_track(dubbed / "TRACK.json").seconds) == FRAMES
    assert len(load_pins(dubbed / "PINS.json").frames[0]) == len(PIN_NAMES)
    bpy.ops.lipdub.remove_face()
    for kind in ("TRACK", "PINS"):
        bpy.ops.lipdub.read_file(kind=kind, filepath=str(dubbed / f"{kind}.json"))
    assert np.allclose(rig().track().points_px(3), before.points_px(3), atol=0.1)
    assert list(rig().pins.frames) == [0]
    bpy.ops.lipdub.clear_pins(every_frame=True)
    assert not rig().pins.frames
    with pytest.raises(RuntimeError, match="not a LipDub track"):
        bpy.ops.lipdub.read_file(kind="TRACK", filepath=str(dubbed / "FACE.json"))


def test_a_face_is_fitted_to_a_pinned_photo_and_reused(dubbed):
    picture, seen = next(rig().plate.clip.frames()).view8(), rig().track().points_px(0)
    face, jaws = rig().dub.lipdub_face, [PIN_NAMES["right_jaw"], PIN_NAMES["left_jaw"]]
    face.front = str(photo(dubbed / "front.png", picture).path)
    bpy.ops.lipdub.pin_reference(view="front", point="right_jaw", place=seen[jaws[0]] - (9, 0))
    bpy.ops.lipdub.pin_reference(view="front", point="left_jaw", place=seen[jaws[1]] + (9, 0))
    narrow = np.ptp(rig().track().face.rest[jaws, 0])
    bpy.ops.lipdub.fit()
    wide = np.ptp(rig().track().face.rest[jaws, 0])
    assert wide > 1.04 * narrow
    bpy.ops.lipdub.show_reference(view="fit")
    assert bpy.data.images["LipDub Fit"].size[0] > 0

    bpy.ops.lipdub.write_file(kind="FACE", filepath=str(dubbed / "face.json"))
    bpy.ops.lipdub.remove_face()
    settings().new_face.saved_face = str(dubbed / "face.json")
    bpy.ops.lipdub.fit()
    assert np.ptp(rig().track().face.rest[jaws, 0]) == pytest.approx(wide, abs=1e-3)


def test_a_drawing_gets_a_flat_face(dubbed):
    bpy.ops.lipdub.pin_frame()
    rig().dub.lipdub_face.flat = True
    bpy.ops.lipdub.dub()
    assert is_flat(rig().track().face)
    assert np.ptp(rig().values()[:, 0]) > 0.05
