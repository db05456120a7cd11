"""What the extension adds to Blender, and takes away again."""

import sys

import bpy

from .commands import run
from .ui import (
    actions,
    character,
    handlers,
    live,
    menus,
    operators,
    overlays,
    panels,
    properties,
    shortcuts,
)
from .ui.activity import activity
from .ui.operators.starting import LIPDUB_FH_drop

_CLASSES = (*properties.CLASSES, *operators.CLASSES, LIPDUB_FH_drop, *panels.CLASSES)
_PARTS = (properties, shortcuts, panels, overlays, handlers, live, character, menus)
_commands: list[object] = []


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    for part in _PARTS:
        part.register()
    _commands.append(bpy.utils.register_cli_command("lipdub", run))


def unregister() -> None:
    activity.end_worker()
    if f"{actions.__name__}.gallery" in sys.modules:
        actions.gallery.forget()
    bpy.utils.unregister_cli_command(_commands.pop())
    for part in reversed(_PARTS):
        part.unregister()
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
