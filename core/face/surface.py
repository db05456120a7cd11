"""The mesh that is rendered: the mask, finer at the lips, with a mouth's inside and a skirt.

Every vertex is a fixed blend of the mask's 468, which come first and keep their numbers.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ..geometry import Array, smoothstep
from . import generic
from .landmarks import LOWER_LIP_ROWS, MESH_POINTS, OUTLINE, UPPER_LIP_ROWS

_REFINED_WITHIN_SPANS = 0.1
# Rows across the opening, as shares of the way from the upper lip to the lower.
_INSIDE_ROWS = (0.15, 0.5, 0.85)
# Each skirt ring's share of the skirt's width, and how firmly it is pinned. The first is free,
# because the real jaw line may lie a little outside the tracked one.
_SKIRT_RINGS = ((0.1, 0.0), (0.35, 0.38), (0.65, 0.78), (1.0, 1.0))
# Wide enough to take up a whole jaw's travel under the chin, and to hold hair above the ears.
_SKIRT_JAW_SPANS, _SKIRT_CHIN_SPANS, _SKIRT_CROWN_SPANS = 0.26, 0.42, 1.0

# On the far side of a turned head the mask's own edge is hidden. The skirt then starts from the
# silhouette: the part of the face that is nearest to a probe, set out by up to this distance.
PROBE_SPANS = 0.8
# The sines of the turn at which the skirt begins to leave the mask's edge, and has left it.
HIDDEN_TURN = (0.08, 0.2)

Blend = dict[int, float]


@dataclass(frozen=True)
class Surface:
    """`blend` is (vertices, 468). `inside` is (rows, columns) vertices, from lip to lip.

    A skirt vertex lies at `skirt_offset` from its place on the outline, and `pin` is how much of
    the new motion it leaves out.
    """

    blend: sparse.csr_matrix
    triangles: Array
    inside: Array
    skirt_offset: Array
    pin: Array

    def vertices(self, shape: Array, view: Array | None = None) -> Array:
        """The mesh for a (468, 3) shape. With a `view`, the skirt lies round what that shows."""
        points: Array = self.blend @ shape
        if view is None:
            return points + self.skirt_offset
        skirt = self.skirt_offset.any(axis=1)
        across = np.eye(3) - np.outer(view, view)
        offset = self.skirt_offset[skirt]
        width = np.linalg.norm(offset, axis=1, keepdims=True)
        flat = offset @ across
        outward = flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-12)
        away = np.maximum(-(offset @ view)[:, None] / width, 0)
        roots, face = points[skirt] @ across, shape @ across
        hidden, moves = np.interp(away, HIDDEN_TURN, (0, 1)), width * outward
        if len(far := np.flatnonzero(hidden)):
            probes = (roots + PROBE_SPANS * away * outward)[far]
            moves[far] += hidden[far] * (face[cdist(probes, face).argmin(axis=1)] - roots[far])
        points[skirt] += moves
        return points


class _Builder:
    def __init__(self) -> None:
        self.blends: list[Blend] = [{point: 1.0} for point in range(MESH_POINTS)]
        self.triangles: list[tuple[int, ...]] = []
        self.middles: dict[frozenset[int], int] = {}

    def add(self, *parts: tuple[int, float]) -> int:
        blend: Blend = {}
        for vertex, weight in parts:
            for point, share in self.blends[vertex].items():
                blend[point] = blend.get(point, 0.0) + weight * share
        self.blends.append(blend)
        return len(self.blends) - 1

    def space_evenly(self, rows: tuple[tuple[int, ...], ...]) -> None:
        """Put a lip's middle rows between its edges. As tracked, they fold over one another."""
        for depth, row in enumerate(rows[1:-1], 1):
            share = depth / (len(rows) - 1)
            for point, inner, outer in zip(row, rows[0], rows[-1], strict=True):
                self.blends[point] = {inner: 1 - share, outer: share}

    def curve(self, row: tuple[int, ...]) -> list[int]:
        """Halve a lip row's edges along a smooth curve, and return the finer row."""
        padded, finer = (row[0], *row, row[-1]), [row[0]]
        for index, (a, b) in enumerate(pairwise(row)):
            outer = ((padded[index], -1 / 16), (padded[index + 3], -1 / 16))
            self.middles[frozenset((a, b))] = self.add((a, 9 / 16), (b, 9 / 16), *outer)
            finer += [self.middles[frozenset((a, b))], b]
        return finer

    def split(self, triangle: list[int], near: Array) -> None:
        """Add a triangle, halving those of its edges that are near the lips."""
        edges = list(pairwise([*triangle, triangle[0]]))
        for a, b in edges:
            if near[a] and near[b] and frozenset((a, b)) not in self.middles:
                self.middles[frozenset((a, b))] = self.add((a, 0.5), (b, 0.5))
        middles = [self.middles.get(frozenset(edge), -1) for edge in edges]
        if min(middles) >= 0:
            self.triangles += [(triangle[k], middles[k], middles[k - 1]) for k in range(3)]
            self.triangles.append(tuple(middles))
        elif max(middles) >= 0:
            k = int(np.argmax(middles))
            a, b, c = (triangle[(k + step) % 3] for step in range(3))
            self.triangles += [(a, middles[k], c), (middles[k], b, c)]
        else:
            self.triangles.append(tuple(triangle))

    def bridge(self, upper: list[int], lower: list[int]) -> None:
        for (a, b), (c, d) in zip(pairwise(upper), pairwise(lower), strict=True):
            self.triangles += [t for t in ((a, c, d), (a, d, b)) if len(set(t)) == 3]

    def matrix(self) -> sparse.csr_matrix:
        dense = np.zeros((len(self.blends), MESH_POINTS))
        for vertex, blend in enumerate(self.blends):
            dense[vertex, list(blend)] = list(blend.values())
        return sparse.csr_matrix(dense)


