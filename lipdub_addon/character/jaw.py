"""Which way a jaw bone turns to open the mouth."""

from __future__ import annotations

import bpy
from mathutils import Vector

from .members import Character

_DOWN, _FORWARD = (0, 0, -1), (0, -1, 0)  # A character in Blender faces -Y.
_LEAST_SINE = 0.15  # A chin that is straight under its hinge does not tell front from back.
_MOST_VERTICES = 20_000


def opening_axis(character: Character, armature: bpy.types.Object, name: str) -> str:
    """The bone's own axis, with a sign, about which the chin goes down.

    An imported bone may point anywhere, so the chin is where the skin that it moves is.
    """
    bone, to_armature = armature.data.bones[name], armature.matrix_world.inverted_safe()
    chin = _skin_centre(character, armature, bone) or bone.tail_local
    reach = (chin - bone.head_local).normalized()
    down = (to_armature.to_3x3() @ Vector(_DOWN)).normalized()
    axis = reach.cross(down)
    if axis.length < _LEAST_SINE:
        axis = (to_armature.to_3x3() @ Vector(_FORWARD)).cross(down)
    own = bone.matrix_local.to_3x3().inverted_safe() @ axis
    index = max(range(3), key=lambda index: abs(own[index]))
    return "-" * (own[index] < 0) + "XYZ"[index]


def _skin_centre(
    character: Character, armature: bpy.types.Object, bone: bpy.types.Bone
) -> Vector | None:
    """In the armature's space, at rest. None if the bone and its children deform nothing."""
    names = {bone.name, *(each.name for each in bone.children_recursive)}
    total, centre = 0.0, Vector()
    for mesh in (each for each in character.members if each.type == "MESH"):
        groups = {group.index for group in mesh.vertex_groups if group.name in names}
        to_armature = armature.matrix_world.inverted_safe() @ mesh.matrix_world
        vertices = mesh.data.vertices if groups else ()
        step = len(vertices) // _MOST_VERTICES + 1
        for vertex in (vertices[index] for index in range(0, len(vertices), step)):
            if weight := step * sum(each.weight for each in vertex.groups if each.group in groups):
                total, centre = total + weight, centre + weight * (to_armature @ vertex.co)
    return centre / total if total else None
