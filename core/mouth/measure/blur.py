"""The blur and the grain of a picture."""

from __future__ import annotations

import cv2
import numpy as np

from ...geometry import Array, Box
from ...images import as_float

# An edge's blur is found from how much of its slope a further blur takes away.
_FURTHER_PX = 1.5
# The variance of the blur that taking a slope adds.
_SLOPE_VARIANCE = 0.35
_BLUR_LIMITS_PX = (0.4, 4.0)
# A larger face is measured at this size, or its grain and codec noise would pass for sharp edges.
_MOST_SPAN_PX = 180
_GRAIN_BLOCK_PX = 8
# From the mean size of what a 3 by 3 blur takes from white noise, to the noise's deviation.
_GRAIN_GAIN = 1.56
# The flattest blocks hold nothing but grain.
_FLAT_PERCENTILE = 15


def _green_round(image: Array, points_px: Array, margin_px: float) -> Array | None:
    whole = Box(0, 0, *image.shape[1::-1])
    box = Box.around(points_px, 4 + margin_px).intersect(whole)
    if min(box.width, box.height) < 4:
        return None
    return as_float(cv2.extractChannel(image[box.slices_in(whole)], 1))


def _blur_px(sharp: Array, soft: Array) -> float:
    """From the slopes of a picture before and after a further blur."""
    # Across an edge, the sum of the slope's fourth power falls as the cube of the blur.
    powers = [cv2.norm(each * each, cv2.NORM_L2SQR) + 1e-20 for each in (sharp, soft)]
    growth = max((powers[0] / powers[1]) ** (2 / 3) - 1, 1e-3)
    variance = max(_FURTHER_PX**2 / growth - _SLOPE_VARIANCE, 0)
    return float(np.clip(np.sqrt(variance), *_BLUR_LIMITS_PX))


def edge_blurs_spans(image: Array, points_px: Array, span_px: float) -> Array:
    """The deviations, across and down, of the blur of the strongest edges round (n, 2) points."""
    zoom = min(_MOST_SPAN_PX / span_px, 1)
    green = _green_round(image, points_px, 4 / zoom - 4)
    if green is None or min(green.shape) * zoom < 4:
        return np.full(2, _BLUR_LIMITS_PX[0] / span_px)
    green = cv2.resize(green, None, None, zoom, zoom, cv2.INTER_AREA)
    slopes = {(9, 1): cv2.Sobel(green, -1, 1, 0), (1, 9): cv2.Sobel(green, -1, 0, 1)}
    blurs = [_blur_px(each, cv2.GaussianBlur(each, k, _FURTHER_PX)) for k, each in slopes.items()]
    return np.array(blurs) / (zoom * span_px)


def grain_level(image: Array, points_px: Array, margin_px: float) -> float:
    """The deviation of the grain round some (n, 2) points."""
    if (green := _green_round(image, points_px, margin_px)) is None:
        return 0.0
    fine = cv2.absdiff(green, cv2.GaussianBlur(green, (3, 3), 0))
    blocks = cv2.blur(fine, (_GRAIN_BLOCK_PX,) * 2)[::_GRAIN_BLOCK_PX, ::_GRAIN_BLOCK_PX].ravel()
    rank = len(blocks) * _FLAT_PERCENTILE // 100
    return _GRAIN_GAIN * float(np.partition(blocks, rank)[rank])