def _fill_mouth(builder: _Builder, upper: list[int], lower: list[int]) -> Array:
    rows = [upper]
    for share in _INSIDE_ROWS:
        pairs = zip(upper[1:-1], lower[1:-1], strict=True)
        middle = [builder.add((a, 1 - share), (b, share)) for a, b in pairs]
        rows.append([upper[0], *middle, upper[-1]])
    rows.append(lower)
    for above, below in pairwise(rows):
        builder.bridge(above, below)
    return np.array(rows)


def _add_skirt(builder: _Builder) -> tuple[Array, Array]:
    outline = generic.vertices()[list(OUTLINE)]
    along = np.roll(outline, -2, axis=0) - np.roll(outline, 2, axis=0)
    outward = np.c_[-along[:, 1], along[:, 0], np.zeros(len(outline))]
    width = np.full(len(outline), _SKIRT_JAW_SPANS)
    width += (_SKIRT_CHIN_SPANS - _SKIRT_JAW_SPANS) * smoothstep(-0.6, -1.0, outline[:, 1])
    width += (_SKIRT_CROWN_SPANS - _SKIRT_JAW_SPANS) * smoothstep(-0.2, 0.7, outline[:, 1])
    outward *= (width / np.linalg.norm(outward, axis=1))[:, None]

    offsets, pins = [np.zeros((len(builder.blends), 3))], [np.zeros(len(builder.blends))]
    inner = list(OUTLINE)
    for share, pin in _SKIRT_RINGS:
        ring = [builder.add((point, 1.0)) for point in OUTLINE]
        builder.bridge([*ring, ring[0]], [*inner, inner[0]])
        offsets.append(share * outward)
        pins.append(np.full(len(ring), pin))
        inner = ring
    return np.vstack(offsets), np.concatenate(pins)


@cache
def surface() -> Surface:
    """The one topology that every face shares."""
    builder = _Builder()
    builder.space_evenly(UPPER_LIP_ROWS)
    builder.space_evenly(LOWER_LIP_ROWS)
    upper = [builder.curve(row) for row in UPPER_LIP_ROWS]
    lower = [builder.curve(row) for row in LOWER_LIP_ROWS]
    near = generic.distance_to_lips() < _REFINED_WITHIN_SPANS
    for triangle in generic.triangles().tolist():
        builder.split(triangle, near)
    inside = _fill_mouth(builder, upper[0], lower[0])
    skirt_offset, pin = _add_skirt(builder)
    return Surface(builder.matrix(), np.array(builder.triangles), inside, skirt_offset, pin)
