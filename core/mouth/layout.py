"""Where the mesh lies in the mouth texture: a front view of the generic face, half open.

Any real view can be laid out this way, whatever its pose and shape, and then blended with others.
"""

from __future__ import annotations

from functools import cache, cached_property, lru_cache

import cv2
import numpy as np
from scipy import sparse

from ..face import generic
from ..face.keys import expression_keys
from ..face.landmarks import MOUTH_CORNERS
from ..face.surface import surface
from ..geometry import Array, Box, smoothstep
from ..images import distance_from, remap

LEFT, TOP, WIDTH, HEIGHT = -0.56, -0.14, 1.12, 0.84
_JAW_OPEN = 0.5
_COARSE_WIDTH = 112
# Lips, and the skin that touches them, come whole from other views up to the first distance.
# The fade is short, since two pictures' pores and hairs average into wax.
_LIP_SPANS = (0.035, 0.065)
# The crease at a corner of the mouth runs on this much further.
_CORNER_SPANS = 0.045
# Further out only shading and folds do, so that they go with the speech that made them.
_SHADING_SPANS, _BORDER_SPANS = (0.26, 0.36), 0.05
# Cosines between skin and camera: from skin that may be the outline, to skin in plain sight.
_FACING = (0.1, 0.4)


@cache
def texture_coordinates() -> Array:
    """Each vertex's (x, y), from 0 at the texture's top left to 1."""
    posed = surface().vertices(generic.vertices() + _JAW_OPEN * expression_keys()[0])
    return (posed[:, :2] - (LEFT, TOP)) / (WIDTH, -HEIGHT)


@cache
def textured_vertices() -> Array:
    """Which vertices lie where the texture shows."""
    small = layout(128)
    places = small.vertices[None].astype(np.float32)
    return remap(small.alpha, places)[0] > 0


@lru_cache(maxsize=12)
def layout(width: int) -> Layout:
    """The layout for a texture of this many texels across."""
    return Layout(width)


