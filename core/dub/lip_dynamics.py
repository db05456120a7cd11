"""Bring a lip gap within an actor's speed and acceleration, and keep its closures."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_dilation

from ..curves.performance import Performance
from ..curves.trajectory import Bound, smooth_trajectory
from ..face.parameters import lip_gap
from ..geometry import Array
from .actor_motion import ActorMotion, gap_derivatives, root_mean_square

SHUT_SPANS = 0.004
# The least of these that is enough is used. They are steps, so that a small edit of the speech
# seldom changes the frames far from it. Past the last, syllables would run together, so the
# motion is made smaller instead.
_SMOOTHING_SECONDS = (0.0, 0.012, 0.016, 0.02, 0.024, 0.028, 0.033)
_LEAST_SIZE, _GUESSED_STEPS = 0.8, 4
_CLOSURE_WEIGHT = 200.0
# However slow the actor, lips must be able to part visibly in one frame, or words would be lost.
_LEAST_SPANS_PER_SECOND = 0.8


def closures(performance: Performance, seconds: Array) -> Array:
    """True at those of some frames' times that must show shut lips.

    A closure that falls between two frames goes to the nearer.
    """
    shut = lip_gap(performance.at(seconds)) < SHUT_SPANS
    times = performance.seconds[lip_gap(performance.curves) < SHUT_SPANS]
    if not len(times) or len(seconds) < 2:
        return shut
    after = np.searchsorted(times, seconds).clip(0, len(times) - 1)
    away = np.minimum(np.abs(times[after] - seconds), np.abs(times[(after - 1).clip(0)] - seconds))
    around = np.pad(away, 1, constant_values=np.inf)
    nearest = (away < around[:-2]) & (away <= around[2:])
    nearest &= ~binary_dilation(shut)
    return shut | (nearest & (away <= np.abs(np.gradient(seconds)) / 2 + 1e-9))


def within_dynamics(
    seconds: Array, gap: Array, shut: Array, speaking: Array, motion: ActorMotion
) -> Array:
    """The nearest gap that is 0 where `shut`, and moves no more sharply than the actor's does."""
    speed = max(motion.peak_speed, _LEAST_SPANS_PER_SECOND)
    bounds = [Bound(_CLOSURE_WEIGHT * shut, high=0.0)]
    # The calm speaker's limits are only a guess at this actor's, and are held to less strictly.
    for smoothing in _SMOOTHING_SECONDS[: None if motion.evidence > 0.5 else _GUESSED_STEPS]:
        smooth = smooth_trajectory(seconds, gap, smoothing, bounds).clip(0, gap.max())
        smooth = _speed_limited(seconds, np.where(shut, 0, smooth), speed)
        rms = root_mean_square(gap_derivatives(seconds, smooth, speaking, [slice(None)])[1])
        if rms <= motion.acceleration:
            return smooth
    return smooth * max(motion.acceleration / rms, 1 - motion.evidence * (1 - _LEAST_SIZE))


def _speed_limited(seconds: Array, gap: Array, speed: float) -> Array:
    """The highest curve under `gap` that is nowhere steeper than `speed`."""
    ramp = speed * (seconds - seconds[0])
    opening = np.minimum.accumulate(gap - ramp) + ramp
    closing = np.minimum.accumulate((gap + ramp)[::-1])[::-1] - ramp
    limited = np.minimum(opening, closing)
    return np.where(limited < gap - 1e-9, limited, gap)  # The ramp's rounding must open nothing.
