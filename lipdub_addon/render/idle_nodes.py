"""Leave out of a render the nodes that can do nothing in its frame. The pixels are the same."""

from __future__ import annotations

import bpy
import numpy as np

from ..scene import splice
from ..scene.profile import OWN

_LOOKS = (
    *("operation", "blend_type", "interpolation", "extension", "attribute_name", "mute"),
    *("use_clamp", "use_alpha"),
)


def describe(tree: bpy.types.NodeTree) -> list[object]:
    """Whatever in a node tree changes its result."""
    parts: list[object] = [
        (link.from_node.name, link.from_socket.identifier, link.to_node.name, link.is_muted)
        for link in tree.links
    ]
    for node in tree.nodes:
        values = (getattr(socket, "default_value", None) for socket in node.inputs)
        parts += [node.bl_idname, [getattr(node, name, None) for name in _LOOKS]]
        parts += [np.array(value).tolist() for value in values]
        if getattr(node, "node_tree", None):
            parts += describe(node.node_tree)
    return parts


def is_stock_splice(group: bpy.types.NodeTree) -> bool:
    """Such a group hands the render on as it is, while its controls are at rest."""
    stock = splice.splice_group()
    try:
        return describe(group) == describe(stock)
    finally:
        bpy.data.node_groups.remove(stock)


def frontal_material(material: bpy.types.Material, window: bpy.types.Image) -> bpy.types.Material:
    """A copy for frames with nothing in front of the face, and no lips on its outline.

    What is known of those frames goes in as numbers, and Cycles then drops the idle branches. So
    any nodes that the artist has added stay in force.
    """
    copy = material.copy()
    for node in copy.node_tree.nodes:
        if node.mute:
            continue
        if node.type == "ATTRIBUTE" and node.attribute_name == OWN:
            _replace(node.outputs["Fac"], 0)
        elif node.type == "TEX_IMAGE" and node.image == window and node.extension != "CLIP":
            _replace(node.outputs["Alpha"], 1)
    return copy


def _replace(output: bpy.types.NodeSocket, value: float) -> None:
    for link in output.links:
        if link.to_socket.type == "VALUE" and not link.is_muted:
            link.to_socket.default_value = value
            output.id_data.links.remove(link)
