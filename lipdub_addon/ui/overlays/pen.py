"""Lines, boxes, dots and text, in a region's pixels."""

from __future__ import annotations

import blf
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ....core.geometry import Array
from ..viewport import ui_scale

Colour = tuple[float, float, float, float]
WHITE: Colour = (1, 1, 1, 1)
DARK: Colour = (0, 0, 0, 0.65)
_PIN: Colour = (1, 0.15, 0.15, 1)
_TEXT_POINTS, _PAD_PX = 11, 5
_DOT_SIDES = 12


def _draw(shader: gpu.types.GPUShader, kind: str, points: Array, colour: Colour) -> None:
    flat = np.reshape(points, (-1, 2))
    if not len(flat):
        return
    gpu.state.blend_set("ALPHA")
    shader.uniform_float("color", colour)
    positions = np.c_[flat, np.zeros(len(flat))].astype(np.float32)
    batch_for_shader(shader, kind, {"pos": positions}).draw(shader)
    gpu.state.blend_set("NONE")


def lines(pairs: Array, colour: Colour, width: float = 1.0) -> None:
    """(n, 2, 2) ends."""
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width * ui_scale())
    _draw(shader, "LINES", pairs, colour)


def _corners(box: Array) -> Array:
    return np.asarray(box)[..., [[0, 1], [2, 1], [2, 3], [0, 3]]]


def frame(box: Array, colour: Colour, width: float = 1.0) -> None:
    """A box is two opposite corners: x, y, x, y."""
    lines(_corners(box)[[[0, 1], [1, 2], [2, 3], [3, 0]]], colour, width)


def fill(boxes: Array, colour: Colour) -> None:
    triangles = _corners(np.reshape(boxes, (-1, 4)))[:, [0, 1, 2, 0, 2, 3]]
    _draw(gpu.shader.from_builtin("UNIFORM_COLOR"), "TRIS", triangles, colour)


def dots(centres: Array, radius: float, colour: Colour) -> None:
    turns = np.linspace(0, 2 * np.pi, _DOT_SIDES + 1)
    rim = np.c_[np.cos(turns), np.sin(turns)] * radius * ui_scale()
    fan = np.stack([0 * rim[1:], rim[1:], rim[:-1]], axis=1)
    triangles = np.reshape(centres, (-1, 1, 1, 2)) + fan
    _draw(gpu.shader.from_builtin("UNIFORM_COLOR"), "TRIS", triangles, colour)


def pins(places: Array) -> None:
    dots(places, 5, DARK)
    dots(places, 3.6, _PIN)


def text_width(words: str) -> float:
    blf.size(0, _TEXT_POINTS * ui_scale())
    return blf.dimensions(0, words)[0]


def text(words: str, x: float, y: float, colour: Colour = WHITE) -> None:
    blf.size(0, _TEXT_POINTS * ui_scale())
    blf.color(0, *colour)
    blf.position(0, round(x), round(y), 0)
    blf.draw(0, words)


def tag_width(words: str) -> float:
    return text_width(words) + 2 * _PAD_PX * ui_scale()


def tag(words: str, x: float, y: float, colour: Colour, ink: Colour = WHITE) -> None:
    """Text on a coloured patch whose bottom left corner is at (x, y)."""
    pad = _PAD_PX * ui_scale()
    fill(np.array([x, y, x + tag_width(words), y + 3.6 * pad]), colour)
    text(words, x + pad, y + pad, ink)
