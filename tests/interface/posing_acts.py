"""Posing and the timeline, by mouse. Blender opens a shot that says "Buy a map", and then this."""

import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
from hands import (
    activity,
    area,
    drag,
    find_buttons,
    inside,
    module,
    move,
    on_screen,
    perform,
    photograph,
    press,
    region,
    rig,
    scene,
    send,
    settings,
    settle,
    until,
    window,
)

TIMELINE = "DOPESHEET_EDITOR"


def gaps():
    return module("core.face.parameters").lip_gap(rig().values())


def baked():
    tick = module("lipdub_addon.ui.handlers.upkeep").tick
    yield from settle()
    yield from until(lambda: not bpy.app.timers.is_registered(tick), "the textures")
    assert not activity().trouble


def syllable():
    """The index of a shut frame, and that of the open one after it."""
    b = int(np.flatnonzero((gaps()[:-1] < 0.004) & (gaps()[1:] > 0.012))[0])
    return b, b + 1


def on_timeline(frame, kind=None):
    """Where a frame is on the waveform, or on the row of that kind."""
    timeline, part = module("lipdub_addon.ui.overlays.timeline"), region(kind=TIMELINE)
    with inside(TIMELINE):
        rows = (box[1::2] for each, _, _, box in timeline._boxes(bpy.context) if each == kind)
        y = np.mean(next(rows) if kind else timeline._sound_band(bpy.context))
    return np.array([part.view2d.view_to_region(frame, 0, clip=False)[0] + part.x, y + part.y])


def handle(name, *, in_zoom=False):
    with inside():
        shown = module("lipdub_addon.ui.overlays.handles")._handles(bpy.context, rig().plate)
    places = [each.place for each in shown if each.name == name]
    return places[0 if in_zoom else -1] + (region().x, region().y)


def find_button(name, across):
    """In Tweak, at a share of its width."""
    (place,) = yield from find_buttons(name, kind="PROPERTIES", part="WINDOW", across=across)
    return place


def undo():
    yield from press("Z", ctrl=True)


def opens_the_shot():
    yield from settle(10)
    yield from baked()
    with inside():
        bpy.ops.lipdub.look(subject="FACE")
        bpy.ops.ed.undo_push(message="Open")
    yield from settle()


def mends_a_syllable_by_a_click_and_a_drag():
    before, (b, vowel) = gaps(), syllable()
    yield from press("LEFTMOUSE", on_timeline(vowel + 1))
    assert scene().frame_current == vowel + 1
    start, live = handle("lower_lip"), []
    end = start - np.array([0, 14])
    yield from drag(start, end, lambda: live.append(handle("lower_lip")))
    assert abs(live[0][1] - end[1]) < 2, "the lip follows before the button is let go"
    assert (gaps() > before + 0.01)[vowel : vowel + 2].all()
    assert np.array_equal(gaps()[: b + 1], before[: b + 1])
    assert module("lipdub_addon.ui.actions.edits").edited_indices(rig())[0] == vowel
    yield from baked()
    photograph("posing")
    yield from undo()
    assert np.allclose(gaps(), before, atol=1e-6)
    yield from press("Z", ctrl=True, shift=True)
    assert gaps()[vowel] > before[vowel] + 0.01
    yield from undo()


def mends_a_syllable_by_two_clicks():
    before, (b, vowel) = gaps(), syllable()
    button = yield from find_button("pose_shape", 0.33)  # Ah.
    yield from press("LEFTMOUSE", on_timeline(vowel + 1))
    yield from press("LEFTMOUSE", button)
    assert gaps()[vowel] > before[vowel] + 0.01
    assert np.array_equal(gaps()[: b + 1], before[: b + 1])
    yield from undo()
    assert np.allclose(gaps(), before, atol=1e-6)


def drags_in_the_zoom_and_takes_a_drag_back():
    width_change, before = module("core.face.parameters").width_change, rig().values()
    start = handle("left_corner", in_zoom=True)
    yield from move(start)
    yield from send("LEFTMOUSE", "PRESS", start)
    yield from move(start - np.array([12, 0]))
    assert width_change(rig().values() - before)[rig().plate.index] < -0.03
    yield from send("ESC", "PRESS", start)
    yield from send("LEFTMOUSE", "RELEASE", start)
    assert np.array_equal(rig().values(), before)


def mask_of_the_left(lips):
    mask, x = bpy.data.masks.new("Left"), lips[0] / rig().plate.space.width
    spline = mask.layers.new().splines.new()
    spline.points.add(3)
    spline.use_cyclic = True
    for point, place in zip(spline.points, [(0, 0), (x, 0), (x, 1), (0, 1)], strict=True):
        point.co = place
    for point in spline.points:
        point.handle_type = "VECTOR"
    return mask


