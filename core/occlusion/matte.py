"""One face's coarse occlusion masks, and from them mattes that follow the plate's own edges."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..face.landmarks import LIPS_INNER
from ..geometry import Array, Box, smoothstep
from ..images import distance_from
from ..media import Frame
from ..track.track import FaceTrack
from .crop import (
    PX_PER_SPAN,
    SIZE_PX,
    crop_to_plate,
    extract,
    inverse,
    polygon_mask,
    transform_points,
)

_ZOOM = 2
# The mask's edge may be moved to an edge of the image that is this near, in spans.
_SNAP_SPANS = 0.05
# Steps of colour smaller than this share of the image's level are grain, and no edge.
_GRAIN = 0.04
# The matte is whole up to the first distance outside the mask, and gone at the second.
_MARGIN_SPANS = (0.035, 0.055)
# It is never whole for fewer of the plate's pixels than this, since chroma is stored coarsely.
_MIN_MARGIN_PX = 1.5
# Between the lips the margin would keep a sliver of the old teeth. So it is this many times
# narrower there, where the colour differs from the occluder's by these shares of its level.
_INSIDE_NARROWING, _UNLIKE_SHARES, _BLACK_LEVELS = 3.0, (0.15, 0.3), 16


@dataclass(frozen=True)
class OcclusionMasks:
    """Frames may be asked for in any order."""

    track: FaceTrack
    masks: dict[int, Array]
    """For each occluded frame, the mask over its face crop, as from `np.packbits`."""
    is_still: bool = False
    """Every frame is the same photo."""

    def matte(self, frame: Frame, box: Box) -> Array | None:
        """Float32 over `box`: 1 on occluders. None if there are none."""
        if (mask := self.mask(frame.index)) is None:
            return None
        opening = self.track.points_px(frame.index)[list(LIPS_INNER)]
        matte = refine_mask(mask, frame, crop_to_plate(self.track, frame.index), box, opening)
        return matte if matte.any() else None

    def mask(self, index: int) -> Array | None:
        """Booleans over the frame's face crop, or None if it has no occluder."""
        bits = next(iter(self.masks.values()), None) if self.is_still else self.masks.get(index)
        if bits is None or self.track.confidence[index] <= 0:
            return None
        return np.unpackbits(bits).reshape(SIZE_PX, SIZE_PX) > 0


def refine_mask(mask: Array, frame: Frame, to_plate: Array, box: Box, opening_px: Array) -> Array:
    """Float32 over `box`, from a mask over the crop that `to_plate` maps into the frame.

    `opening_px` is the outline of the mouth's opening in the frame.
    """
    size, px_per_span = _ZOOM * SIZE_PX, _ZOOM * PX_PER_SPAN
    fine = np.c_[to_plate[:, :2] / _ZOOM, to_plate @ (0.5 / _ZOOM - 0.5, 0.5 / _ZOOM - 0.5, 1)]
    coarse = cv2.resize(mask.astype(np.float32), (size, size))
    guide = extract(frame, fine, size).astype(np.float32)
    snapped = _guided_filter(guide / (guide.mean() + 1), coarse, round(_SNAP_SPANS * px_per_span))
    # An edge can only add to the mask: a finger that is lost does more harm than skin that is kept.
    distance = distance_from(np.maximum(snapped, coarse) >= 0.5, cv2.DIST_MASK_5)
    opening = polygon_mask(transform_points(opening_px, inverse(fine)), size)
    if (opening * (distance < _MARGIN_SPANS[1] * px_per_span)).any():
        unlike = _unlike_occluder(guide, coarse, px_per_span) * cv2.dilate(opening, None)
        distance *= 1 + (_INSIDE_NARROWING - 1) * unlike
    fine[:, 2] -= (box.left, box.top)
    spans = cv2.warpAffine(distance / px_per_span, fine, box[2:], borderMode=cv2.BORDER_REPLICATE)
    span_px = px_per_span * float(np.linalg.norm(fine[1, :2]))
    extra = max(_MIN_MARGIN_PX / span_px - _MARGIN_SPANS[0], 0)
    return smoothstep(_MARGIN_SPANS[1], _MARGIN_SPANS[0], spans - extra).astype(np.float32)


def _unlike_occluder(guide: Array, mask: Array, px_per_span: float) -> Array:
    """1 where a pixel's colour is plainly not that of the occluder beside it."""
    core = cv2.erode(mask, None, iterations=2)
    sums = cv2.GaussianBlur(np.dstack([guide * core[..., None], core]), (0, 0), 0.04 * px_per_span)
    colour = sums[..., :3] / (sums[..., 3:] + 1e-6)
    shares = np.abs(guide - colour) / (np.maximum(guide, colour) + _BLACK_LEVELS)
    return (smoothstep(*_UNLIKE_SHARES, shares.max(axis=2)) * (sums[..., 3] > 1e-3)).astype("f4")


def _guided_filter(guide: Array, mask: Array, radius: int) -> Array:
    """The guided filter (He, Sun and Tang 2010), for each colour in turn and then averaged."""

    def mean(image: Array) -> Array:
        return cv2.blur(image, (2 * radius + 1,) * 2)

    masks = cv2.merge([mask] * 3)
    level, share = mean(guide), mean(masks)
    slope = (mean(guide * masks) - level * share) / (mean(guide * guide) - level**2 + _GRAIN**2)
    fitted = mean(slope) * guide + mean(share - slope * level)
    return cv2.transform(fitted, np.full((1, 3), 1 / 3))
