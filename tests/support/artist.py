"""The add-on as a script sees it."""

import bpy
import numpy as np

from lipdub.lipdub_addon.render.textures import baker_for, stale_frames
from lipdub.lipdub_addon.ui.current import rig_in

from .media import decode, shown

FRAMES = 12
JAW = 'key_blocks["Jaw Open"].value'


def settings():
    return bpy.context.scene.lipdub_settings


def rig():
    return rig_in(bpy.context.scene)


def stale():
    return stale_frames(baker_for(rig()), rig().folder)


def jaw():
    return rig().values()[:, 0]


def open_file(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))


def set_range(frames, first, last):
    frames.use, frames.first, frames.last = True, first, last


def export(path, first, last):
    """Export some frames without loss, and return their pixels."""
    settings().export.path, settings().export.format = str(path), "FFV1"
    set_range(settings().export.frames, first, last)
    assert bpy.ops.lipdub.export() == {"FINISHED"}
    return np.array([shown(frame) for frame in decode(path)], int)
