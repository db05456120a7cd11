"""Live mode in Blender: a camera, a file or an OSC sender drives a mesh's shape keys."""

import bpy

from . import operators, panel, running
from .settings import LiveSettings

_CLASSES = (LiveSettings, *operators.CLASSES, panel.LIPDUB_PT_live)


def register() -> None:
    """Call this after the LipDub tab's Advanced panel is registered."""
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.lipdub_live = bpy.props.PointerProperty(type=LiveSettings)


def unregister() -> None:
    running.stop()
    del bpy.types.Scene.lipdub_live
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
