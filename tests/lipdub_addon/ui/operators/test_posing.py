import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.face.parameters import lip_gap, width_change
from lipdub.core.face.poses import HANDLES
from lipdub.lipdub_addon.commands import run
from lipdub.lipdub_addon.scene import keyframes
from lipdub.lipdub_addon.scene.posing import POSE_COLUMNS, pose_channels
from lipdub.lipdub_addon.ui.actions import posing, tweak
from lipdub.lipdub_addon.ui.current import shot_in
from lipdub.lipdub_addon.ui.overlays import marks
from lipdub.lipdub_addon.ui.overlays.mask_image import clear_of
from support.artist import jaw, open_file, rig, settings

B, VOWEL = 4, 5


@pytest.fixture(autouse=True)
def syllable(dubbed):
    """A b on the fifth frame, and the playhead on the half-open vowel after it."""
    settings().spread = 0
    for index, opening in enumerate([0.3, 0.3, 0.3, 0.2, 0, 0.15, 0.15, 0.1, 0.2]):
        bpy.context.scene.frame_set(index + 1)
        sliders = settings().sliders
        sliders.upper_lip_open = sliders.lower_lip_open = sliders.funnel = 0
        sliders.jaw_open = opening
    settings().spread = 3


def go_to(index):
    bpy.context.scene.frame_set(index + 1)


def point(name, index):
    track = rig().track()
    return track.pose[index].project(track.face.shape(rig().values()[index]))[HANDLES[name]]


def slide():
    settings().sliders.jaw_open = 0.6


@pytest.mark.parametrize("is_thin", [False, True])
def test_no_way_of_opening_a_vowel_opens_its_b(is_thin):
    if is_thin:
        bpy.ops.lipdub.thin(tolerance=0.01)
    go_to(0)
    bpy.ops.lipdub.copy_pose()
    go_to(VOWEL)
    before = lip_gap(rig().values())
    for way in (
        slide,
        lambda: bpy.ops.lipdub.pose_shape(shape="AH"),
        lambda: bpy.ops.lipdub.pose_point(point="lower_lip", move=(0, 8)),
        bpy.ops.lipdub.paste_pose,
    ):
        start = posing.Drag.start(rig(), "chin")
        way()
        gap = lip_gap(rig().values())
        assert (gap[VOWEL : VOWEL + 2] > before[VOWEL : VOWEL + 2] + 0.02).all()
        assert np.array_equal(gap[: B + 1], before[: B + 1])
        assert np.array_equal(gap[VOWEL + 4 :], before[VOWEL + 4 :])
        start.take_back(rig())


def test_a_drag_puts_the_point_under_the_pointer_and_can_be_taken_back():
    go_to(VOWEL)
    keys = [keyframes.keys_of(channel.fcurve) for channel in pose_channels(rig().dub)]
    start, drag = point("lower_lip", VOWEL), posing.Drag.start(rig(), "lower_lip")
    b = rig().values()[B]
    for move in ((0, -30), (0, 6)):
        drag.move_by(rig(), np.array(move, float))
    assert np.allclose(rig().values()[B], b, atol=1e-7), "it stays pressed too"
    assert (point("lower_lip", VOWEL) - start)[1] == pytest.approx(6, abs=0.5)
    drag.take_back(rig())
    for channel, own in zip(pose_channels(rig().dub), keys, strict=True):
        assert np.array_equal(keyframes.keys_of(channel.fcurve), own)


def test_a_slider_that_goes_down_and_up_again_leaves_no_trace():
    go_to(VOWEL + 1)
    before = jaw()
    for settings().sliders.jaw_open in (0.05, 0, 0.4, before[VOWEL + 1]):
        assert jaw()[B] == 0
    assert np.allclose(jaw(), before, atol=1e-6)


def test_edits_pins_and_approval_are_marked_and_approved_frames_are_not_posed():
    scene, shot = bpy.context.scene, shot_in(bpy.context.scene)
    go_to(10)
    settings().spread = 0
    assert not tweak.edited_sliders(scene)
    before = rig().values()
    settings().sliders.pucker, settings().sliders.rotation_euler[2] = 0.9, 0.1
    bpy.context.view_layer.update()
    assert tweak.edited_sliders(scene) == {"Pucker", "rotation_euler2"}
    bpy.ops.lipdub.pin_frame()
    assert (
        marks.marked(shot)["Pinned"].tolist() == [11] == marks.marked(shot)["Edited"][-1:].tolist()
    )
    for name in ("Pucker", "rotation_euler2"):
        bpy.ops.lipdub.reset_slider(name=name)
    assert 11 not in marks.marked(shot)["Edited"]

    bpy.ops.lipdub.approve(first=11, last=11)
    assert marks.marked(shot)["Approved"].tolist() == [11]
    with pytest.raises(RuntimeError, match="frame 11 is approved"):
        bpy.ops.lipdub.pose_shape(shape="OO")
    settings().sliders.jaw_open, settings().spread = 1, 4
    go_to(9)
    bpy.ops.lipdub.pose_shape(shape="OO")
    assert np.allclose(rig().values()[10:], before[10:], atol=1e-6)
    assert width_change(rig().values()[9]) < width_change(before[9])


def test_a_saved_shot_is_posed_from_python_and_the_command_line(dubbed):
    first, second, third = (dubbed / f"{name}.blend" for name in ("shot", "second", "third"))
    bpy.ops.wm.save_mainfile()
    before = rig().values()
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    for poses, cause in (
        ({99: "ah"}, "no frame 99"),
        ({3: 0}, "no frame 0"),
        ({3: {"Jaw": 1}}, "not a key of the mouth"),
        ({3: {"Press": 2}}, "from 0 to 1"),
    ):
        with pytest.raises(lipdub.InputError, match=cause):
            lipdub.pose(first, second, poses, jobs=1)
    assert not second.exists()
    lipdub.pose(first, second, {VOWEL + 1: {"Jaw Open": 0.5}}, bake=False, jobs=1)
    flags = ["--spread", "0", "--no-bake", "--jobs", "1"]
    assert run(["pose", str(second), "2=shut", "12=6", "-o", str(third), *flags]) == 0
    open_file(third)
    values = rig().values()
    assert values[VOWEL, 0] == pytest.approx(0.5) and values[VOWEL + 1, 0] > before[VOWEL + 1, 0]
    assert lip_gap(values)[[1, B]] == pytest.approx(0, abs=1e-6)
    assert np.allclose(values[11, POSE_COLUMNS], values[VOWEL, POSE_COLUMNS], atol=1e-6)


def test_the_wipe_starts_through_the_mouth_and_a_mask_is_drawn_in_its_place():
    settings().compare, space = "WIPE", rig().plate.space
    middle = np.mean([point(f"{side}_corner", rig().plate.index)[0] for side in ("left", "right")])
    assert settings().wipe * space.width == pytest.approx(middle, abs=6)
    mask = bpy.data.masks.new("Square")
    spline = mask.layers.new().splines.new()
    spline.points.add(3)
    spline.use_cyclic = True
    for each, place in zip(
        spline.points, [(0.1, 0.5), (0.3, 0.5), (0.3, 0.7), (0.1, 0.7)], strict=True
    ):
        each.co = place
    for each in spline.points:
        each.handle_type = "VECTOR"
    rows, columns = np.nonzero(clear_of(mask, 200, 100) == 0)
    assert (columns.min(), columns.max(), rows.min(), rows.max()) == pytest.approx(
        (20, 60, 10, 50), abs=1
    )