def wipes_and_shows_the_matte():
    def seen(side):
        settings().compare = side
        yield from settle()
        part = region()
        pixels = photograph(side.lower())[::-1].astype(int)
        return pixels[part.y : part.y + part.height, part.x : part.x + part.width]

    scene().frame_set(int(np.abs(rig().values() - rig().track().values)[:, 0].argmax()) + 1)
    yield from baked()
    settings().overlay, settings().show_zoom = "NONE", False
    lips = on_screen(rig().track().points_px(rig().plate.index)[[61, 291, 0, 17]])
    (left, bottom), (right, top) = (lips.min(0), lips.max(0)) - np.array([region().x, region().y])
    mouth = np.s_[int(bottom) : int(top), int(left) : int(right)]
    before, after = (yield from seen("BEFORE")), (yield from seen("AFTER"))
    matte, wiped = (yield from seen("MATTE")), (yield from seen("WIPE"))
    third = int(right - left) // 3
    assert np.abs(after - before)[mouth][:, :third].mean() > 2
    assert np.array_equal(wiped[mouth][:, :third], before[mouth][:, :third])
    assert np.array_equal(wiped[mouth][:, -third:], after[mouth][:, -third:])
    assert (matte[mouth] @ (1, -1, 0) > before[mouth] @ (1, -1, 0)).mean() > 0.9
    assert np.array_equal(matte[-80:-60], before[-80:-60])
    middle = lips[:2].mean(axis=0)
    yield from drag(middle, middle + np.array([right - left, 0]))
    assert np.array_equal(
        photograph("wiped")[::-1][region().y :, region().x :][mouth], before[mouth]
    )
    settings().mask = mask_of_the_left(lips=rig().track().points_px(rig().plate.index)[0])
    masked = (yield from seen("MATTE"))[mouth]
    assert np.array_equal(masked[:, :third], before[mouth][:, :third])
    assert np.array_equal(masked[:, -third:], matte[mouth][:, -third:])
    settings().mask, settings().overlay, settings().show_zoom = None, "OUTLINES", True
    for side in ("MATTE", "WIPE", "AFTER"):
        yield from seen(side)


def chooses_a_phone_from_the_list():
    index, phone = next(
        each for each in enumerate(rig().performance().phones) if each[1].text == "B"
    )
    clock = module("lipdub_addon.scene.timing").Clock.of(rig())
    place = on_timeline(clock.frame((phone.start_seconds + phone.end_seconds) / 2), "phones")
    yield from press("LEFTMOUSE", place)
    yield from settle()
    photograph("phones")
    yield from send("F", "PRESS", place)  # The menu's key for "F fan".
    yield from settle()
    assert rig().performance().phones[index].text == "F"
    yield from undo()
    assert rig().performance().phones[index].text == "B"


def splits_a_line_and_loops_a_word_from_the_menu():
    review, word = module("lipdub_addon.ui.actions.review"), rig().performance().words[-1]
    frame = module("lipdub_addon.scene.timing").Clock.of(rig()).frame(word.start_seconds + 0.04)
    shot, place = module("lipdub_addon.ui.current").shot_in, on_timeline(frame, "words")
    yield from press("RIGHTMOUSE", place)
    photograph("menu")
    yield from send("S", "PRESS", place)
    yield from settle()
    assert [line.text for line in review.lines(shot(scene()))] == ["Buy a", "map"]
    scene().sync_mode = "NONE"  # With no sound card, time stands still.
    yield from press("RIGHTMOUSE", place)
    yield from send("L", "PRESS", place)
    yield from settle()
    assert window().screen.is_animation_playing and 0 < frame - scene().frame_preview_start < 5
    yield from press("UP_ARROW", place, alt=True, shift=True)
    assert not (window().screen.is_animation_playing or scene().use_preview_range)


def slips_the_sound():
    word, sound, before = rig().performance().words[0], rig().plate.sound, gaps()
    yield from drag(on_timeline(10), on_timeline(12.2), lambda: photograph("slipping"))
    by = rig().performance().words[0].start_seconds - word.start_seconds
    assert abs(by * scene().render.fps / scene().render.fps_base - 2) < 0.03
    assert rig().plate.sound != sound and not np.allclose(gaps(), before, atol=0.01)
    yield from undo()
    assert (rig().performance().words[0], rig().plate.sound) == (word, sound)


def marks_what_is_edited_pinned_and_approved():
    marks = module("lipdub_addon.ui.overlays.marks")
    scene().frame_set(4)
    with inside():
        bpy.ops.lipdub.pin_frame()
        scene().frame_set(12)
        bpy.ops.lipdub.pose_point(point="left_corner", move=(-3, 0))
    frames = settings().edit_frames
    frames.use, frames.first, frames.last = True, 20, 22
    yield from baked()
    yield from press("LEFTMOUSE", (yield from find_button("approve", 0.25)))
    yield from until(lambda: rig().plate.approved.any(), "the approval")
    yield from baked()
    picture, part = photograph("marked")[::-1], region(kind=TIMELINE)
    top = part.y + part.height
    for kind, frame in (("Pinned", 4), ("Edited", 12), ("Approved", 21)):
        column = picture[top - 40 : top, int(on_timeline(frame + 0.3)[0])] / 255
        assert np.abs(column - marks.KINDS[kind][1][:3]).max(axis=1).min() < 0.03, kind
    photograph("marks", area(TIMELINE))
    yield from press("LEFTMOUSE", (yield from find_button("unapprove", 0.25)))
    assert not rig().plate.approved.any()


perform(
    [
        opens_the_shot,
        mends_a_syllable_by_a_click_and_a_drag,
        mends_a_syllable_by_two_clicks,
        drags_in_the_zoom_and_takes_a_drag_back,
        wipes_and_shows_the_matte,
        chooses_a_phone_from_the_list,
        splits_a_line_and_loops_a_word_from_the_menu,
        slips_the_sound,
        marks_what_is_edited_pinned_and_approved,
    ]
)
