"""Geometry Nodes that lay the skirt round the face's silhouette, as `Surface.vertices` does."""

from __future__ import annotations

from typing import TypeAlias

import bpy

from ...core.face.surface import HIDDEN_TURN, PROBE_SPANS
from .mesh import SKIRT_OFFSET, SKIRT_PIN
from .nodes import NodeBuilder

# The skirt is drawn in while the outline moves less than this many spans, down to a share of its
# width. That leaves more of the neck untouched, and fewer pixels to render.
_FULL_TRAVEL_SPANS, _LEAST_SIZE = 0.1, 0.2
_TRAVEL = "travel"

Socket: TypeAlias = bpy.types.NodeSocket


def hang_skirt(
    nodes: NodeBuilder, geometry: Socket, was: Socket, travel: Socket, view: Socket
) -> tuple[Socket, Socket]:
    """Each vertex's old place and its move. Those of the face stay `was` and `travel`."""
    nodes.section("Turn the skirt to the camera")
    offset = nodes.attribute(SKIRT_OFFSET, "FLOAT_VECTOR")
    width, root = nodes.vector("LENGTH", offset), nodes.vector("SUBTRACT", was, offset)
    outward = nodes.vector("NORMALIZE", _across(nodes, offset, view))
    facing = nodes.vector("DOT_PRODUCT", nodes.vector("NORMALIZE", offset), view)
    away = nodes.math("MULTIPLY", facing, -1, clamp=True)

    nodes.section("On the far side, start it from the silhouette, or the cheek would show twice")
    stored = {"Geometry": geometry, "Name": _TRAVEL, "Value": travel}
    face = nodes.node("GeometryNodeStoreNamedAttribute", stored, data_type="FLOAT_VECTOR")
    flat = {0: face.outputs[0], "Position": _across(nodes, was, view)}
    face = nodes.node("GeometryNodeSetPosition", flat)
    no_skirt = {0: face.outputs[0], "Selection": nodes.math("GREATER_THAN", width, 0)}
    face = nodes.node("GeometryNodeDeleteGeometry", no_skirt, "Face, Flattened")
    # Facing the camera, nothing is hidden, and the search for the nearest point is a waste.
    tilt = nodes.vector("LENGTH", nodes.vector("MULTIPLY", view, (1, 1, 0)))
    choice = {"Switch": nodes.math("GREATER_THAN", tilt, HIDDEN_TURN[0]), "True": face.outputs[0]}
    face = nodes.node("GeometryNodeSwitch", choice, "Only If Turned", input_type="GEOMETRY")
    reach = nodes.math("MULTIPLY", away, PROBE_SPANS)
    start = _across(nodes, root, view)
    probe = nodes.vector("ADD", start, nodes.vector("SCALE", outward, reach))
    hidden = nodes.node("ShaderNodeMapRange", {0: away, 1: HIDDEN_TURN[0], 2: HIDDEN_TURN[1]})
    nearest = nodes.node("GeometryNodeSampleNearest", {0: face.outputs[0], 1: probe}).outputs[0]

    def change_to_nearest(value: Socket, own: Socket) -> Socket:
        sample = {"Geometry": face.outputs[0], "Value": value, "Index": nearest}
        found = nodes.node("GeometryNodeSampleIndex", sample, data_type="FLOAT_VECTOR").outputs[0]
        return nodes.vector("SCALE", nodes.vector("SUBTRACT", found, own), hidden.outputs[0])

    position = nodes.node("GeometryNodeInputPosition").outputs[0]
    root = nodes.vector("ADD", root, change_to_nearest(position, start))
    theirs = nodes.attribute(_TRAVEL, "FLOAT_VECTOR")
    travel = nodes.vector("ADD", travel, change_to_nearest(theirs, travel))

    nodes.section("Size it, and pin its rim")
    needed = {0: nodes.vector("LENGTH", travel), 2: _FULL_TRAVEL_SPANS, 3: _LEAST_SIZE}
    size = nodes.node("ShaderNodeMapRange", needed, "Skirt Size").outputs[0]
    reaching = nodes.vector("SCALE", outward, nodes.math("MULTIPLY", width, size))
    free = nodes.math("SUBTRACT", 1, nodes.attribute(SKIRT_PIN, "FLOAT"))
    return nodes.vector("ADD", root, reaching), nodes.vector("SCALE", travel, free)


def _across(nodes: NodeBuilder, vector: Socket, view: Socket) -> Socket:
    return nodes.vector("SUBTRACT", vector, nodes.vector("PROJECT", vector, view))
