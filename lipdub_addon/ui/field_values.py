"""Reading and copying the fields of any group of settings."""

import bpy

NAME_ENDING = "_name"
"""Of the twin of a file field that shows only the file's name."""


def file_fields(group: bpy.types.PropertyGroup) -> list[str]:
    return [
        each.identifier
        for each in group.bl_rna.properties
        if each.type == "STRING" and each.subtype == "FILE_PATH"
    ]


def copy_fields(source: bpy.types.PropertyGroup, target: bpy.types.PropertyGroup) -> None:
    """Copy what has been set. A group's `DERIVED` fields are views of a rig, and are left out."""
    names = type(source).__annotations__.keys()
    for name in names - {*getattr(source, "DERIVED", ()), *(each + NAME_ENDING for each in names)}:
        if isinstance(value := getattr(source, name), bpy.types.PropertyGroup):
            copy_fields(value, getattr(target, name))
        elif source.is_property_set(name):
            setattr(target, name, value)
