"""Turned squares of a frame, as the networks want them.

A crop is measured in *square pixels*: the plate's pixels with x multiplied by the pixel aspect.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np

from ..face.landmarks import CHIN, EYE_CORNERS, FOREHEAD, LIP_MIDDLES
from ..geometry import Array, Box

if TYPE_CHECKING:
    from ..media import Frame

# The landmark network was trained on crops this much larger than the face.
CROP_PER_FACE = 1.5
# The detector copes with some 50 degrees of roll, so quarter turns cover the circle.
QUARTER_TURNS = (math.pi / 2, -math.pi / 2, math.pi)
# In speech the landmarks' chin drops by only about this share of the gap between the lips.
_CHIN_DROP_PER_GAP = 0.3
# Bilinear sampling does not alias visibly until it shrinks a picture by more than this.
_MOST_SHRINK = 1.5
# The level of well-lit skin in its brightest channel, and the most gain that noise allows.
_SKIN_LEVEL, _MOST_GAIN = 170.0, 8.0


class Crop(NamedTuple):
    """A square: its centre, its side, and its clockwise roll in radians."""

    x: float
    y: float
    side: float
    roll: float = 0.0

    @classmethod
    def around_face(cls, points: Array) -> Crop:
        """MediaPipe's crop for (468, 3) points, but as if the jaw were shut."""
        right = points[EYE_CORNERS[1]] - points[EYE_CORNERS[0]]
        down = points[CHIN] - points[FOREHEAD]
        right, down = right / np.linalg.norm(right), down / np.linalg.norm(down)
        # The eye line alone says nothing in profile, where it points at the camera.
        roll = math.atan2(right[1] - down[0], right[0] + down[1])
        axes = _axes(roll)
        upright = axes.T @ points[:, :2].T
        low, high = upright.min(axis=1), upright.max(axis=1)
        gap = upright[1, LIP_MIDDLES[1]] - upright[1, LIP_MIDDLES[0]]
        high[1] -= _CHIN_DROP_PER_GAP * max(gap, 0.0)
        x, y = axes @ (low + high) / 2
        return cls(float(x), float(y), CROP_PER_FACE * float((high - low).max()), roll)

    def distance(self, other: Crop) -> float:
        """Between the centres, as a share of the larger side."""
        return math.hypot(self.x - other.x, self.y - other.y) / max(self.side, other.side)

    def mismatch(self, other: Crop) -> float:
        """About how far the face's rim moves from one crop to the other, as a share of the side."""
        turn = math.remainder(self.roll - other.roll, math.tau)
        zoom = math.log(self.side / other.side)
        return math.hypot(self.distance(other), math.hypot(turn, zoom) / (2 * CROP_PER_FACE))

    def dragged_to(self, other: Crop, slack: float) -> Crop:
        """This crop, moved only as far as brings it within `slack` of another, as by a tow rope."""
        share = 1 - slack / max(self.mismatch(other), slack)
        turn = math.remainder(other.roll - self.roll, math.tau)
        x, y, side = (a + share * (b - a) for a, b in zip(self[:3], other[:3], strict=True))
        return Crop(x, y, side, self.roll + share * turn)

    def placement(self, patch_px: int) -> Array:
        """The (2, 3) map from the pixels of a patch of this crop to square pixels."""
        linear = _axes(self.roll) * (self.side / patch_px)
        shift = (self.x, self.y) - linear.sum(axis=1) * (patch_px - 1) / 2
        return np.column_stack([linear, shift])


def exposed(patch: Array) -> Array:
    """A uint8 patch with the face in its middle lifted out of the dark, and nothing clipped."""
    edge = 3 * len(patch) // 8
    level = float(np.percentile(patch[edge:-edge:2, edge:-edge:2].max(axis=2), 60)) + 1
    gain, levels = np.clip(_SKIN_LEVEL / level, 1, _MOST_GAIN), np.linspace(0, 1, 256)
    return cv2.LUT(patch, np.round(255 * gain * levels / (1 + (gain - 1) * levels)).astype("u1"))


def _axes(roll: float) -> Array:
    cos, sin = math.cos(roll), math.sin(roll)
    return np.array([[cos, -sin], [sin, cos]])


class Canvas(NamedTuple):
    """The size and the pixel shape that all frames of a clip share."""

    width: int
    height: int
    pixel_aspect: float = 1.0

    def to_plate(self, points: Array) -> Array:
        """(..., 3) points, from square pixels to the plate's."""
        return (points / (self.pixel_aspect, 1, 1)).astype(np.float32)

    def share_inside(self, points: Array) -> float:
        """How many of (n, 3) points in square pixels are in the picture, 0..1."""
        x, y = points[:, 0] / self.pixel_aspect, points[:, 1]
        return float(np.mean((x >= 0) & (x < self.width) & (y >= 0) & (y < self.height)))

    def cut(self, frame: Frame, crop: Crop, patch_px: int) -> Array:
        """The crop as a uint8 RGB patch, black where it leaves the picture."""
        to_plate = crop.placement(patch_px) / [[self.pixel_aspect], [1]]
        corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * (patch_px - 1)
        step_px = crop.side / patch_px
        box = Box.around(corners @ to_plate[:, :2].T + to_plate[:, 2], step_px + 1)
        box = box.intersect(Box(0, 0, self.width, self.height))
        if min(box.width, box.height) < 2:
            return np.zeros((patch_px, patch_px, 3), np.uint8)
        size = None
        if step_px > _MOST_SHRINK:
            width = min(box.width, math.ceil(box.width * self.pixel_aspect / step_px))
            size = (width, math.ceil(box.height / step_px))
        view = frame.view8(box, size)
        zoom = np.array([[view.shape[1] / box.width], [view.shape[0] / box.height]])
        to_plate[:, 2] += (0.5 - box.left, 0.5 - box.top)
        to_view = to_plate * zoom
        to_view[:, 2] -= 0.5
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(view, to_view, (patch_px, patch_px), flags=flags)
