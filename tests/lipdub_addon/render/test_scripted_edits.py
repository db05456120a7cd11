"""A saved shot that a script edits with no add-on, and `lipdub.render` then exports."""

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.lipdub_addon import compat
from support import dubs
from support.artist import JAW, open_file

FRAME = 9


def render(blend, **options):
    """Save, and export one frame of the file while it is still the open one."""
    bpy.ops.wm.save_mainfile()
    output = blend.with_name("out.mkv")
    report = lipdub.render(blend, output, lossless=True, frames=(FRAME, FRAME), **options)
    return dubs.pictures(output)[0], report


def frame_of(path):
    return dubs.pictures(path)[FRAME - 1]


def keys():
    return bpy.data.objects["Dub"].data.shape_keys


def test_every_way_of_shutting_the_jaw_gives_the_same_picture(blend):
    jaw = keys().key_blocks["Jaw Open"]
    for key in compat.find_fcurve(keys(), JAW).keyframe_points:
        key.co.y = 0
    shut = render(blend)[0]
    assert dubs.decibels(shut, frame_of(blend.with_name("dubbed.mkv"))) < 35

    for frame in range(1, dubs.FRAMES + 1):
        jaw.value = 0.9 * (1 < frame < dubs.FRAMES)
        jaw.keyframe_insert("value", frame=frame)
    assert dubs.decibels(render(blend)[0], shut) < 35
    jaw.mute = True
    assert dubs.decibels(render(blend)[0], shut) > 50
    jaw.mute = False
    for frame in range(2, dubs.FRAMES):
        jaw.keyframe_delete("value", frame=frame)
    assert dubs.decibels(render(blend)[0], shut) > 50


def test_the_controls_are_followed(blend):
    bpy.data.objects["Dub"]["Dub Amount"] = 0.0
    assert np.array_equal(render(blend)[0], frame_of(dubs.plate()))
    del bpy.data.objects["Dub"]["Dub Amount"]
    with pytest.raises(lipdub.InputError, match="lost its property 'Dub Amount'"):
        render(blend)


def test_a_copy_of_the_dub_is_not_added_twice(blend):
    bpy.context.scene.collection.objects.link(bpy.data.objects["Dub"].copy())
    assert dubs.decibels(render(blend)[0], frame_of(blend.with_name("dubbed.mkv"))) > 50


def test_a_driver_on_a_key_is_warned_of(blend):
    keys().key_blocks["Pucker"].driver_add("value")
    assert "has drivers or NLA strips" in render(blend)[1].warnings[0]


def test_a_face_with_no_speech_has_curves_too(blend):
    del bpy.data.objects["Dub"]["lipdub"]["performance"]
    render(blend, curves=blend.with_name("curves.csv"))
    assert len(blend.with_name("curves.csv").read_text().splitlines()) > dubs.FRAMES


def test_a_second_shot_has_the_usual_names_and_finds_a_plate_left_behind(blend, tmp_path):
    lipdub.dub(dubs.plate(), tmp_path / "a" / "b.blend", translator=dubs.translator(), bake=False)
    (tmp_path / "deeper").mkdir()
    moved = (tmp_path / "a").rename(tmp_path / "deeper" / "a") / "b.blend"
    open_file(moved)
    assert {"Dub", "Tracked"} <= set(bpy.data.objects.keys())
    assert dubs.decibels(render(moved)[0], frame_of(blend.with_name("dubbed.mkv"))) > 50
