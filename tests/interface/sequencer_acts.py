"""The steps of docs/sequencer.md, by mouse."""

from pathlib import Path

import bpy
import numpy as np
from hands import (
    activity,
    area,
    click_button,
    finished,
    inside,
    module,
    photograph,
    press,
    region,
    rig,
    scene,
    settings,
    settle,
    switch_workspace,
    window,
)

EDITOR = "SEQUENCE_EDITOR"


def strips():
    return module("lipdub_addon.compat").strips(bpy.data.scenes["Scene"])


def frames_of(name):
    return module("lipdub_addon.ui.sequencer.selection").frames_of(strips()[name])


def striped_share():
    """Of the pixels among the strips."""
    part = region(kind=EDITOR)
    picture = photograph("stripes")[::-1][part.y : part.y + part.height, part.x :][:, : part.width]
    return (np.abs(picture.astype(int) - (255, 166, 26)).max(axis=2) < 12).mean()


def dubs_a_strip_and_opens_its_shot():
    compat = module("lipdub_addon.compat")
    yield from switch_workspace("Layout")
    window().scene = edit = bpy.data.scenes["Scene"]
    edit.lipdub_settings.messages.clear()
    edit.render.resolution_x, edit.render.resolution_y, edit.render.fps = 640, 360, 25
    edit.view_settings.view_transform, edit.frame_end = "Standard", 30
    actor = strips().new_movie("actor", str(Path("actor.mp4").absolute()), 2, 1)
    setattr(actor, compat.strip_field(actor, "left_handle"), 9)
    speech = strips().new_sound("speech", str(Path("speech.wav").absolute()), 1, 4)
    actor.select = speech.select = True
    edit.frame_set(14)
    area().ui_type = EDITOR
    if compat.BLENDER_5:
        window().workspace.sequencer_scene = edit
    yield from settle()
    editor = area(EDITOR).spaces.active
    editor.view_type, editor.show_region_ui = "SEQUENCER_PREVIEW", True
    editor.timeline_overlay.show_strip_source = False
    yield from settle(5)
    region("UI", EDITOR).active_panel_category = "LipDub"
    yield from click_button("dub_strips", kind=EDITOR)
    yield from finished()
    assert scene() == edit
    assert frames_of("actor Dub") == range(9, 31)
    with inside(EDITOR):
        bpy.ops.sequencer.view_all()
    yield from click_button("open_shot", kind=EDITOR, across=0.25)
    yield from settle(8)
    assert (window().workspace.name, rig().plate.count, scene().frame_current) == ("LipDub", 22, 6)
    settings().sliders.pucker = 0.6
    scene().frame_set(8)
    yield from click_button("export", across=0.25)
    yield from finished()
    photograph("strip-shot")
    yield from click_button("open_edit")
    yield from settle(5)
    assert (window().workspace.name, scene(), edit.frame_current) == ("Layout", edit, 16)
    assert Path(strips()["actor Dub"].filepath).name == "actor_dub.002.mkv"


def updates_a_stale_dub():
    compat, scenes = module("lipdub_addon.compat"), len(bpy.data.scenes)
    assert striped_share() == 0
    part = region(kind=EDITOR)
    on_speech = np.add(part.view2d.view_to_region(20, 1.5), (part.x, part.y))
    yield from press("LEFTMOUSE", on_speech)
    with inside(EDITOR):
        bpy.ops.transform.seq_slide("EXEC_DEFAULT", True, value=(-2, 0))
    assert frames_of("speech").start == 2
    yield from settle(20)
    assert striped_share() > 0.002
    photograph("strips")
    actor = strips()["actor"]
    setattr(actor, compat.strip_field(actor, "left_handle"), 6)
    with inside(EDITOR):
        bpy.ops.ed.undo_push(message="Let out")
    yield from click_button("update_strips", kind=EDITOR, across=0.75)
    assert activity().job is not None
    yield from finished()
    yield from settle(20)
    photograph("updated")
    assert (frames_of("actor Dub"), len(bpy.data.scenes)) == (range(6, 31), scenes)
    assert striped_share() == 0
    for held, frames in (({}, range(9, 31)), ({"shift": True}, range(6, 31))):
        yield from press("Z", on_speech, ctrl=True, **held)
        assert frames_of("actor Dub") == frames
    scene().frame_set(14)
    yield from click_button("open_shot", kind=EDITOR, across=0.25)
    yield from settle(8)
    assert scene().frame_current == 9
    assert module("lipdub_addon.scene.approval").edited_frames(rig()).nonzero()[0].mean() == 8


ACTS = [dubs_a_strip_and_opens_its_shot, updates_a_stale_dub]
