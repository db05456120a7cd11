"""The parts of a scene that decide a render, as inputs to its cache key.

What cannot be read cheaply counts as new in each export, so that its frames are never reused.
"""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Sequence

import bpy
import numpy as np

from ...core.geometry import Array
from ...core.media.fingerprint import content_hash
from ...core.storage.keys import cache_key
from ..scene.plate import absolute
from .stock import describe, settings_of

_ATTRIBUTE_FIELDS = ("vector", "color", "value")
_SAMPLES = {"FLOAT": "f4", "INT": "i4", "BOOLEAN": "?"}
_OBJECT_SETTINGS = ("color", "pass_index", "visible_camera", "is_holdout", "is_shadow_catcher")
_MODIFIER_STATE = {"rna_type", "execution_time", "is_active", "show_expanded"}


class SceneKey:
    """For one Dub object and the splice group. `textures` are the images that the bake fills."""

    def __init__(self, splice: bpy.types.NodeTree, textures: Sequence[bpy.types.Image]) -> None:
        self._splice, self._textures = splice, list(textures)
        self._unknown = uuid.uuid4().hex
        self._unanimated: dict[bpy.types.ID, str] = {}
        self._images: dict[bpy.types.Image, object] = {}

    def of_frame(self, dub: bpy.types.Object, graph: bpy.types.Depsgraph) -> list[object]:
        """`dub` is evaluated in `graph`, at the frame."""
        materials = [slot.material and slot.material.original for slot in dub.material_slots]
        modifiers = dub.original.modifiers
        # The graph is the viewport's, so it lacks what only a render has.
        is_all_seen = all(each.show_render == each.show_viewport for each in modifiers)
        has_instances = any(each.is_instance for each in graph.object_instances)
        return [
            [self._nodes(owner, graph) for owner in (self._splice, *materials)],
            [self._attribute(each) for each in _rendered_attributes(dub.data)],
            _values(dub.data.polygons, "loop_start", "i4"),
            np.array(dub.matrix_world),
            [np.array(getattr(dub, name)) for name in _OBJECT_SETTINGS],
            [settings_of(each, _MODIFIER_STATE) for each in modifiers if each.type != "NODES"],
            self._unknown if has_instances or not is_all_seen else None,
        ]

    def _attribute(self, layer: bpy.types.Attribute) -> object:
        if not len(layer.data):
            return None
        kinds = layer.data[0].bl_rna.properties
        kind = next((kinds[name] for name in _ATTRIBUTE_FIELDS if name in kinds), None)
        if kind is None or kind.type not in _SAMPLES:
            return self._unknown
        values = _values(layer.data, kind.identifier, _SAMPLES[kind.type], kind.array_length or 1)
        return layer.name, layer.domain, values

    def _nodes(self, owner: bpy.types.ID | None, graph: bpy.types.Depsgraph) -> str:
        """A material or a group, as its keyframes and drivers leave it in this frame."""
        if owner is None:
            return ""
        if owner in self._unanimated:
            return self._unanimated[owner]
        is_animated = any(tree.animation_data for tree in _trees(_tree_of(owner)))
        now = owner.evaluated_get(graph) if is_animated else owner
        trees = list(_trees(_tree_of(now)))
        linked = [part for tree in trees for node in tree.nodes for part in self._linked(node)]
        if isinstance(owner, bpy.types.Material):
            linked += [owner.displacement_method, owner.pass_index, list(owner.diffuse_color)]
        key = cache_key(__name__, [repr(describe(tree)) for tree in trees[:1]], linked)
        if not is_animated:
            self._unanimated[owner] = key
        return key

    def _linked(self, node: bpy.types.Node) -> Iterator[object]:
        """What a node reads from outside its tree."""
        if getattr(node, "attribute_type", "GEOMETRY") != "GEOMETRY":
            yield self._unknown
        pointers = (kind for kind in node.bl_rna.properties if kind.type == "POINTER")
        blocks = [getattr(node, kind.identifier) for kind in pointers]
        for block in (*blocks, *(getattr(each, "default_value", None) for each in node.inputs)):
            if isinstance(block, bpy.types.Image):
                if block.original not in self._images:
                    self._images[block.original] = self._image(block.original)
                yield node.name, self._images[block.original]
            elif isinstance(block, bpy.types.ID) and not isinstance(block, bpy.types.NodeTree):
                yield self._unknown

    def _image(self, image: bpy.types.Image) -> object:
        reading = image.colorspace_settings.name, image.alpha_mode
        if image in self._textures:
            return self._textures.index(image), reading
        if image.source not in ("FILE", "GENERATED") or image.library:
            return self._unknown
        # Cycles reads the file, and the compositor what Blender has loaded. They may differ.
        path = absolute(image.filepath)
        stored = content_hash([path]) if not image.packed_file and path.is_file() else None
        pixels = np.empty(len(image.pixels), np.float32)
        image.pixels.foreach_get(pixels)
        return cache_key(__name__, reading, stored, list(image.size), pixels)


def _tree_of(owner: bpy.types.ID) -> bpy.types.NodeTree | None:
    return owner.node_tree if isinstance(owner, bpy.types.Material) else owner


def _trees(tree: bpy.types.NodeTree | None) -> Iterator[bpy.types.NodeTree]:
    """A tree, and the groups within it."""
    if tree is not None:
        yield tree
        for node in tree.nodes:
            yield from _trees(getattr(node, "node_tree", None))


def _rendered_attributes(mesh: bpy.types.Mesh) -> list[bpy.types.Attribute]:
    """The other hidden ones hold the selection, or follow from the corners."""
    found = (each for each in mesh.attributes if each.name[0] != "." or each.name == ".corner_vert")
    return sorted(found, key=lambda each: each.name)


def _values(items: bpy.types.bpy_prop_collection, field: str, samples: str, size: int = 1) -> Array:
    values = np.empty(len(items) * size, samples)
    items.foreach_get(field, values)
    return values
