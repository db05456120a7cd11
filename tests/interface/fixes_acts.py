"""An artist loads fixes.json. `test_interface.py` starts this script in the shot that it is for."""

import sys
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
from hands import (
    browse,
    in_last_window,
    module,
    perform,
    photograph,
    press,
    restore_panels,
    scene,
    settle,
    show_panels,
    until,
)


def shot():
    return module("lipdub_addon.ui.current").shot_in(scene())


def state():
    """How many fixes, how many markers of theirs, and whether any frame is approved or undubbed."""
    markers = [each for each in scene().timeline_markers if each.name.startswith("Review")]
    is_keyed = any(rig.transfer_options().amount.min() == 0 for rig in shot().rigs)
    return len(shot().state.fixes), len(markers), bool(shot().approved.any()), is_keyed


def loads_fixes_from_the_browser_in_one_undo_step():
    yield from show_panels("export", "fixes")
    bpy.ops.ed.undo_push(message="Opened")
    browser = yield from browse(bpy.ops.lipdub.load_fixes)
    browser.directory, browser.filename = bytes(Path.cwd()), "fixes.json"
    yield from settle(10)
    yield from in_last_window("RET")
    activity = module("lipdub_addon.ui.activity").activity
    yield from until(lambda: scene().lipdub_settings.messages and not activity.job, "the fixes")
    yield from settle(5)
    photograph("fixes")
    assert state() == (3, 3, True, True), state()
    yield from press("Z", ctrl=True)
    assert state() == (0, 0, False, False), state()
    yield from press("Z", ctrl=True, shift=True)
    assert state() == (3, 3, True, True), state()
    yield from restore_panels()


perform([loads_fixes_from_the_browser_in_one_undo_step])
