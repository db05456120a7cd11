"""Projective texturing: Dub shows the plate from where Tracked is (Cohen 1995, 4.2)."""

from __future__ import annotations

from contextlib import suppress

import bpy

from .mesh import SKIRT_PIN
from .nodes import NodeBuilder
from .profile import HERE, MOVED, SOURCE, add_to_projection
from .skirt import hang_skirt
from .space import PIXELS_PER_UNIT

# Skin that moves less than the first of these, in pixels, is left as the plate has it.
_MOVED_PX = (0.15, 0.4)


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
