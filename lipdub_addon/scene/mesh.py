"""A face as a Blender mesh with shape keys, and back."""

from __future__ import annotations

from collections.abc import Iterable

import bpy
import numpy as np

from ...core.errors import InputError
from ...core.face import generic
from ...core.face.keys import structure_keys
from ...core.face.landmarks import LIPS, MESH_POINTS
from ...core.face.model import CORRECTIVE_NAMES, KEY_NAMES, Face
from ...core.face.parameters import EXPRESSION, INSIDE, STRUCTURE, STRUCTURE_NAMES, Parameter
from ...core.face.surface import surface
from ...core.geometry import Array
from ...core.mouth.layout import texture_coordinates

MOUTH_UV, SKIRT_OFFSET, SKIRT_PIN = "Mouth", "skirt_offset", "skirt_pin"
FIT_DETAIL = "Fit Detail"
_CORRECTIVES = tuple(Parameter(name, -10, 10) for name in CORRECTIVE_NAMES)
KEYED = (*EXPRESSION, *_CORRECTIVES, *INSIDE)
_FITTED = (*STRUCTURE, Parameter(FIT_DETAIL, 0, 1))


def new_face_object(name: str) -> bpy.types.Object:
    """The generic face, with every shape key."""
    topology = surface()
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(
        topology.vertices(generic.vertices()).tolist(), [], topology.triangles.tolist()
    )
    mesh.shade_smooth()
    upright = texture_coordinates() * (1, -1) + (0, 1)
    mesh.uv_layers.new(name=MOUTH_UV).uv.foreach_set("vector", _flat(upright[topology.triangles]))
    offsets = mesh.attributes.new(SKIRT_OFFSET, "FLOAT_VECTOR", "POINT")
    offsets.data.foreach_set("vector", _flat(topology.skirt_offset))
    pins = mesh.attributes.new(SKIRT_PIN, "FLOAT", "POINT")
    pins.data.foreach_set("value", _flat(topology.pin))

    rig = bpy.data.objects.new(name, mesh)
    rig.shape_key_add(name="Basis")
    mesh.shape_keys.name = f"{name} Keys"
    add_missing_keys(rig, (*KEYED, *_FITTED))
    groups = {
        "Lips": np.array(LIPS),
        "Inside": np.unique(topology.inside),
        "Skirt": np.flatnonzero(topology.skirt_offset.any(axis=1)),
    }
    for group, vertices in groups.items():
        rig.vertex_groups.new(name=group).add(vertices.tolist(), 1.0, "REPLACE")
    return rig


def add_missing_keys(rig: bpy.types.Object, parameters: Iterable[Parameter]) -> None:
    """Add shape keys that move nothing yet. Those that `rig` has stay as they are."""
    for parameter in parameters:
        if parameter.name not in rig.data.shape_keys.key_blocks:
            block = rig.shape_key_add(name=parameter.name, from_mix=False)
            block.slider_min, block.slider_max, block.value = parameter.low, parameter.high, 0


def _flat(values: Array) -> Array:
    return values.astype(np.float32).ravel()


def set_face(rig: bpy.types.Object, face: Face) -> None:
    """Give `rig` a person's shape and keys. Its keyframes stay."""
    blocks, basis = rig.data.shape_keys.key_blocks, surface().vertices(generic.vertices())
    moves = np.concatenate([face.keys, structure_keys(), face.detail[None]])
    for parameter, move in zip((*KEYED, *_FITTED), moves, strict=True):
        blocks[parameter.name].data.foreach_set("co", _flat(basis + surface().blend @ move))
    for parameter, value in zip(_FITTED, (*face.structure, 1.0), strict=True):
        blocks[parameter.name].value = value
    rig.data.update()


def read_face(rig: bpy.types.Object) -> Face:
    """The face that `rig` has now, with any change to its structure keys."""
    keys = rig.data.shape_keys
    fitted = (*STRUCTURE_NAMES, FIT_DETAIL)
    for name in (*KEY_NAMES, *fitted):
        if keys is None or name not in keys.key_blocks:
            raise InputError(f"the object '{rig.name}' has lost its shape key '{name}'")
    if len(rig.data.vertices) != len(surface().pin):
        raise InputError(f"the object '{rig.name}' has had vertices added or removed")
    basis = _mask_points(keys.reference_key)

    def move(name: str) -> Array:
        block = keys.key_blocks[name]
        return (_mask_points(block) - basis) * (not block.mute)

    rest = basis + sum(keys.key_blocks[name].value * move(name) for name in fitted)
    return Face(rest, np.array([move(name) for name in KEY_NAMES]))


def _mask_points(block: bpy.types.ShapeKey) -> Array:
    points = np.empty((len(block.data), 3), np.float32)
    block.data.foreach_get("co", points.ravel())
    return points[:MESH_POINTS].astype(float)
