"""The picture along the four edges of the lips, straightened."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache, cached_property

import cv2
import numpy as np
from scipy.interpolate import CubicSpline

from ..face.landmarks import LIPS_OUTER, LOWER_LIP_ROWS, UPPER_LIP_ROWS
from ..geometry import Array
from ..media import Frame
from .colour import lux
from .cutout import Cutout

EDGES = np.array([UPPER_LIP_ROWS[-1], LOWER_LIP_ROWS[-1], UPPER_LIP_ROWS[0], LOWER_LIP_ROWS[0]])
"""(4, 11) vertices: the outer edges of the upper and the lower lip, then the inner ones."""
OUTER, INNER = slice(0, 2), slice(2, 4)
# Which way each edge's normal is turned from its direction of travel, so that it leaves the lip.
_AWAY = np.array([[[1, -1]], [[-1, 1]], [[-1, 1]], [[1, -1]]], np.float32)
# About a pixel of a close-up in 1080p. Larger faces gain nothing: a lip's edge is not that sharp.
STEP_SPANS = 0.004
OFFSETS = np.arange(-13, 14, dtype=np.float32) * np.float32(STEP_SPANS)
"""Where each column is sampled, in spans from the edge, from within the lip outwards."""
# Columns lie at the vertices and half way between them. Each is the mean of this many lines.
_LINES = 3
COLUMNS = 2 * EDGES.shape[1] - 3
AT_VERTICES = slice(1, None, 2)
"""The columns that lie at the vertices between the corners."""


@dataclass(frozen=True)
class Strips:
    """One frame's strips, or with a first axis more, several frames'.

    `rgb` is (4, COLUMNS, len(OFFSETS), 3). Places and normals are (4, COLUMNS, 2), and the normals
    are a span long. `corner_rgb` is a square of OFFSETS round each corner, with its columns
    running out of the mouth and its rows down. `corner_axes_px` is a span along each of those.
    """

    rgb: Array
    places_px: Array
    normals_px: Array
    corner_rgb: Array
    corner_axes_px: Array

    @classmethod
    def stack(cls, frames: Sequence[Strips]) -> Strips:
        """Work on many frames at once costs a fraction of that on each in turn."""
        return cls(
            *(np.stack([getattr(each, part.name) for each in frames]) for part in fields(cls))
        )

    def __getitem__(self, frames: Array) -> Strips:
        return Strips(*(getattr(self, part.name)[frames] for part in fields(self)))

    @cached_property
    def colours(self) -> Array:
        """(3, ..., 4, COLUMNS, len(OFFSETS)) in LUX."""
        return lux(self.rgb)

    @cached_property
    def span_px(self) -> Array:
        return np.linalg.norm(self.normals_px, axis=-1).max(axis=(-1, -2), keepdims=True) + 1e-6

    @property
    def thickness(self) -> Array:
        """(..., 4, COLUMNS): from each edge to the same lip's other edge, in spans."""
        return np.abs(self._distance_to([2, 3, 0, 1]))

    @property
    def gap(self) -> Array:
        """(..., COLUMNS): between the lips, in spans."""
        return self._distance_to([0, 1, 3, 2])[..., INNER, :].mean(axis=-2)

    def _distance_to(self, others: list[int]) -> Array:
        apart = self.places_px[..., others, :, :] - self.places_px
        return (apart * self.normals_px).sum(axis=-1) / self.span_px**2


@cache
def _along() -> tuple[Array, Array]:
    """Matrices from an edge's vertices to the place and the direction of each line."""
    count = EDGES.shape[1]
    lines = 0.5 + (np.arange(COLUMNS * _LINES) - _LINES // 2) / (2 * _LINES)
    curve = CubicSpline(np.arange(count), np.eye(count), bc_type="natural")
    direction = curve(np.minimum(lines + 1, count - 1)) - curve(np.maximum(lines - 1, 0))
    return curve(lines).astype(np.float32), direction.astype(np.float32)


def mouth_cutout(frame: Frame, points_px: Array, span_px: float) -> Cutout:
    """The mouth of a face with (468, 2) points, with room for its strips."""
    lips = points_px[list(LIPS_OUTER)]
    return Cutout.around(frame, lips, OFFSETS[-1] * span_px, 1 / (STEP_SPANS * 0.7 * span_px))


def cut_strips(mouth: Cutout, points_px: Array, span_px: float) -> Strips:
    """Strips along the lips of (468, 2) points."""
    place, direction = _along()
    edges = points_px[EDGES].astype(np.float32)
    places, tangents = place @ edges, direction @ edges
    lengths = np.hypot(tangents[..., :1], tangents[..., 1:]) + 1e-9
    normals = tangents[..., ::-1] * _AWAY * (np.float32(span_px) / lengths)
    lines = mouth.sample_lines(places.reshape(-1, 2), normals.reshape(-1, 2), OFFSETS)
    size = len(OFFSETS), len(EDGES) * COLUMNS
    rgb = cv2.resize(lines.astype(np.float32), size, interpolation=cv2.INTER_AREA)
    middle = slice(_LINES // 2, None, _LINES)
    edge_rgb = rgb.reshape(len(EDGES), COLUMNS, -1, 3)
    return Strips(edge_rgb, places[:, middle], normals[:, middle], *_corners(mouth, edges, span_px))


def _corners(mouth: Cutout, edges: Array, span_px: float) -> tuple[Array, Array]:
    corners = edges[0, [0, -1]]
    across = corners[1] - corners[0]
    x, y = across * span_px / (np.linalg.norm(across) + 1e-9)
    axes = np.array([[[-x, -y], [-y, x]], [[x, y], [-y, x]]], np.float32)
    middles = corners[:, None] + OFFSETS[:, None] * axes[:, None, 1]
    outwards = np.repeat(axes[:, 0], len(OFFSETS), axis=0)
    rows = mouth.sample_lines(middles.reshape(-1, 2), outwards, OFFSETS)
    return rows.reshape(2, len(OFFSETS), len(OFFSETS), 3), axes
