"""Keep a new mouth as soft as the camera would have made it.

The mesh squeezes its texture where the lips close or turn away, and the renderer takes one sample
for each pixel. Either would give edges that are sharper than any in the plate.
"""

from __future__ import annotations

import cv2
import numpy as np

from ..face.landmarks import LIPS_OUTER
from ..face.surface import surface
from ..geometry import Array, Box, smoothstep
from .layout import Layout, sample
from .view import as_float

# An edge's blur is found from how much of its slope a further blur takes away.
_FURTHER_PX = 1.5
# The variance of the blur that taking a slope adds.
_SLOPE_VARIANCE = 0.35
_BLUR_LIMITS_PX = (0.4, 2.5)
# An opening of so many blurs in height goes from a line to a thing with edges of its own.
_RESOLVED_BLURS = (4.0, 9.0)


def edge_blur_px(image: Array, points_px: Array, span_px: float) -> float:
    """The deviation of the Gaussian blur of the strongest edges at the mouth."""
    whole = Box(0, 0, *image.shape[1::-1])
    box = Box.around(points_px[list(LIPS_OUTER)], 4 + 0.12 * span_px).intersect(whole)
    if min(box.width, box.height) < 4:
        return _BLUR_LIMITS_PX[0]
    green = as_float(cv2.extractChannel(image[box.slices_in(whole)], 1))
    slopes = [cv2.Sobel(green, -1, *order) for order in ((1, 0), (0, 1))]
    sharp = cv2.magnitude(*slopes)
    soft = cv2.magnitude(*(cv2.GaussianBlur(each, (0, 0), _FURTHER_PX) for each in slopes))
    # Across an edge, the sum of the slope's fourth power falls as the cube of the blur.
    powers = [cv2.norm(each * each, cv2.NORM_L2SQR) + 1e-20 for each in (sharp, soft)]
    growth = max((powers[0] / powers[1]) ** (2 / 3) - 1, 1e-3)
    variance = max(_FURTHER_PX**2 / growth - _SLOPE_VARIANCE, 0)
    return float(np.clip(np.sqrt(variance), *_BLUR_LIMITS_PX))


def flattened(shape: Array, direction: Array) -> Array:
    """A face-space shape as the camera sees it, upright: spans to the right, and down."""
    x, y, z = direction.tolist()
    level = np.hypot(x, z) + 1e-9
    return shape @ np.array([[z, x * y], [0, -(level**2)], [-x, z * y]]) / level


def soften_squeezed(place: Layout, lips: Array, new_px: Array, old_px: Array, blur: float) -> None:
    """Give back the `blur` that `lips` loses between two `flattened` masks, both in pixels."""
    new, old = (surface().blend @ each for each in (new_px, old_px))
    upper, lower = surface().inside[[0, -1]]
    widths = np.ptp(new[upper, 0]) + 1e-3, np.ptp(old[upper, 0]) + 1e-3
    lost = 1 - (widths[0] / widths[1]) ** 2
    across = blur * np.sqrt(max(lost, 0)) * np.ptp(place.vertices[upper, 0]) / widths[0]
    if across > 1:
        lips[:] = cv2.GaussianBlur(lips, (0, 1), min(across, 0.1 * place.texels_per_span))

    gap = float((new[lower, 1] - new[upper, 1]).max())
    reach = np.sqrt(3) * blur * float(smoothstep(*_RESOLVED_BLURS[::-1], gap / blur))
    if reach > 0.1:
        heights = place.spread(np.c_[new[:, 1], old[:, 1]])[place.lips_slices]
        lips[:] = _averaged_down(lips, heights[..., 0], heights[..., 1], reach)


def _averaged_down(image: Array, new: Array, old: Array, reach: float) -> Array:
    """Each texel as the mean of its column over what squeezing took from `reach` either way."""
    steps, old_steps = (np.maximum(np.gradient(each, axis=0), 1e-3) for each in (new, old))
    rows, columns = steps.shape
    ends = np.cumsum(np.pad(steps, ((1, 0), (0, 0))), axis=0, dtype=float)
    middles, last = (ends[1:] + ends[:-1]) / 2, ends[-1]
    # With the columns laid end to end, one search serves them all.
    starts = np.arange(columns) * (last.max() + 1)
    line, numbers = (ends + starts).T.ravel(), np.tile(np.arange(rows + 1.0), columns)
    x = np.broadcast_to(np.arange(columns, dtype=np.float32), steps.shape)

    def summed(values: Array, within: Array | float, part: slice = slice(None)) -> Array:
        totals = np.zeros((rows + 1, *values.shape[1:]), np.float32)
        for row in range(rows):  # `np.cumsum` goes down each column in turn, which is slower.
            np.add(totals[row], values[row], out=totals[row + 1])
        sums = []
        for side in (-1, 1):
            heights = np.clip(middles[part] + side * within, 0, last) + starts
            y = np.interp(heights.T, line, numbers).T.astype(np.float32)
            sums.append(sample(totals, cv2.merge([x[part], y]), cv2.INTER_LINEAR))
        return sums[1] - sums[0]

    new_length, old_length = cv2.split(summed(cv2.merge([steps, old_steps]), reach))
    lost = np.sqrt(np.maximum(1 - (new_length / np.maximum(old_length, 1e-6)) ** 2, 0))
    share = smoothstep(0.15, 0.4, lost)
    if not len(softened := np.flatnonzero(share.any(axis=1))):
        return image
    part = slice(softened[0], softened[-1] + 1)
    weighted = cv2.merge([image * cv2.merge([steps] * 3), steps])
    total = summed(weighted, np.maximum(reach * lost[part], 0.4 * steps[part]), part)
    *colours, length = cv2.split(total)
    soft = cv2.merge(colours) / cv2.merge([np.maximum(length, 1e-6)] * 3)
    result = image.copy()
    result[part] += (soft - image[part]) * cv2.merge([share[part]] * 3)
    return result
