"""Projective texturing: Dub shows the plate from where Tracked is (Cohen 1995, 4.2)."""

from __future__ import annotations

from contextlib import suppress
from typing import TypeAlias

import bpy

from ...core.mouth.showing import COVERED_ALPHA
from ...core.mouth.texture import ADDED_RANGE, ADDED_ZERO, LEAST_ALPHA
from .. import compat
from .mesh import MOUTH_UV, SKIRT_PIN
from .nodes import NodeBuilder
from .profile import HERE, MOVED, SOURCE, add_to_material, add_to_projection
from .skirt import hang_skirt
from .space import PIXELS_PER_UNIT

UNCHANGED_PASS, SOURCE_PASS = "Unchanged", "Source"
# Skin that moves less than the first of these, in pixels, is left as the plate has it.
_MOVED_PX = (0.15, 0.4)

Socket: TypeAlias = bpy.types.NodeSocket


def projection_group(tracked: bpy.types.Object, window: bpy.types.Object) -> bpy.types.NodeTree:
    """Geometry Nodes for Dub that pin the skirt and store where each vertex reads the plate."""
    tree = bpy.data.node_groups.new("LipDub Projection", "GeometryNodeTree")
    tree.is_modifier = True
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    nodes = NodeBuilder(tree)

    nodes.section("Where each vertex was")
    geometry = nodes.node("NodeGroupInput").outputs[0]
    position = nodes.node("GeometryNodeInputPosition").outputs[0]
    index = nodes.node("GeometryNodeInputIndex").outputs[0]
    seen = nodes.node("GeometryNodeObjectInfo", {"Object": tracked}, transform_space="RELATIVE")
    sample = {"Geometry": seen.outputs["Geometry"], "Value": position, "Index": index}
    was = nodes.node("GeometryNodeSampleIndex", sample, data_type="FLOAT_VECTOR").outputs[0]

    head = nodes.node("GeometryNodeObjectInfo", {"Object": tracked})
    back = nodes.node("FunctionNodeInvertRotation", {0: head.outputs["Rotation"]}).outputs[0]
    view = nodes.node("FunctionNodeRotateVector", {0: (0, 0, 1), 1: back}).outputs[0]
    old, move = hang_skirt(nodes, geometry, was, nodes.vector("SUBTRACT", position, was), view)
    # Each node that reads a field works it out anew, and these two are dear.
    once = nodes.node("GeometryNodeCaptureAttribute", {0: geometry}, "Work Out Once")
    for name, value in (("Old", old), ("Move", move)):
        once.capture_items.new("VECTOR", name)
        tree.links.new(value, once.inputs[name])
    geometry, old, move = (once.outputs[key] for key in (0, "Old", "Move"))
    new = nodes.vector("ADD", old, move)

    nodes.section("Project into the plate's window")
    placed = nodes.node("GeometryNodeObjectInfo", {"Object": window}, transform_space="RELATIVE")
    inverse = nodes.node("FunctionNodeInvertMatrix", {0: placed.outputs["Transform"]}).outputs[0]
    source, here = (
        nodes.node("FunctionNodeTransformPoint", {0: point, 1: inverse}).outputs[0]
        for point in (old, new)
    )
    distance = nodes.vector("LENGTH", nodes.vector("MULTIPLY", move, head.outputs["Scale"]))
    least, full = (pixels / PIXELS_PER_UNIT for pixels in _MOVED_PX)
    moved = nodes.node("ShaderNodeMapRange", {0: distance, 1: least, 2: full}).outputs[0]

    nodes.section("Store for the material")
    for name, value, kind in (
        (SOURCE, source, "FLOAT_VECTOR"),
        (HERE, here, "FLOAT_VECTOR"),
        (MOVED, moved, "FLOAT"),
    ):
        stored = {"Geometry": geometry, "Name": name, "Value": value}
        geometry = nodes.node("GeometryNodeStoreNamedAttribute", stored, data_type=kind).outputs[0]
    geometry = nodes.node("GeometryNodeSetPosition", {0: geometry, "Position": new}).outputs[0]

    nodes.section("Drop the idle skirt, which could hide another face")
    idle = nodes.math("LESS_THAN", nodes.attribute(MOVED, "FLOAT"), 1e-6)
    unused = {
        0: geometry,
        "Selection": nodes.math("MULTIPLY", idle, nodes.attribute(SKIRT_PIN, "FLOAT")),
    }
    kept = nodes.node("GeometryNodeDeleteGeometry", unused, domain="FACE", mode="ONLY_FACE")
    nodes.node("NodeGroupOutput", {0: kept.outputs[0]})
    add_to_projection(kept.outputs[0], tracked, window)
    return tree


