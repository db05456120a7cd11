"""What the extension adds to Blender, and takes away again."""

import sys

import bpy

from .commands import run
from .ui import actions, handlers, live, operators, overlays, panels, properties
from .ui.activity import activity

_CLASSES = (*properties.CLASSES, *operators.CLASSES, *panels.CLASSES)
_PARTS = (properties, operators, panels, overlays, handlers, live)
_commands: list[object] = []


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    for part in _PARTS:
        part.register()
    _commands.append(bpy.utils.register_cli_command("lipdub", run))


def unregister() -> None:
    activity.stop_job()
    if f"{actions.__name__}.gallery" in sys.modules:
        actions.gallery.forget()
    bpy.utils.unregister_cli_command(_commands.pop())
    for part in reversed(_PARTS):
        part.unregister()
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
