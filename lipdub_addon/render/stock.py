"""Tell whether an artist has edited a shot's nodes. Stock ones have a quicker way to render."""

from __future__ import annotations

import bpy
import numpy as np

from ..scene import material, splice
from ..scene.plate import is_data_image
from ..scene.rig import Rig

# Of a node's own settings, these change nothing in a render.
_IDLE = {"rna_type", "frame_current", "select", "node_tree"}


def settings_of(block: bpy.types.bpy_struct, skipped: set[str]) -> list[object]:
    """The values in `block`, down through its ramps and curves, but not into other data-blocks."""
    found: list[object] = []
    for kind in block.bl_rna.properties:
        if kind.identifier in skipped:
            continue
        value = getattr(block, kind.identifier)
        if kind.type == "COLLECTION":
            found.append([settings_of(each, _IDLE) for each in value])
        elif kind.type != "POINTER":
            found.append(sorted(value) if isinstance(value, set) else np.array(value).tolist())
        elif value and not isinstance(value, bpy.types.ID | bpy.types.Node):
            found.append(settings_of(value, _IDLE))
    return found


def _end(socket: bpy.types.NodeSocket) -> tuple[str, str]:
    return socket.node.name, socket.identifier


def describe(tree: bpy.types.NodeTree) -> list[object]:
    """Whatever in a node tree changes its result."""
    parts: list[object] = [
        (*_end(link.from_socket), *_end(link.to_socket), link.is_muted) for link in tree.links
    ]
    shared = _IDLE | set(bpy.types.Node.bl_rna.properties.keys())
    for node in tree.nodes:
        if node.type != "FRAME":
            sockets = node.inputs or node.outputs  # A Value or RGB node holds its own output.
            values = [np.array(getattr(each, "default_value", None)).tolist() for each in sockets]
            parts += [node.bl_idname, node.mute, settings_of(node, shared), values]
        if getattr(node, "node_tree", None):
            parts += describe(node.node_tree)
    return parts


def _is_like(tree: bpy.types.NodeTree, stock: bpy.types.NodeTree) -> bool:
    own, theirs = ([getattr(n, "image", None) for n in each.nodes] for each in (tree, stock))
    return not tree.animation_data and own == theirs and describe(tree) == describe(stock)


def is_stock_splice(group: bpy.types.NodeTree) -> bool:
    """Such a group hands the render on as it is, while its controls are at rest."""
    stock = splice.splice_group()
    try:
        return _is_like(group, stock)
    finally:
        bpy.data.node_groups.remove(stock)


def has_stock_look(rig: Rig) -> bool:
    """Whether Dub renders as its evaluated mesh alone would, under LipDub's own material."""
    dub = rig.dub
    worn = [slot.material for slot in dub.material_slots]
    is_seen = dub.visible_camera and not (dub.is_holdout or dub.is_shadow_catcher)
    is_as_shown = [(each.type, each.show_render) for each in dub.modifiers] == [("NODES", True)]
    if not (is_seen and is_as_shown and len(worn) == 1 and worn[0] and worn[0].node_tree):
        return False
    if not all(is_data_image(image) for image in rig.images):
        return False
    stock = material.dub_material(*rig.images, rig.plate.count)
    try:
        return _is_like(worn[0].node_tree, stock.node_tree)
    finally:
        bpy.data.materials.remove(stock)
