"""Optical flow on the skin of the lower face, from each frame to the next.

Frames are first unwrapped by their landmarks, so that the flow is small and the lips stand still.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

from ...face import generic
from ...face.landmarks import OUTLINE
from ...face.surface import surface
from ...geometry import Array, smoothstep
from ...lips.cutout import Cutout
from ...media import Frame

# The lower face from the front, in spans, and the resolution at which its flow is found.
_LEFT, _TOP, _WIDTH, _HEIGHT, _TEXELS_PER_SPAN = -0.9, 0.1, 1.8, 1.4, 56
# The real jaw line may lie this far outside the tracked one.
_OUTLINE_MARGIN_SPANS = 0.05
# A vertex takes the mean flow over about this distance, which keeps the jaw line one smooth edge.
_SMOOTHING_SPANS = 0.1
# The lips are measured at their edges, so flow only takes over between these distances from them.
_FROM_LIPS_SPANS = (0.02, 0.16)
# The skull stays as filmed, and the skin comes free over this distance from it.
_FROM_SKULL_SPANS = 0.2
# In grey levels of the normalised picture: a slope that is plain, and a mismatch after the flow
# at which something else has come in front.
_PLAIN_SLOPE, _MISMATCH = 6.0, 14.0
# Skin with no texture takes this much weight for not having moved.
_STILL_WEIGHT = 0.008


class SkinFlow(NamedTuple):
    """For each frame and each of the `skin_vertices`, its step in pixels since the frame before.

    Flow is known only across an edge. `trust` is the (2, 2) matrix that takes a true step to
    `steps_px`: the identity on textured skin, and zero where nothing could be seen.
    """

    steps_px: Array
    trust: Array


class _Grid(NamedTuple):
    """`blend` places each texel on the landmarks, plus `offset` spans. `weights` is 0 off the skin.

    `means` is (vertices, texels), for the `vertices` that flow may move by their `shares`.
    """

    shape: tuple[int, int]
    blend: sparse.csr_matrix
    offset: Array
    weights: Array
    vertices: Array
    shares: Array
    means: sparse.csr_matrix


@cache
def _grid() -> _Grid:
    rest, mesh = generic.vertices(), surface()
    rows, columns = round(_HEIGHT * _TEXELS_PER_SPAN), round(_WIDTH * _TEXELS_PER_SPAN)
    y, x = np.indices((rows, columns)).reshape(2, -1) / _TEXELS_PER_SPAN
    texels = np.c_[_LEFT + x, _TOP - y]
    flat = mesh.vertices(rest)[:, :2]
    far = 3 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    triangles = Delaunay(np.vstack([flat, far]))
    found = triangles.find_simplex(texels)
    transform = triangles.transform[found]
    shares = (transform[:, :2] @ (texels - transform[:, 2])[..., None])[..., 0]
    # Beyond the skirt a texel goes with the nearest vertex.
    nearest = np.r_[np.arange(len(flat)), cdist(far, flat).argmin(axis=1)]
    corners = nearest[triangles.simplices[found]].ravel()
    entries = np.c_[shares, 1 - shares.sum(axis=1)].ravel(), corners
    blend = sparse.csr_matrix(
        (*entries, np.arange(0, corners.size + 1, 3)), (len(texels), len(flat))
    )
    blend = sparse.csr_matrix(blend @ mesh.blend)
    offset = texels - (blend @ rest)[:, :2]

    outline = rest[list(OUTLINE), :2].astype(np.float32)
    inward = np.array([cv2.pointPolygonTest(outline, each, True) for each in texels.tolist()])
    weights = smoothstep(-2 * _OUTLINE_MARGIN_SPANS, -_OUTLINE_MARGIN_SPANS, inward)
    weights *= smoothstep(0.01, 0.06, blend @ generic.distance_to_lips())
    free = smoothstep(*_FROM_LIPS_SPANS, generic.distance_to_lips())
    from_skull = cdist(rest[:, :2], rest[generic.on_skull(), :2]).min(axis=1)
    free *= smoothstep(0, _FROM_SKULL_SPANS, from_skull)
    vertices = np.flatnonzero(free)
    means = np.exp(-cdist(rest[vertices, :2], texels, "sqeuclidean") / (2 * _SMOOTHING_SPANS**2))
    means *= (means > 0.02) / means.sum(axis=1, keepdims=True)
    return _Grid(
        (rows, columns),
        blend,
        offset,
        weights.reshape(rows, columns).astype(np.float32),
        vertices,
        free[vertices],
        sparse.csr_matrix(means),
    )


def skin_vertices() -> tuple[Array, Array]:
    """The vertices whose flow is measured, and the share of it that may move each."""
    return _grid().vertices, _grid().shares


class SkinMatcher:
    """Follows one face through frame after frame."""

    def __init__(self) -> None:
        self._flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
        self._flow.setFinestScale(0)
        self._flow.setVariationalRefinementIterations(0)
        self._last: tuple[Array, Array] | None = None

    def match(self, frame: Frame, points_px: Array, axes_px: Array, span_px: float) -> SkinFlow:
        """One frame's. `axes_px` is the (2, 2) map from face space's x and y to the picture."""
        grid = _grid()
        places = grid.blend @ points_px + grid.offset @ axes_px
        cutout = Cutout.around(frame, places, 1, 1.2 * _TEXELS_PER_SPAN / span_px).grey()
        places = places.reshape(*grid.shape, 2)
        logs = np.log(cutout.sample(places) + np.float32(12))
        detail = (logs - cv2.GaussianBlur(logs, (0, 0), 4)) * grid.weights
        texture, points = np.clip(128 + 400 * detail, 0, 255).astype("u1"), points_px[grid.vertices]
        last, self._last = self._last, (texture, points)
        if last is None:
            return SkinFlow(np.zeros((len(points), 2), "f4"), np.zeros((len(points), 2, 2), "f2"))
        slips, trust = self._slips(last[0], texture)
        slopes = np.stack(np.gradient(places, axis=(1, 0)), axis=3).reshape(-1, 4)
        to_px = (grid.means @ slopes).reshape(-1, 2, 2)
        # A face in profile has no width, and then no flow that can be used.
        trust = (to_px @ trust @ np.linalg.pinv(to_px, 0.05)).astype("f2")
        steps = to_px @ slips + trust @ (points - last[1])[..., None]
        return SkinFlow(steps[..., 0].astype("f4"), trust)

    def _slips(self, before: Array, after: Array) -> tuple[Array, Array]:
        """The (vertices, 2, 1) mean flow, weighted by the structure tensor, and its trust."""
        grid, flow = _grid(), self._flow.calc(before, after, None)
        places = np.indices(grid.shape, np.float32)[::-1].transpose(1, 2, 0) + flow
        carried = cv2.remap(after, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        mismatch = cv2.blur(cv2.absdiff(before, carried).astype(np.float32), (7, 7))
        x, y = (cv2.Sobel(before, cv2.CV_32F, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
        weights = grid.weights * np.exp(-((mismatch / _MISMATCH) ** 2))
        weights /= x * x + y * y + _PLAIN_SLOPE**2
        across, down, along = x * weights, y * weights, x * flow[..., 0] + y * flow[..., 1]
        terms = [across * x, across * y, across * along, down * x, down * y, down * along]
        sums = (grid.means @ np.dstack(terms).reshape(-1, 6)).reshape(-1, 2, 3)
        solved = np.linalg.solve(sums[..., :2] + _STILL_WEIGHT * np.eye(2), sums)
        return solved[..., 2:], solved[..., :2]
