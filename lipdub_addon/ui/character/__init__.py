"""Bake to Character in the sidebar. It needs no shot."""

import bpy

from ...character import stored_map
from . import operators, panel
from .settings import LIPDUB_PG_character

_CLASSES = (LIPDUB_PG_character, *operators.CLASSES, *panel.CLASSES)


def register() -> None:
    stored_map.register()
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.lipdub_character = bpy.props.PointerProperty(type=LIPDUB_PG_character)


def unregister() -> None:
    del bpy.types.Scene.lipdub_character
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
    stored_map.unregister()
