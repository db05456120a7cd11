"""From a close-up's coarse mask to a matte that follows the plate's own edges."""

from __future__ import annotations

import cv2
import numpy as np

from ..geometry import Array, Box, smoothstep
from ..media import Frame
from .closeup import PX_PER_SPAN, SIZE_PX, carried, cut, filled, inverse

_ZOOM = 2
# The mask's edge may be moved to an edge of the picture that is this near, in spans.
_SNAP_SPANS = 0.05
# Steps of colour smaller than this share of the picture's level are grain, and no edge.
_GRAIN = 0.04
# The matte is whole up to the first distance outside the cover, and gone at the second.
_MARGIN_SPANS = (0.035, 0.055)
# It is never whole for fewer of the plate's pixels than this, since chroma is stored coarsely.
_LEAST_MARGIN_PX = 1.5
# Between the lips the margin would keep a sliver of the old teeth. So it is this many times
# narrower there, where the colour differs from the cover's by these shares of its level.
_INSIDE_NARROWING, _UNLIKE_SHARES, _BLACK_LEVELS = 3.0, (0.15, 0.3), 16


def refined(
    mask: Array, frame: Frame, placement: Array, box: Box, opening_px: Array | None = None
) -> Array:
    """Float32 over `box`, from a mask over the close-up that `placement` puts in the frame.

    `opening_px` is the outline of the mouth's opening in the frame.
    """
    size, px_per_span = _ZOOM * SIZE_PX, _ZOOM * PX_PER_SPAN
    fine = np.c_[placement[:, :2] / _ZOOM, placement @ (0.5 / _ZOOM - 0.5, 0.5 / _ZOOM - 0.5, 1)]
    coarse = cv2.resize(mask.astype(np.float32), (size, size))
    guide = cut(frame, fine, size).astype(np.float32)
    snapped = _guided(guide / (guide.mean() + 1), coarse, round(_SNAP_SPANS * px_per_span))
    # An edge can only add to the mask: a finger that is lost does more harm than skin that is kept.
    clear = np.maximum(snapped, coarse) < 0.5
    distance = np.minimum(cv2.distanceTransform(clear.view(np.uint8), cv2.DIST_L2, 5), size)
    if opening_px is not None:
        opening = filled(carried(opening_px, inverse(fine)), size)
        if (opening * (distance < _MARGIN_SPANS[1] * px_per_span)).any():
            unlike = _unlike_cover(guide, coarse, px_per_span) * cv2.dilate(opening, None)
            distance *= 1 + (_INSIDE_NARROWING - 1) * unlike
    fine[:, 2] -= (box.left, box.top)
    spans = cv2.warpAffine(distance / px_per_span, fine, box[2:], borderMode=cv2.BORDER_REPLICATE)
    span_px = px_per_span * float(np.linalg.norm(fine[1, :2]))
    extra = max(_LEAST_MARGIN_PX / span_px - _MARGIN_SPANS[0], 0)
    return smoothstep(_MARGIN_SPANS[1], _MARGIN_SPANS[0], spans - extra).astype(np.float32)


def _unlike_cover(guide: Array, mask: Array, px_per_span: float) -> Array:
    """1 where a pixel's colour is plainly not that of the cover beside it."""
    core = cv2.erode(mask, None, iterations=2)
    sums = cv2.GaussianBlur(np.dstack([guide * core[..., None], core]), (0, 0), 0.04 * px_per_span)
    cover = sums[..., :3] / (sums[..., 3:] + 1e-6)
    shares = np.abs(guide - cover) / (np.maximum(guide, cover) + _BLACK_LEVELS)
    return (smoothstep(*_UNLIKE_SHARES, shares.max(axis=2)) * (sums[..., 3] > 1e-3)).astype("f4")


def _guided(guide: Array, mask: Array, radius: int) -> Array:
    """The guided filter (He, Sun and Tang 2010), for each colour in turn and then averaged."""

    def mean(picture: Array) -> Array:
        return cv2.blur(picture, (2 * radius + 1,) * 2)

    masks = cv2.merge([mask] * 3)
    level, share = mean(guide), mean(masks)
    slope = (mean(guide * masks) - level * share) / (mean(guide * guide) - level**2 + _GRAIN**2)
    fitted = mean(slope) * guide + mean(share - slope * level)
    return cv2.transform(fitted, np.full((1, 3), 1 / 3))
