"""What a picture shows of a tracked mouth. A plate's frame and a view are measured alike."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.spatial import ConvexHull

from ...face.landmarks import LIPS_OUTER
from ...geometry import Array, smoothstep
from ...images import mean_colour, remap, sample_area
from ..layout import coarse_layout
from .background import BackgroundMatte, nears_outline
from .blur import edge_blurs_spans, grain_level
from .structure import structure_of

# The wings and the base of the nose, whose edges are the same whatever is said.
_NOSTRILS = [129, 358, 2, 1]
# Hidden skin keeps this much weight, so that there is an answer when all is hidden.
_LEAST_WEIGHT = 0.01
_OUTLINE_SPANS = (0.06, 0.14)


@dataclass(frozen=True, eq=False)
class Observation:
    """`points_px` is the (468, 2) face mesh in `image`, and `direction` points at the camera.

    `visible` is 0 on the pixels where something hides the face. Masks are in the coarse layout.
    """

    image: Array
    points_px: Array
    span_px: float
    direction: Array
    visible: Array | None = None

    @property
    def _places(self) -> Array:
        return coarse_layout().places(self.points_px)

    @cached_property
    def texture(self) -> Array:
        """The mouth in the coarse layout."""
        return sample_area(self.image, self._places, self.span_px / coarse_layout().texels_per_span)

    @cached_property
    def facing(self) -> Array:
        """0 where the skin is turned out of sight."""
        return coarse_layout().seen_from(self.direction)

    @cached_property
    def inland(self) -> Array:
        """0 near the face's outline, which lies a little elsewhere than the mesh's."""
        sides = ConvexHull(self.points_px, qhull_options="QJ").equations
        within = -(sides[:, :2] @ self.points_px.T + sides[:, 2:]).max(axis=0)
        return smoothstep(*_OUTLINE_SPANS, coarse_layout().places(within / self.span_px))

    @cached_property
    def background(self) -> BackgroundMatte:
        blur_px = self.lips_blur_spans * self.span_px
        return BackgroundMatte(self.image, self.points_px, self.direction, self.span_px, blur_px)

    @cached_property
    def on_face(self) -> Array:
        """0 where the mesh overhangs the face, and holds the background."""
        if not (share := nears_outline(self.direction)):
            return _ones()
        return np.asarray(1 - np.float32(share) * (1 - self.background.face_at(self._places)))

    @cached_property
    def unoccluded(self) -> Array:
        if self.visible is None:
            return _ones()
        return remap(self.visible.astype(np.float32), self._places)

    @cached_property
    def in_picture(self) -> Array:
        """0 where the mesh lies beyond the image's edge."""
        return cv2.inRange(self._places, (-1, -1), self.image.shape[1::-1]) * np.float32(1 / 255)

    @cached_property
    def seen(self) -> Array:
        """1 where `texture` really shows the face."""
        return np.asarray(self.facing * self.on_face * self.unoccluded * self.in_picture)

    @property
    def skin(self) -> Array:
        """Weights for the bare skin that is seen."""
        return np.asarray(coarse_layout().skin * np.maximum(self.seen, _LEAST_WEIGHT))

    @cached_property
    def skin_colour(self) -> Array:
        return mean_colour(self.texture, self.skin)

    @cached_property
    def structure(self) -> Array:
        return structure_of(coarse_layout(), self.texture, self.facing)

    @cached_property
    def blurs_spans(self) -> Array:
        """Focus and the head's motion blur, across and down, to compare pictures of one person."""
        return edge_blurs_spans(self.image, self.points_px[_NOSTRILS], self.span_px)

    @cached_property
    def lips_blur_spans(self) -> float:
        """The blur across the edges of the lips."""
        lips = self.points_px[list(LIPS_OUTER)]
        return float(edge_blurs_spans(self.image, lips, self.span_px)[1])

    @property
    def softness_spans(self) -> float:
        """The nose and the lips each measure blur roughly, so this is their geometric mean."""
        return max(float(np.sqrt(self.blurs_spans.mean() * self.lips_blur_spans)), 1 / self.span_px)

    @cached_property
    def grain(self) -> float:
        return grain_level(self.image, self.points_px[list(LIPS_OUTER)], 0.25 * self.span_px)


def _ones() -> Array:
    return np.broadcast_to(np.float32(1), coarse_layout().skin.shape)