class Layout:
    """Carries values from the mesh's vertices to texels."""

    def __init__(self, width: int) -> None:
        self.width, self.height = width, round(width * HEIGHT / WIDTH)
        self.bounds = Box(0, 0, self.width, self.height)
        self.texels_per_span = width / WIDTH
        self.vertices = texture_coordinates() * (self.width, self.height) - 0.5
        self._weights = self._barycentric()

    def _barycentric(self) -> sparse.csr_matrix:
        """Each texel's weights on the corners of the triangle that it is deepest in."""
        depth = np.full((self.height, self.width), -np.inf, np.float32)
        corners = np.zeros((*depth.shape, 3), np.int32)
        weights = np.full((*depth.shape, 3), 1 / 3, np.float32)
        places = self.vertices[surface().triangles]
        shown = ((places.max(axis=1) > -1) & (places.min(axis=1) < self.bounds[2:])).all(axis=1)
        homogeneous = np.concatenate([places, np.ones((len(places), 3, 1))], axis=2)
        shown &= np.abs(np.linalg.det(homogeneous)) > 1e-6
        inverses = np.linalg.inv(homogeneous[shown]).astype(np.float32)[..., None, None]
        grid = np.mgrid[: self.height, : self.width].astype(np.float32)
        for triangle, inverse in zip(surface().triangles[shown], inverses, strict=True):
            part = Box.around(self.vertices[triangle]).intersect(self.bounds).slices_in(self.bounds)
            found = inverse[0] * grid[1][part] + inverse[1] * grid[0][part] + inverse[2]
            deeper = found.min(axis=0) > depth[part]
            depth[part][deeper] = found.min(axis=0)[deeper]
            corners[part][deeper], weights[part][deeper] = triangle, found[:, deeper].T
        parts = weights.ravel(), corners.ravel(), np.arange(0, weights.size + 1, 3)
        return sparse.csr_matrix(parts, shape=(depth.size, len(self.vertices)))

    def spread(self, per_vertex: Array) -> Array:
        """(vertices, ...) values as an image."""
        flat = self._weights @ per_vertex.astype(np.float32)
        return flat.reshape(self.height, self.width, *per_vertex.shape[1:])

    def places(self, points_px: Array) -> Array:
        """Where each texel is in a picture whose face mesh is at (468, 2) `points_px`."""
        return self.spread(surface().blend @ points_px)

    def seen_from(self, direction: Array) -> Array:
        """1 on skin that faces a camera in this direction, and 0 where it turns out of sight."""
        return self.spread(smoothstep(*_FACING, surface().blend @ (generic.normals() @ direction)))

    def _distance_spans(self, area: Array) -> Array:
        return distance_from(area, cv2.DIST_MASK_5) / self.texels_per_span

    @cached_property
    def _near_mouth(self) -> tuple[Array, Array]:
        """Each texel's distance from the lips, and its freedom from the nose."""
        blend = surface().blend
        on_lips = self.spread(np.abs(blend @ generic.distance_to_lips())) < 2e-3
        on_nose = self.spread(blend @ generic.nose_and_above().astype(float)) > 0.95
        return self._distance_spans(on_lips), smoothstep(0.01, 0.08, self._distance_spans(on_nose))

    @cached_property
    def lips(self) -> Array:
        """1 on the lips and between them, falling to 0 on the skin."""
        distance, free = self._near_mouth
        corners = np.zeros(distance.shape, bool)
        corners[tuple(np.round(self.vertices[list(MOUTH_CORNERS), ::-1]).astype(int).T)] = True
        distance = np.minimum(distance, self._distance_spans(corners) - _CORNER_SPANS)
        return (smoothstep(_LIP_SPANS[1], _LIP_SPANS[0], distance) * free).astype(np.float32)

    @cached_property
    def off_lips(self) -> Array:
        """0 on the lips, and 1 from where they give way to the frame's own skin."""
        return smoothstep(0.005, _LIP_SPANS[1], self._near_mouth[0]).astype(np.float32)

    @cached_property
    def alpha(self) -> Array:
        """How much of the texture is shown."""
        distance, free = self._near_mouth
        rim = np.ones(free.shape, bool)
        rim[1:-1, 1:-1] = False
        border = smoothstep(0, _BORDER_SPANS, self._distance_spans(rim))
        return (smoothstep(*_SHADING_SPANS[::-1], distance) * free * border).astype(np.float32)

    @cached_property
    def off_rim(self) -> Array:
        """0 near where `alpha` is. The texture's own alpha must be at its least there."""
        return smoothstep(0.015, 0.05, self._distance_spans(self.alpha == 0))

    @cached_property
    def shown(self) -> Array:
        """Where `alpha` is not 0, as a mask for OpenCV."""
        return (self.alpha > 0).view(np.uint8)

    @cached_property
    def skin(self) -> Array:
        """1 on bare skin, where light can be compared between views."""
        distance, free = self._near_mouth
        return (smoothstep(0.02, 0.06, distance) * smoothstep(0.34, 0.24, distance) * free).astype(
            np.float32
        )

    @cached_property
    def lips_slices(self) -> tuple[slice, slice]:
        """The texels in which `lips` is not 0."""
        box = Box.around(np.argwhere(self.lips > 0)[:, ::-1], 2)
        return box.intersect(self.bounds).slices_in(self.bounds)

    @cached_property
    def opening_edges(self) -> tuple[Array, Array, Array]:
        """For each column: its share of the way along the lips, and the rows of their two edges."""
        upper, lower = self.vertices[surface().inside[[0, -1]]]
        x = np.arange(self.width)
        along = np.interp(x, (upper + lower)[:, 0] / 2, np.linspace(0, 1, len(upper)))
        top = np.interp(x, *upper.T)
        return along, top, np.maximum(np.interp(x, *lower.T), top)

    @cached_property
    def edge_distance(self) -> Array:
        """Each texel's distance in spans from the edge of the opening, negative inside it."""
        _, top, bottom = self.opening_edges
        rows = np.arange(self.height)[:, None]
        inside = (rows > top) & (rows < bottom)
        return self._distance_spans(inside) - self._distance_spans(~inside)


def coarse_layout() -> Layout:
    """The layout in which light and shading are measured."""
    return layout(_COARSE_WIDTH)
