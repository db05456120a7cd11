"""Bake to Character in a window, on the sample scene."""

import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
from hands import (
    module,
    perform,
    photograph,
    press,
    region,
    restore_panels,
    scene,
    settle,
    show_panels,
    until,
)

BAKE_BUTTON = 197  # Pixels down from the top of the sidebar.


def click_bake():
    sidebar = region("UI")
    yield from press("LEFTMOUSE", (sidebar.x + 120, sidebar.y + sidebar.height - BAKE_BUTTON))


def jaw_travel(frames):
    angles = []
    for frame in frames:
        scene().frame_set(frame)
        angles.append(scene().objects["Jaw"].pose.bones["jaw"].rotation_quaternion.angle)
    return np.ptp(angles)


def bakes_a_line_in_the_background_and_undoes_it():
    activity, settings = module("lipdub_addon.ui.activity").activity, scene().lipdub_character
    assert jaw_travel(range(145, 200)) > 0.15 and jaw_travel(range(1, 40)) == 0
    settings.target, settings.driver, settings.text = scene().objects["Rhubarb"], "AUDIO", ""
    settings.audio, settings.start_frame = str(Path("speech.wav").absolute()), 1
    bpy.ops.lipdub.fill_map()
    bpy.context.preferences.system.use_region_overlap = False
    yield from show_panels("character", "character_map")
    photograph("panel-character", region("UI"))
    settings.target = scene().objects["Jaw Head"]
    bpy.ops.lipdub.add_map_row(kind="BONE")
    bpy.ops.ed.undo_push(message="Ready")
    yield from settle()
    yield from click_bake()
    assert activity.job is not None
    yield from press("ESC")
    yield from until(lambda: activity.job is None, "the stop")
    assert jaw_travel(range(1, 40)) == 0
    yield from click_bake()
    yield from until(lambda: activity.job is None, "the bake")
    assert jaw_travel(range(1, 40)) > 0.05 and jaw_travel(range(145, 200)) > 0.15
    yield from press("Z", ctrl=True)
    assert jaw_travel(range(1, 40)) == 0 and jaw_travel(range(145, 200)) > 0.15
    yield from restore_panels()


perform([bakes_a_line_in_the_background_and_undoes_it])
