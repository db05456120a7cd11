"""The corners of the mouth: where the dark line between the lips comes to its end."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter

from ..geometry import Array, smoothstep
from .colour import lux
from .snakes import settle
from .strips import OFFSETS, STEP_SPANS, Strips

# How far the model's corners usually are from the real ones, in spans, outwards and downwards.
_SIGMA_SPANS = (0.014, 0.01)
# The line is as dark as it is below what lies this many steps above and under it.
_FLANK_STEPS = 6
# Like any blurred edge, its end lies where half of its darkness is left.
_LAST_DARK = 0.5
# A line with the first step in log luminance may be stubble, and one with the second is clear.
_CLEAR_LINE = (0.1, 0.3)
# The log likelihood that one column gains by lying on the line, or within its end.
_PULL = 4.0
# An end that removes the first share of the model's variance gives way to it, and the second wins.
_VARIANCE_REMOVED = (0.1, 0.5)
# Between these gaps, in spans, the corner stops being the end of a line and becomes a curve.
_ROUND_GAP_SPANS = (0.04, 0.1)


def find_corners(strips: Strips) -> tuple[Array, Array]:
    """The (frames, 2, 2) moves in pixels to the real corners, and their (frames, 2) confidence."""
    light = gaussian_filter(lux(strips.corner_rgb)[1], (0, 0, 1, 1), mode="nearest").swapaxes(2, 3)
    rows = np.arange(len(OFFSETS))
    above, below = (light.take(rows + way * _FLANK_STEPS, 3, mode="clip") for way in (-1, 1))
    # A shadow's edge, or a beard's, is light on one side only.
    line = np.maximum(np.minimum(above, below) - light, 0)
    level = line[:, :, OFFSETS <= 0].max(axis=3).mean(axis=2)
    line /= level[..., None, None] + 1e-3

    near_the_model = -0.5 * (OFFSETS / _SIGMA_SPANS[1]) ** 2 / len(OFFSETS)
    heights, _ = settle((_PULL * line + near_the_model).astype(np.float32), OFFSETS, STEP_SPANS / 2)
    on_line = np.abs(OFFSETS - heights[..., None]).argmin(axis=3)[..., None]
    darkness = np.minimum(np.take_along_axis(line, on_line, 3)[..., 0], 2 * _LAST_DARK)

    ending = _PULL * np.cumsum(darkness - _LAST_DARK, axis=2)
    belief = np.exp(ending - 0.5 * (OFFSETS / _SIGMA_SPANS[0]) ** 2)
    belief /= belief.sum(axis=2, keepdims=True)
    found = np.stack([belief @ OFFSETS, (belief * heights).sum(axis=2)], axis=-1)
    variance = belief @ OFFSETS**2 - found[..., 0] ** 2
    confidence = smoothstep(*_VARIANCE_REMOVED, 1 - variance / _SIGMA_SPANS[0] ** 2)
    confidence *= smoothstep(*_CLEAR_LINE, level)
    # A line that runs on out of sight is a crease, a moustache's edge or a strand of hair.
    confidence *= smoothstep(_LAST_DARK, _LAST_DARK / 2, darkness[..., -3:].mean(axis=2))
    confidence *= smoothstep(*_ROUND_GAP_SPANS[::-1], strips.gap.max(axis=1, keepdims=True))
    return np.einsum("fca,fcax->fcx", found, strips.corner_axes_px), confidence
