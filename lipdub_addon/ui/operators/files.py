"""Pick the file of a field in the file browser."""

from __future__ import annotations

import os
from pathlib import Path

import bpy
from bpy.props import StringProperty

from ....core.errors import InputError
from ..current import path_of
from ..properties.fields import file_argument
from ..properties.file_names import path_in_force
from .base import FileAction


def address_of(group: bpy.types.PropertyGroup, field: str) -> str:
    """Where a field of a scene or an object is in `bpy.data`."""
    owner = group.id_data
    kind = "scenes" if isinstance(owner, bpy.types.Scene) else "objects"
    return f'{kind}["{bpy.utils.escape_identifier(owner.name)}"].{group.path_from_id(field)}'


def _field_at(address: str) -> tuple[bpy.types.PropertyGroup, str]:
    group, _, field = address.rpartition(".")
    try:
        bpy.data.path_resolve(address)
    except ValueError as error:
        raise InputError(f"there is no field '{address}' any more") from error
    return bpy.data.path_resolve(group), field


def _path_in(address: str) -> Path | None:
    return path_of(path_in_force(*_field_at(address)))


class LIPDUB_OT_browse(FileAction):
    """Choose the file"""

    bl_idname, bl_label, bl_options = "lipdub.browse", "Choose", {"INTERNAL", "UNDO"}
    filepath: file_argument()
    field: StringProperty(description="Its path from bpy.data", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def description(cls, _context: bpy.types.Context, given: bpy.types.OperatorProperties) -> str:
        path = _path_in(given.field) if given.field else None
        return f"Choose another than\n{path}" if path else "Choose the file"

    def run(self, context: bpy.types.Context) -> None:
        group, field = _field_at(self.field)
        is_folder = group.bl_rna.properties[field].subtype == "DIR_PATH"
        setattr(
            group, field, str(self.path.parent if is_folder and self.path.is_file() else self.path)
        )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if path := _path_in(self.field):
            self.properties.filepath = f"{path}{os.sep if path.is_dir() else ''}"
        return super().invoke(context, event)


CLASSES = (LIPDUB_OT_browse,)
