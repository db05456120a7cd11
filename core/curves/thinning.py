"""Describe a curve that has a value on every frame by a few smooth keys."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from ..geometry import Array


def thin(values: Array, tolerance: float) -> tuple[Array, Array]:
    """The frames and slopes of cubic Hermite keys that stay within `tolerance` of every value."""
    frames = np.arange(len(values))
    if len(values) < 2:
        return frames, np.zeros(len(values))
    # These slopes are level at every peak, so a key on shut lips does not overshoot.
    slopes = PchipInterpolator(frames, values)(frames, 1)
    kept = frames[[0, -1]]
    while True:
        misses = np.abs(CubicHermiteSpline(kept, values[kept], slopes[kept])(frames) - values)
        misses[kept] = 0
        worst = np.maximum.reduceat(misses, kept[:-1])
        spans = zip(kept[:-1][worst > tolerance], kept[1:][worst > tolerance], strict=True)
        added = [start + misses[start:stop].argmax() for start, stop in spans]
        if not added:
            return kept, slopes[kept]
        kept = np.union1d(kept, added)
