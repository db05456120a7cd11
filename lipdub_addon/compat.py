"""Everything that differs between Blender 4.3, 4.5 and 5."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import bpy

BLENDER_5 = bpy.app.version >= (5, 0)
LAYERED_ACTIONS = bpy.app.version >= (4, 4)
_SIZE_SOCKETS = bpy.app.version >= (4, 5)

MATH_NODE = "ShaderNodeMath" if BLENDER_5 else "CompositorNodeMath"
"""The compositor's Math node."""
MIX_NODE = "ShaderNodeMixRGB" if BLENDER_5 else "CompositorNodeMixRGB"
"""The compositor's Mix Color node: a factor and two colours, in that order."""


def _channels(owner: bpy.types.ID, *, create: bool) -> Any:  # noqa: ANN401
    """Whatever holds the `fcurves` and `groups` that animate `owner`, or None."""
    data = owner.animation_data_create() if create else owner.animation_data
    if data and not data.action and create:
        data.action = bpy.data.actions.new(owner.name)
    if not data or not data.action:
        return None
    action = data.action
    if not LAYERED_ACTIONS:
        return action
    if not data.action_slot and create:
        data.action_slot = action.slots.new(owner.id_type, owner.name)
    if not action.layers and create:
        action.layers.new("Layer").strips.new(type="KEYFRAME")
    if not data.action_slot or not action.layers:
        return None
    return action.layers[0].strips[0].channelbag(data.action_slot, ensure=create)


def fcurves(owner: bpy.types.ID) -> Iterable[bpy.types.FCurve]:
    channels = _channels(owner, create=False)
    return channels.fcurves if channels else ()


def find_fcurve(owner: bpy.types.ID, path: str, index: int = 0) -> bpy.types.FCurve | None:
    channels = _channels(owner, create=False)
    return channels.fcurves.find(path, index=index) if channels else None


def ensure_fcurve(owner: bpy.types.ID, path: str, index: int, group: str) -> bpy.types.FCurve:
    channels = _channels(owner, create=True)
    curve = channels.fcurves.find(path, index=index)
    if curve is None:
        curve = channels.fcurves.new(path, index=index)
        curve.group = channels.groups.get(group) or channels.groups.new(group)
    return curve


def new_slot(action: bpy.types.Action, owner: bpy.types.ID) -> Any:  # noqa: ANN401
    """A place for `owner`'s curves. None before Blender 4.4, where an action has one owner."""
    return action.slots.new(owner.id_type, owner.name) if LAYERED_ACTIONS else None


def slot_of(player: Any) -> Any:  # noqa: ANN401
    """The slot that an NLA strip or an `AnimData` plays."""
    return player.action_slot if LAYERED_ACTIONS else None


def play_slot(player: Any, slot: Any) -> None:  # noqa: ANN401
    if LAYERED_ACTIONS:
        player.action_slot = slot


def slot_channels(action: bpy.types.Action, slot: Any) -> Any:  # noqa: ANN401
    """Whatever holds a slot's `fcurves` and `groups`. It is made if need be."""
    if not LAYERED_ACTIONS:
        return action
    if not action.layers:
        action.layers.new("Layer").strips.new(type="KEYFRAME")
    return action.layers[0].strips[0].channelbag(slot, ensure=True)


def action_fcurves(action: bpy.types.Action) -> list[bpy.types.FCurve]:
    """Those of every slot."""
    if not LAYERED_ACTIONS:
        return list(action.fcurves)
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return [curve for bag in bags for curve in bag.fcurves]


def remove_fcurve(owner: bpy.types.ID, curve: bpy.types.FCurve) -> None:
    _channels(owner, create=False).fcurves.remove(curve)


def compositor_tree(scene: bpy.types.Scene) -> bpy.types.NodeTree | None:
    return scene.compositing_node_group if BLENDER_5 else scene.node_tree


def new_compositor_tree(scene: bpy.types.Scene) -> bpy.types.NodeTree:
    """Give `scene` a compositor tree that holds only its output node."""
    if BLENDER_5:
        tree = scene.compositing_node_group = bpy.data.node_groups.new(
            scene.name, "CompositorNodeTree"
        )
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        tree.nodes.new("NodeGroupOutput")
        return tree
    scene.use_nodes = True
    scene.node_tree.nodes.clear()
    scene.node_tree.nodes.new("CompositorNodeComposite")
    return scene.node_tree


def own_compositor_tree(scene: bpy.types.Scene) -> bpy.types.NodeTree:
    """For a copied scene: a compositor tree that the original does not share."""
    if BLENDER_5:
        scene.compositing_node_group = scene.compositing_node_group.copy()
    return compositor_tree(scene)


def compositor_output(tree: bpy.types.NodeTree) -> bpy.types.NodeSocket:
    return next(n for n in tree.nodes if n.type in ("COMPOSITE", "GROUP_OUTPUT")).inputs[0]


def blur_size_scale(node: bpy.types.Node) -> float:
    """Ready a Blur node for a linked size, and return the size that means one pixel."""
    if _SIZE_SOCKETS:
        return 1.0
    node.size_x = node.size_y = 100
    return 0.01


def material_tree(material: bpy.types.Material) -> bpy.types.NodeTree:
    if not BLENDER_5:
        material.use_nodes = True
    return material.node_tree


def set_still_format(settings: bpy.types.ImageFormatSettings, file_format: str) -> None:
    if BLENDER_5:
        settings.media_type = "IMAGE"
    settings.file_format = file_format


def strips(scene: bpy.types.Scene) -> Any:  # noqa: ANN401
    editor = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if LAYERED_ACTIONS else editor.sequences


def replace_alpha(node: bpy.types.Node) -> None:
    """Make a Set Alpha node leave the colours alone."""
    if BLENDER_5:
        node.inputs["Type"].default_value = "Replace Alpha"
    else:
        node.mode = "REPLACE_ALPHA"


def store_array(group: Any, name: str, values: object) -> None:  # noqa: ANN401
    """Set a custom property. Blender 4.5 writes a longer array over the end of an existing one."""
    if name in group:
        del group[name]
    group[name] = values


_STRIP_FIELDS = {
    "content_start": "frame_start",
    "content_duration": "frame_duration",
    "content_trim_start": "animation_offset_start",
    "content_trim_end": "animation_offset_end",
    "left_handle": "frame_final_start",
    "right_handle": "frame_final_end",
}


def strip_field(strip: Any, name: str) -> str:  # noqa: ANN401
    """What this Blender calls the property of a strip that Blender 5.2 calls `name`."""
    return name if hasattr(strip, name) else _STRIP_FIELDS[name]


def strips_in(holder: Any, *, nested: bool = False) -> Any:  # noqa: ANN401
    """The strips of a meta strip or a scene's sequence editor. Only the editor has `nested`."""
    return getattr(holder, ("strips" if LAYERED_ACTIONS else "sequences") + "_all" * nested)


def edited_scene(context: bpy.types.Context) -> bpy.types.Scene:
    """The scene whose strips the Video Sequencer shows."""
    return getattr(context, "sequencer_scene", None) or context.scene


def colour_icon(number: int) -> str:
    """A plain square: 1 is red, 2 orange, 3 yellow and 4 green."""
    return f"{'STRIP' if bpy.app.version >= (4, 4) else 'SEQUENCE'}_COLOR_{number:02d}"
