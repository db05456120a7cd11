"""A path is too long for the sidebar, so each file field has a twin that shows only its name."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, TypeVar

import bpy
from bpy.props import StringProperty

from ..current import usual_folder
from ..field_values import NAME_ENDING
from .fields import Field

Group = TypeVar("Group", bound=type)
_PATH_KINDS = ("FILE_PATH", "DIR_PATH")
_SEPARATORS = "/" + os.sep


def split_path(path: str) -> tuple[str, str]:
    """The folder with its last separator, and the name. Together they are the path."""
    start = max(map(path.rstrip(_SEPARATORS).rfind, _SEPARATORS)) + 1
    return path[:start], path[start:]


def retyped(path: str, typed: str, otherwise: Path | None) -> str:
    """A bare name is of a file in the same folder as `path`, or with none in `otherwise`."""
    if not typed.strip() or split_path(typed)[0] or typed == "~":
        return typed
    return str(otherwise / typed) if otherwise and not path else split_path(path)[0] + typed


def path_in_force(group: bpy.types.PropertyGroup, field: str) -> str:
    """What the field holds, unless the group has a method such as `audio_in_force` to say."""
    method = getattr(group, f"{field}_in_force", None)
    return method() if method else getattr(group, field)


def _name_field(field: str, looks: dict[str, Any]) -> Field:
    def read(group: bpy.types.PropertyGroup) -> str:
        return split_path(path_in_force(group, field))[1]

    def write(group: bpy.types.PropertyGroup, typed: str) -> None:
        if typed != read(group):
            folder = usual_folder(bpy.context.scene)
            setattr(group, field, retyped(path_in_force(group, field), typed, folder))

    description = f"{looks.get('description', 'A file')}. Type a name, or paste a whole path"
    return StringProperty(name=looks["name"], description=description, get=read, set=write)


def with_file_names(group: Group) -> Group:
    """Give each of a class's paths, such as `audio`, a field such as `audio_name`."""
    fields = group.__annotations__
    for field, deferred in list(fields.items()):
        if deferred.keywords.get("subtype") in _PATH_KINDS:
            fields[field + NAME_ENDING] = _name_field(field, deferred.keywords)
    return group
