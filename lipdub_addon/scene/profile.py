"""Nodes for a turned head, whose lips and chin are its outline.

The skirt would drag the background along with them. So a fine sheet, the *backdrop*, is hung behind
the far side of the face. It moves with the outline just beside it, and keeps the plate elsewhere.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import bpy

from ...core.face.landmarks import CHIN
from ...core.face.surface import surface
from .mesh import MOUTH_UV, SKIRT_OFFSET
from .nodes import NodeBuilder, insert_after

SOURCE, HERE, MOVED, OWN = "plate_source", "plate_here", "moved", "own_pixels"
# Sines of the yaw at which each begins and is whole: the still background, and then the frame's
# own lips with background between them.
_TURNED, _SIDE_ON = (0.62, 0.76), (0.88, 0.96)
# This far behind the front of the lips, borrowed lips give way to the frame's own. Another view
# has its outline elsewhere, and would bring along background or put lips on it.
_OWN_SPANS = (0.16, 0.07)
# The teeth stand about this far behind the front of the opening.
_NOTCH_SPANS = (0.07, 0.035)
# The rows beside the lips reach only this share of the way out, to keep the plate's soft edge.
_BESIDE_LIP_SHARE = 0.6
# The true outline, with its blur, lies within the first of these. At the second, nothing moves.
_RIM_SPANS = (0.05, 0.1)
# The backdrop's middle and size, ahead of and above the chin.
_MIDDLE_SPANS, _SIZE_SPANS, _CELL_SPANS = (0.4, 0.35), (1.1, 1.9), 0.025
# Behind the chin there is throat, which the skirt has to stretch.
_AHEAD_SPANS, _BELOW_SPANS = (-0.06, 0.08), (1.28, 1.1)
_BACKDROP_DEPTH_SPANS, _SKIRT_DEPTH_SPANS = 1.6, 5.0
# A move of the lips, in spans, from none to one that replaces the inside of the mouth.
_CHANGED_SPANS = (0.004, 0.012)

Socket: TypeAlias = bpy.types.NodeSocket


class _Axes(NamedTuple):
    """In face space: to the camera, and ahead and up in the picture. `yaw` is a sine."""

    view: Socket
    ahead: Socket
    up: Socket
    yaw: Socket
    from_window: Socket
    to_window: Socket


def add_to_projection(
    projected: Socket, tracked: bpy.types.Object, window: bpy.types.Object
) -> None:
    """Pass the `projected` mesh through the nodes. A head that is not turned skips them."""

    def build(nodes: NodeBuilder, geometry: Socket) -> Socket:
        axes = _axes(nodes, tracked, window)
        shown = _with_own_lips(nodes, geometry, axes)
        turned = _joined(nodes, shown, _backdrop(nodes, geometry, shown, axes), axes)
        is_turned = nodes.math("GREATER_THAN", axes.yaw, _TURNED[0])
        choice = {"Switch": is_turned, "False": geometry, "True": turned}
        return nodes.node("GeometryNodeSwitch", choice, input_type="GEOMETRY").outputs[0]

    insert_after(projected, "Turned heads", build)


def add_to_material(colour: Socket, skin: Socket) -> None:
    """Let the projection choose the moved `skin` over the `colour` that has the mouth on it."""

    def build(nodes: NodeBuilder, colour: Socket) -> Socket:
        own = nodes.node("ShaderNodeAttribute", attribute_name=OWN).outputs["Fac"]
        return nodes.node("ShaderNodeMixRGB", {0: own, 1: colour, 2: skin}).outputs[0]

    insert_after(colour, "On the outline, the frame's own pixels", build)


def _axes(nodes: NodeBuilder, tracked: bpy.types.Object, window: bpy.types.Object) -> _Axes:
    head = nodes.node("GeometryNodeObjectInfo", {"Object": tracked})
    back = nodes.node("FunctionNodeInvertRotation", {0: head.outputs["Rotation"]}).outputs[0]
    view = nodes.node("FunctionNodeRotateVector", {0: (0, 0, 1), 1: back}).outputs[0]
    side = nodes.vector("DOT_PRODUCT", view, (1, 0, 0))
    up = nodes.vector("SUBTRACT", (0, 1, 0), nodes.vector("PROJECT", (0, 1, 0), view))
    up = nodes.vector("NORMALIZE", up)
    ahead = nodes.vector("SCALE", nodes.vector("CROSS_PRODUCT", view, up), nodes.math("SIGN", side))
    placed = nodes.node("GeometryNodeObjectInfo", {"Object": window}, transform_space="RELATIVE")
    placed = placed.outputs["Transform"]
    inverse = nodes.node("FunctionNodeInvertMatrix", {0: placed}).outputs[0]
    return _Axes(view, ahead, up, nodes.math("ABSOLUTE", side), placed, inverse)


def _with_own_lips(nodes: NodeBuilder, geometry: Socket, axes: _Axes) -> Socket:
    nodes.section("Lips on the outline are the frame's own")
    new, old = _position(nodes), _old_position(nodes, axes)
    lips, index = nodes.attribute("Lips", "FLOAT"), nodes.node("GeometryNodeInputIndex").outputs[0]
    opening = surface().inside[1:-1, 1:-1]
    inside = nodes.math("COMPARE", index, float(opening.mean()), opening.size / 2)

    def most(value: Socket, among: Socket = lips) -> Socket:
        inputs = {"Geometry": geometry, "Selection": among, "Attribute": value}
        return nodes.node("GeometryNodeAttributeStatistic", inputs).outputs["Max"]

    ahead, was_ahead = (nodes.vector("DOT_PRODUCT", each, axes.ahead) for each in (new, old))
    behind = nodes.math("SUBTRACT", most(ahead), ahead)
    own = _product(nodes, _ramp(nodes, axes.yaw, _SIDE_ON), _ramp(nodes, behind, _OWN_SPANS))
    own = _product(nodes, own, nodes.math("SUBTRACT", 1, inside))

    nodes.section("Between them shows the background, taken from just ahead")
    changed = _ramp(nodes, most(nodes.vector("DISTANCE", new, old)), _CHANGED_SPANS)
    opened = _product(nodes, inside, changed, _ramp(nodes, axes.yaw, _SIDE_ON))
    deep = nodes.math("SUBTRACT", most(ahead, inside), ahead)
    notch = _product(nodes, opened, _ramp(nodes, deep, _NOTCH_SPANS))
    clear = nodes.math("SUBTRACT", nodes.math("ADD", most(was_ahead), _RIM_SPANS[0]), ahead)
    beyond = nodes.vector("ADD", new, nodes.vector("SCALE", axes.ahead, clear))
    is_middle = nodes.math("COMPARE", index, float(opening.mean()), opening.shape[1] / 2)
    reach = nodes.math("MULTIPLY_ADD", is_middle, 1 - _BESIDE_LIP_SHARE, _BESIDE_LIP_SHARE)
    source = _mix(nodes, _product(nodes, reach, nodes.math("SQRT", notch)), old, beyond)
    geometry = _store(nodes, geometry, OWN, nodes.math("ADD", own, notch))
    return _store(nodes, geometry, SOURCE, _transformed(nodes, source, axes.to_window))


def _backdrop(nodes: NodeBuilder, geometry: Socket, shown: Socket, axes: _Axes) -> Socket:
    nodes.section("The face as it was and as it is, and the skirt, all flattened")
    position, old = _position(nodes), _old_position(nodes, axes)
    is_skirt = _skirt_width(nodes)
    in_skirt = nodes.math("GREATER_THAN", is_skirt, 0)
    face, shown = (
        nodes.node("GeometryNodeDeleteGeometry", {0: each, "Selection": in_skirt}).outputs[0]
        for each in (geometry, shown)
    )
    parts = {0: geometry, "Selection": nodes.math("LESS_THAN", is_skirt, 1e-6)}
    skirt = nodes.node("GeometryNodeDeleteGeometry", parts, domain="FACE").outputs[0]

    def flattened(point: Socket) -> Socket:
        return nodes.vector("SUBTRACT", point, nodes.vector("PROJECT", point, axes.view))

    was, now, skirt = (
        nodes.node("GeometryNodeSetPosition", {0: part, "Position": flattened(place)}).outputs[0]
        for part, place in ((face, old), (shown, position), (skirt, position))
    )

    nodes.section("A grid round the far side of mouth and chin")
    counts = [round(side / _CELL_SPANS) + 1 for side in _SIZE_SPANS]
    grid = nodes.node("GeometryNodeMeshGrid", dict(enumerate([*_SIZE_SPANS, *counts]))).outputs[0]
    place = nodes.vector("ADD", position, (*_MIDDLE_SPANS, 0))
    ahead, up, _ = nodes.node("ShaderNodeSeparateXYZ", {0: place}).outputs
    still = _ramp(nodes, ahead, _AHEAD_SPANS), _ramp(nodes, up, _BELOW_SPANS)
    still = _product(nodes, *still, _ramp(nodes, axes.yaw, _TURNED))
    chin = {"Geometry": now, "Value": position, "Index": CHIN}
    chin = nodes.node("GeometryNodeSampleIndex", chin, data_type="FLOAT_VECTOR").outputs[0]
    here = nodes.vector("ADD", chin, nodes.vector("SCALE", axes.ahead, ahead))
    here = nodes.vector("ADD", here, nodes.vector("SCALE", axes.up, up))

    nodes.section("It moves with the nearest of the outline, and covers where that was")

    def nearest(part: Socket, value: Socket, kind: str) -> Socket:
        inputs = {"Mesh": part, "Value": value, "Sample Position": here}
        return nodes.node("GeometryNodeSampleNearestSurface", inputs, data_type=kind).outputs[0]

    back, moved = (
        nodes.vector("SUBTRACT", flattened(old), position),
        nodes.attribute(MOVED, "FLOAT"),
    )
    distances = (
        nodes.node("GeometryNodeProximity", {0: part, "Source Position": here}).outputs["Distance"]
        for part in (was, now)
    )
    rim = _ramp(nodes, nodes.math("MINIMUM", *distances), _RIM_SPANS[::-1])
    rim = _product(nodes, rim, nearest(now, moved, "FLOAT"))
    dragged = nearest(skirt, moved, "FLOAT")
    moved = nodes.node("ShaderNodeMapRange", {0: still, 3: dragged, 4: rim}).outputs[0]
    back = _mix(nodes, still, *(nearest(part, back, "FLOAT_VECTOR") for part in (skirt, now)))
    for name, point in ((SOURCE, nodes.vector("ADD", here, back)), (HERE, here)):
        grid = _store(nodes, grid, name, _transformed(nodes, point, axes.to_window))
    grid = _store(nodes, grid, MOVED, moved)
    corners = {"Geometry": grid, "Name": MOUTH_UV, "Value": (-1, -1, 0)}
    grid = nodes.node(
        "GeometryNodeStoreNamedAttribute", corners, data_type="FLOAT2", domain="CORNER"
    )
    here = nodes.vector("ADD", here, nodes.vector("SCALE", axes.view, -_BACKDROP_DEPTH_SPANS))
    return nodes.node("GeometryNodeSetPosition", {0: grid.outputs[0], "Position": here}).outputs[0]


def _joined(nodes: NodeBuilder, geometry: Socket, backdrop: Socket, axes: _Axes) -> Socket:
    nodes.section("Hang the skirt behind the backdrop")
    is_skirt = _skirt_width(nodes)
    depth = nodes.vector("SCALE", axes.view, -_SKIRT_DEPTH_SPANS)
    moved_back = {
        0: geometry,
        "Selection": nodes.math("GREATER_THAN", is_skirt, 0),
        "Offset": depth,
    }
    geometry = nodes.node("GeometryNodeSetPosition", moved_back).outputs[0]
    joined = nodes.node("GeometryNodeJoinGeometry", {0: backdrop})
    # The later link comes first, so the mask's vertices keep their numbers.
    nodes.tree.links.new(geometry, joined.inputs[0])
    count = nodes.node("GeometryNodeAttributeDomainSize", {0: geometry}).outputs["Face Count"]
    index = nodes.node("GeometryNodeInputIndex").outputs[0]
    is_backdrop = nodes.math("GREATER_THAN", nodes.math("ADD", index, 1), count)
    dressed = {0: joined.outputs[0], "Selection": is_backdrop, "Material Index": 0}
    return nodes.node("GeometryNodeSetMaterialIndex", dressed).outputs[0]


def _skirt_width(nodes: NodeBuilder) -> Socket:
    return nodes.vector("LENGTH", nodes.attribute(SKIRT_OFFSET, "FLOAT_VECTOR"))


def _position(nodes: NodeBuilder) -> Socket:
    return nodes.node("GeometryNodeInputPosition").outputs[0]


def _old_position(nodes: NodeBuilder, axes: _Axes) -> Socket:
    return _transformed(nodes, nodes.attribute(SOURCE, "FLOAT_VECTOR"), axes.from_window)


def _transformed(nodes: NodeBuilder, point: Socket, matrix: Socket) -> Socket:
    return nodes.node("FunctionNodeTransformPoint", {0: point, 1: matrix}).outputs[0]


def _store(nodes: NodeBuilder, geometry: Socket, name: str, value: Socket) -> Socket:
    kind = "FLOAT_VECTOR" if value.type == "VECTOR" else "FLOAT"
    inputs = {"Geometry": geometry, "Name": name, "Value": value}
    return nodes.node("GeometryNodeStoreNamedAttribute", inputs, data_type=kind).outputs[0]


def _ramp(nodes: NodeBuilder, value: Socket, ends: tuple[float, float]) -> Socket:
    """0 at the first end, and 1 at the second."""
    return nodes.node("ShaderNodeMapRange", {0: value, 1: ends[0], 2: ends[1]}).outputs[0]


def _product(nodes: NodeBuilder, first: Socket, *others: Socket) -> Socket:
    for other in others:
        first = nodes.math("MULTIPLY", first, other)
    return first


def _mix(nodes: NodeBuilder, share: Socket, first: Socket, second: Socket) -> Socket:
    change = nodes.vector("SCALE", nodes.vector("SUBTRACT", second, first), share)
    return nodes.vector("ADD", first, change)
