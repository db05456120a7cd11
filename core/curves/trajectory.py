"""The likeliest smooth curve, given a noisy prediction of it and bounds that it should keep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from ..geometry import Array

_MOST_ROUNDS = 20
_SHORTEST_STEP_SECONDS = 1e-3


class Bound(NamedTuple):
    """A soft limit. Leaving it costs `weight` times as much as missing the prediction does."""

    weight: Array
    low: float | Array = -np.inf
    high: float | Array = np.inf


def smooth_trajectory(
    seconds: Array, predicted: Array, smoothing_seconds: float | Array, bounds: Sequence[Bound] = ()
) -> Array:
    """The (n,) curve x that minimises the sum over its samples of

        (x - predicted)^2 + smoothing_seconds^4 * acceleration^2 + weight * (excess over a bound)^2

    This is Whittaker's smoother, which halves a wave of 1 / (2 pi smoothing_seconds) Hz, with
    one-sided terms. Newton's method finds which of those are active. `smoothing_seconds` may
    have a value for each sample.
    """
    stiffness = np.broadcast_to(np.power(smoothing_seconds, 4.0), len(seconds))[1:-1]
    taps, bands = _taps(seconds), np.zeros((3, len(seconds)))
    for tap in range(3):
        for band in range(3 - tap):
            bands[band, tap : tap + len(stiffness)] += stiffness * taps[tap] * taps[tap + band]
    curve, diagonal, active = predicted, bands[0].copy(), None
    for _ in range(_MOST_ROUNDS):
        nearest = [np.clip(curve, bound.low, bound.high) for bound in bounds]
        weights = [b.weight * (at != curve) for b, at in zip(bounds, nearest, strict=True)]
        if active is not None and np.array_equal(weights, active):
            break
        bands[0], active = diagonal + 1 + sum(weights), weights
        pull = predicted + sum(weight * at for weight, at in zip(weights, nearest, strict=True))
        curve = solveh_banded(bands, pull, lower=True) if len(seconds) > 2 else pull / bands[0]
    return curve


def _taps(seconds: Array) -> Array:
    steps = np.maximum(np.diff(seconds), _SHORTEST_STEP_SECONDS)
    before, after = steps[:-1], steps[1:]
    first, last = 2 / (before * (before + after)), 2 / (after * (before + after))
    return np.array([first, -first - last, last])
