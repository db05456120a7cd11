"""Build node trees that an artist can read: labelled, framed and laid out left to right."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import bpy

_COLUMN_WIDTH, _ROW_HEIGHT, _FRAME_GAP = 280, 300, 120


class NodeBuilder:
    """Adds nodes to a tree. Each `section` is a frame, to the right of the one before."""

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self.tree = tree
        self._frame: bpy.types.Node | None = None
        # New nodes go to the right of those that the tree has.
        lefts = (node.location.x + _COLUMN_WIDTH for node in tree.nodes if node.parent)
        self._left = self._right = max(lefts, default=0)
        self._columns: dict[str, int] = {}

    def section(self, label: str) -> None:
        self._frame = self.tree.nodes.new("NodeFrame")
        self._frame.label = label
        self._left, self._columns = self._right + _FRAME_GAP, {}

    def node(
        self,
        kind: str,
        inputs: dict[Any, Any] | None = None,
        label: str = "",
        **settings: Any,  # noqa: ANN401
    ) -> bpy.types.Node:
        """A node with `settings`, whose `inputs` are each a socket to link or a value."""
        node = self.tree.nodes.new(kind)
        node.label = label
        for name, value in settings.items():
            setattr(node, name, value)
        column = 0
        for key, source in (inputs or {}).items():
            if isinstance(source, bpy.types.NodeSocket):
                self.tree.links.new(source, node.inputs[key])
                column = max(column, self._columns.get(source.node.name, -1) + 1)
            else:
                node.inputs[key].default_value = source
        self.place(node, column)
        return node

    def place(self, node: bpy.types.Node, column: int = 0) -> None:
        row = sum(taken == column for taken in self._columns.values())
        self._columns[node.name] = column
        node.parent = self._frame
        node.location = (self._left + column * _COLUMN_WIDTH, -row * _ROW_HEIGHT)
        self._right = max(self._right, self._left + (column + 1) * _COLUMN_WIDTH)

    def attribute(self, name: str, kind: str) -> bpy.types.NodeSocket:
        """A named attribute, in Geometry Nodes."""
        node = self.node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=kind)
        return node.outputs[0]

    def math(
        self, operation: str, *operands: object, kind: str = "ShaderNodeMath", clamp: bool = False
    ) -> bpy.types.NodeSocket:
        inputs: dict[Any, Any] = dict(enumerate(operands))
        return self.node(kind, inputs, operation=operation, use_clamp=clamp).outputs[0]

    def vector(self, operation: str, *operands: object) -> bpy.types.NodeSocket:
        keys = (0, 3) if operation == "SCALE" else range(len(operands))
        inputs: dict[Any, Any] = dict(zip(keys, operands, strict=True))
        node = self.node("ShaderNodeVectorMath", inputs, operation=operation)
        return node.outputs[1 if operation in ("DOT_PRODUCT", "LENGTH", "DISTANCE") else 0]


def insert_after(
    source: bpy.types.NodeSocket,
    label: str,
    build: Callable[[NodeBuilder, bpy.types.NodeSocket], bpy.types.NodeSocket],
) -> None:
    """Pass `source` through new nodes to all that reads it now, the artist's nodes included.

    They go in a frame called `label`. A tree that has that frame is left alone, since faces and
    shots may share one.
    """
    tree = source.id_data
    if any(node.type == "FRAME" and node.label == label for node in tree.nodes):
        return
    readers = [(link.to_socket, link.is_muted) for link in source.links]
    nodes = NodeBuilder(tree)
    nodes.section(label)
    result = build(nodes, source)
    for socket, is_muted in readers:
        tree.links.new(result, socket).is_muted = is_muted
