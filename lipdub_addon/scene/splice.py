"""The compositor: the LipDub Splice group, and the tree that uses it."""

from __future__ import annotations

import bpy

from .. import compat
from .material import UNCHANGED_PASS
from .nodes import NodeBuilder
from .stored import SPLICE

GROUP_NAME = "LipDub Splice"
_NOTHING = (0.0, 0.0, 0.0, 0.0)
_INPUTS = (
    ("Plate", _NOTHING, "The footage"),
    ("Render", _NOTHING, "The Dub meshes, with their matte as alpha"),
    (UNCHANGED_PASS, _NOTHING, "The footage as the Dub meshes read it, under the same matte"),
    ("Amount", (1.0, 1.0), "Opacity of the change"),
    ("Feather", (0.0, 100.0), "Pixels over which the change fades in from its edge"),
    ("Occlusion", (0.0, 1.0), "White keeps the plate"),
)


def splice_group() -> bpy.types.NodeTree:
    """Plate + matte x (Render - Unchanged).

    Adding the change, not pasting the render, leaves no seam where Blender decodes the plate a
    little differently from the decoder that made the textures.
    """
    tree = bpy.data.node_groups.new(GROUP_NAME, "CompositorNodeTree")
    tree[SPLICE] = True
    for name, values, description in _INPUTS:
        kind = "NodeSocketColor" if values is _NOTHING else "NodeSocketFloat"
        socket = tree.interface.new_socket(name, description=description, socket_type=kind)
        if values is _NOTHING:
            socket.default_value = values
        else:
            socket.min_value, socket.default_value, socket.max_value = 0, values[0], values[1]
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    tree.interface.new_socket("Matte", in_out="OUTPUT", socket_type="NodeSocketFloat")
    nodes = NodeBuilder(tree)

    def math(operation: str, *operands: object, clamp: bool = False) -> bpy.types.NodeSocket:
        return nodes.math(operation, *operands, kind=compat.MATH_NODE, clamp=clamp)

    nodes.section("Where the change is allowed")
    given = nodes.node("NodeGroupInput").outputs
    alpha = nodes.node("CompositorNodeSeparateColor", {0: given["Render"]}).outputs[3]
    clear = math("SUBTRACT", 1, given["Occlusion"], clamp=True)
    allowed = math("MULTIPLY", math("GREATER_THAN", alpha, 0), clear)

    nodes.section("Feather inwards")
    size = math("MULTIPLY", given["Feather"], 1)
    blur = nodes.node("CompositorNodeBlur", {0: allowed, "Size": size})
    size.node.inputs[1].default_value = compat.blur_size_scale(blur)
    fade = math("MULTIPLY_ADD", math("SUBTRACT", allowed, blur.outputs[0]), -2, 1, clamp=True)
    share = math("MULTIPLY", math("MULTIPLY", fade, allowed), given["Amount"])

    nodes.section("Add the change to the plate")
    sides = {0: 1, 1: given["Render"], 2: given[UNCHANGED_PASS]}
    change = nodes.node(compat.MIX_NODE, sides, blend_type="SUBTRACT").outputs[0]
    image = nodes.node(compat.MIX_NODE, {0: share, 1: given["Plate"], 2: change}, blend_type="ADD")
    nodes.node("NodeGroupOutput", {0: image.outputs[0], 1: math("MULTIPLY", share, alpha)})
    return tree


def build_compositor(scene: bpy.types.Scene, plate: bpy.types.Image, first_number: int) -> None:
    """Make F12 give the whole dubbed frame."""
    scene.view_layers[0].aovs.add().name = UNCHANGED_PASS
    tree = compat.new_compositor_tree(scene)
    nodes = NodeBuilder(tree)
    nodes.section("Plate and face")
    footage = nodes.node("CompositorNodeImage", label="Plate", image=plate)
    play_with_scene(footage, scene, first_number)
    layers = nodes.node("CompositorNodeRLayers", scene=scene).outputs
    nodes.section("Splice")
    inputs: dict[str | int, object] = {
        "Plate": footage.outputs[0],
        "Render": layers["Image"],
        UNCHANGED_PASS: layers[UNCHANGED_PASS],
    }
    splice = nodes.node("CompositorNodeGroup", inputs, node_tree=splice_group(), name=GROUP_NAME)
    output = compat.compositor_output(tree)
    tree.links.new(splice.outputs["Image"], output)
    nodes.place(output.node, 1)


def play_with_scene(
    user: bpy.types.ImageUser | bpy.types.Node, scene: bpy.types.Scene, first_number: int
) -> None:
    user.frame_start, user.frame_duration = 1, scene.frame_end
    user.frame_offset, user.use_auto_refresh = first_number - 1, True


def find_splice(scene: bpy.types.Scene) -> bpy.types.Node | None:
    """The scene's splice node, whatever it has been renamed to."""
    tree = compat.compositor_tree(scene)
    groups = (node for node in (tree.nodes if tree else ()) if node.type == "GROUP")
    return next((node for node in groups if node.node_tree and SPLICE in node.node_tree), None)
