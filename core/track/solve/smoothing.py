"""Take tracking noise out of curves, with no delay and without blunting real motion."""

from __future__ import annotations

import numpy as np
from scipy.linalg import solveh_banded

from ...geometry import Array

_ROUNDS = 3
# Times are counted in frames of this length, so that the result does not depend on the rate.
_STEP_SECONDS = 0.04


def smooth(seconds: Array, curves: Array, noise: float | Array, stiffness: float) -> Array:
    """Smooth (frames, n) curves by penalising their acceleration.

    The penalty gives way wherever the acceleration is well above `noise` (for each curve), so a
    still mouth is held firmly while the snap of a p, b or m passes through.
    """
    if len(seconds) < 3:
        return curves.copy()
    steps = np.maximum(np.diff(seconds) / _STEP_SECONDS, 1e-2)
    before, after = steps[:-1], steps[1:]
    first, last = 2 / (before * (before + after)), 2 / (after * (before + after))
    taps = np.array([first, -first - last, last])
    levels = np.broadcast_to(noise, curves.shape[1:])
    columns = [
        _smooth_one(curve, taps, level, stiffness)
        for curve, level in zip(curves.T, levels, strict=True)
    ]
    return np.stack(columns, axis=1)


def _smooth_one(curve: Array, taps: Array, noise: float, stiffness: float) -> Array:
    inner = len(curve) - 2
    result = _solve(curve, taps, np.full(inner, 0.3))
    for _ in range(_ROUNDS):
        acceleration = taps[0] * result[:-2] + taps[1] * result[1:-1] + taps[2] * result[2:]
        result = _solve(curve, taps, stiffness / (1 + (acceleration / noise) ** 2))
    return result


def _solve(curve: Array, taps: Array, weights: Array) -> Array:
    bands = np.zeros((3, len(curve)))
    bands[0] = 1
    for k in range(3):
        for band in range(3 - k):
            bands[band, k : k + len(weights)] += weights * taps[k] * taps[k + band]
    return solveh_banded(bands, curve, lower=True)
