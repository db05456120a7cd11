"""Kinds of field that several groups of settings use."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ..current import path_of
from ..field_values import file_fields

Field = Any
# These are orders for a button, and a keyframe on one would do nothing.
_NOT_KEYABLE: set[str] = set()


def switch(name: str, description: str, default: bool = False, **more: object) -> Field:
    return BoolProperty(
        name=name, description=description, default=default, options=_NOT_KEYABLE, **more
    )


def whole(name: str, description: str, default: int, least: int, **more: object) -> Field:
    return IntProperty(
        name=name, description=description, default=default, min=least, options=_NOT_KEYABLE, **more
    )


def choice(name: str, description: str, items: object, **more: object) -> Field:
    return EnumProperty(
        name=name, description=description, items=items, **{"options": _NOT_KEYABLE, **more}
    )


def file_field(name: str, description: str) -> Field:
    """Blender does not mend such a path when the file is saved elsewhere, so it is kept whole."""
    return StringProperty(name=name, description=description, subtype="FILE_PATH", update=_settle)


def file_argument() -> Field:
    """An operator's `filepath`, which the file browser fills."""
    return StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE"})


def frame_argument() -> Field:
    """An operator's `frame`, for when it is not the playhead's."""
    return FloatProperty(name="Frame", options={"HIDDEN", "SKIP_SAVE"})


def overwrite_check() -> Field:
    """An operator's `check_existing`, which makes the file browser warn of an existing file."""
    return BoolProperty(default=True, options={"HIDDEN"})


def _settle(group: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    for name in file_fields(group):
        if getattr(group, name).startswith("//"):
            setattr(group, name, str(path_of(getattr(group, name))))


class LIPDUB_PG_frames(bpy.types.PropertyGroup):
    use: switch("Frame Range", "Work on these frames only, and leave the others as they are")
    first: whole("First", "The first frame", 1, 1)
    last: whole("Last", "The last frame", 1, 1)

    @property
    def span(self) -> tuple[int, int] | None:
        return (self.first, self.last) if self.use else None