def dub_material(
    window: bpy.types.Image, mouth: bpy.types.Image, frames: int
) -> bpy.types.Material:
    """Emits the plate from its old place, with the new mouth over it. Alpha is the matte."""
    material = bpy.data.materials.new("LipDub Skin")
    material.cycles.emission_sampling = "NONE"
    tree = compat.material_tree(material)
    tree.nodes.clear()
    nodes = NodeBuilder(tree)

    def texture(
        image: bpy.types.Image, place: Socket, label: str, **settings: str
    ) -> bpy.types.Node:
        node = nodes.node("ShaderNodeTexImage", {0: place}, label, image=image, **settings)
        node.image_user.frame_duration, node.image_user.use_auto_refresh = frames, True
        return node

    def attribute(name: str, output: str = "Vector") -> Socket:
        return nodes.node("ShaderNodeAttribute", attribute_name=name).outputs[output]

    nodes.section("The actor's skin, from where it was")
    skin = texture(window, attribute(SOURCE), "Skin", extension="EXTEND").outputs

    nodes.section("The mouth: adds shading to the skin, and replaces the lips")
    lips = texture(mouth, attribute(MOUTH_UV), "Mouth", extension="CLIP").outputs
    # Cycles takes a step for each node, and for each idle input of a Math node. These take fewest.
    used = nodes.node("ShaderNodeMapRange", {0: lips["Alpha"], 2: LEAST_ALPHA}, "Used").outputs[0]
    kept = nodes.node("ShaderNodeMixRGB", {0: lips["Alpha"], 1: skin[0], 2: (0, 0, 0, 1)}, "Kept")
    stored = {0: used, 1: lips[0], 2: (*(ADDED_ZERO,) * 3, 1)}
    added = nodes.node("ShaderNodeMixRGB", stored, "Added", blend_type="SUBTRACT")
    colour = nodes.vector("MULTIPLY_ADD", added.outputs[0], (ADDED_RANGE,) * 3, kept.outputs[0])
    light = nodes.node("ShaderNodeEmission", {0: colour}).outputs[0]

    def mix(share: Socket, off: Socket, on: Socket) -> Socket:
        return nodes.node("ShaderNodeMixShader", {0: share, 1: off, 2: on}).outputs[0]

    def plate_here(label: str) -> bpy.types.Node:
        return texture(window, attribute(HERE), label, extension="EXTEND", interpolation="Closest")

    nodes.section("Matte: what changed, less what is in front")
    nothing = nodes.node("ShaderNodeHoldout").outputs[0]
    changed = nodes.node("ShaderNodeClamp", {0: attribute(MOVED, "Fac"), "Min": used}).outputs[0]
    behind_cover = mix(plate_here("In Front").outputs["Alpha"], nothing, light)
    has_cover = nodes.math("LESS_THAN", skin["Alpha"], (1 + COVERED_ALPHA) / 2)
    shader = mix(changed, nothing, mix(has_cover, light, behind_cover))
    nodes.node("ShaderNodeOutputMaterial", {0: shader})

    nodes.section("Passes: the plate under the same matte, and where the skin came from")
    plate = plate_here("Plate").outputs
    unchanged = nodes.vector("SCALE", plate[0], nodes.math("MULTIPLY", changed, plate["Alpha"]))
    nodes.node("ShaderNodeOutputAOV", {0: unchanged}, aov_name=UNCHANGED_PASS)
    nodes.node("ShaderNodeOutputAOV", {0: attribute(SOURCE)}, aov_name=SOURCE_PASS)
    add_to_material(colour, skin[0])
    return material


def use_exact_rendering(scene: bpy.types.Scene) -> None:
    """One ray through each pixel's centre, and no change of colour: the plate comes back exact."""
    render, cycles = scene.render, scene.cycles
    render.engine = "CYCLES"
    render.film_transparent = render.use_persistent_data = True
    render.use_sequencer, render.dither_intensity = False, 0
    render.compositor_device = "CPU"
    cycles.samples = cycles.preview_samples = 1
    cycles.max_bounces = 0
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = 0
    cycles.use_denoising = cycles.use_adaptive_sampling = cycles.use_light_tree = False
    cycles.pixel_filter_type, cycles.filter_width = "BOX", 0.01
    # OpenColorIO has no role for a view. Without this one, only Blender's own picture is changed:
    # an export reads the render's floats.
    for name in ("Raw", "raw", "RAW"):
        with suppress(TypeError):
            scene.view_settings.view_transform = name
