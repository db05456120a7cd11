"""The map that an artist has edited, which is saved on the character's root object."""

import math
from collections.abc import Iterable

import bpy
from bpy.props import (
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...core.character.mapping import AXES, JAW_DEGREES, MOST_DEGREES, MOST_GAIN, Link
from ...core.character.shapes import SHAPES
from .members import Character

KINDS = (
    ("KEY", "Shape Key", "A shape key, on each of the character's meshes", "SHAPEKEY_DATA", 0),
    ("POSE", "Pose", "The first frame of an action", "ACTION", 1),
    ("BONE", "Jaw Bone", "A bone that turns", "BONE_DATA", 2),
)
_AXES = (("AUTO", "Auto", "The one that lowers the chin"), *((axis, axis, "") for axis in AXES))


def _suggest_shapes(_row: object, _context: object, _text: str) -> list[tuple[str, str]]:
    return list(SHAPES.items())


def _suggest_targets(row: bpy.types.PropertyGroup, _context: object, _text: str) -> list[str]:
    character = Character(row.id_data)
    return character.bone_names if row.kind == "BONE" else character.key_names


class LIPDUB_PG_link(bpy.types.PropertyGroup):
    __annotations__ = {
        "kind": EnumProperty(name="Kind", items=KINDS, options=set()),
        "target": StringProperty(
            name="Target", description="The shape key or the bone", search=_suggest_targets
        ),
        "pose": PointerProperty(name="Pose", type=bpy.types.Action),
        "shape": StringProperty(
            name="Follows",
            description="The mouth shape that it follows. With none, it is left alone",
            search=_suggest_shapes,
        ),
        "gain": FloatProperty(
            name="Gain",
            description="Its value when the shape is full",
            default=1,
            min=-MOST_GAIN,
            max=MOST_GAIN,
            soft_min=0,
            soft_max=2,
            options=set(),
        ),
        "axis": EnumProperty(name="Axis", description="The bone's own", items=_AXES, options=set()),
        "angle": FloatProperty(
            name="Angle",
            description="How far it turns when the shape is full",
            subtype="ANGLE",
            default=math.radians(JAW_DEGREES),
            min=-math.radians(MOST_DEGREES),
            max=math.radians(MOST_DEGREES),
            options=set(),
        ),
    }


class LIPDUB_PG_map(bpy.types.PropertyGroup):
    __annotations__ = {
        "links": CollectionProperty(type=LIPDUB_PG_link),
        "active": IntProperty(name="Row", options=set()),
    }


def _stored_links(root: bpy.types.Object) -> list[Link]:
    """The rows that have both a target and a shape."""
    links = []
    for row in root.lipdub_map.links:
        target = (row.pose.name if row.pose else "") if row.kind == "POSE" else row.target
        if target and row.shape.strip():
            degrees = round(math.degrees(row.angle), 3)
            links.append(Link(row.kind, target, row.shape, row.gain, row.axis, degrees))
    return links


def current_map(character: Character, convention: str = "auto") -> tuple[str, list[Link]]:
    """A few words for it, and its links: the saved map, or else what its names suggest."""
    if convention == "auto" and character.root.lipdub_map.links:
        return "its saved map", _stored_links(character.root)
    return character.recognised(convention)


def add_links(root: bpy.types.Object, links: Iterable[Link]) -> None:
    for link in links:
        row = root.lipdub_map.links.add()
        row.kind, row.shape, row.gain = link.kind, link.shape, link.gain
        row.axis, row.angle = link.axis, math.radians(link.degrees)
        if link.kind == "POSE":
            row.pose = bpy.data.actions.get(link.target)
        else:
            row.target = link.target


def register() -> None:
    bpy.utils.register_class(LIPDUB_PG_link)
    bpy.utils.register_class(LIPDUB_PG_map)
    bpy.types.Object.lipdub_map = PointerProperty(type=LIPDUB_PG_map)


def unregister() -> None:
    del bpy.types.Object.lipdub_map
    bpy.utils.unregister_class(LIPDUB_PG_map)
    bpy.utils.unregister_class(LIPDUB_PG_link)
