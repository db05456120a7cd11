"""Head, eye and brow motion for a talking head that has no plate to move it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy  # It loads `signal`, a fifth of our start-up, only when that is used.
from scipy.interpolate import BSpline
from scipy.ndimage import gaussian_filter1d

from ..curves.performance import Performance
from ..face.parameters import UPPER_FACE, lip_gap
from ..geometry import Array

# The head drifts slowly, and moves a little more quickly while it speaks. Pitch, yaw and roll.
_DRIFT_SECONDS, _DRIFT_DEGREES = 1.7, (1.5, 2.4, 1.2)
_TALK_SECONDS, _TALK_DEGREES = 0.45, (0.9, 0.7, 0.4)
_NECK_SPANS = 0.9  # The head turns about a point this far behind and below the face.
_SWAY_SECONDS, _SWAY_SPANS = 2.6, (0.02, 0.008)
_NOD_DEGREES, _NOD_SECONDS = 1.3, 0.16
_ACCENT_GAP, _ACCENT_SPACING_SECONDS = 0.11, 1.1
_BROW_RAISE, _BROW_SECONDS, _BROW_SHARE = 0.3, 0.25, 0.4
_BROW_DRIFT_SECONDS, _BROW_DRIFT = 2.1, (0.08, 0.06)
# People in conversation blink about 20 times a minute; a lid falls faster than it rises.
_BLINK_WAIT_SECONDS, _SHORTEST_WAIT_SECONDS = 2.0, 0.8
_BLINK_SECONDS, _BLINK_SHAPE = (-0.09, -0.05, -0.022, 0.022, 0.1, 0.2), (0, 0.45, 1, 1, 0.35, 0)
_STEP_SECONDS = 0.02


class IdleMotion(NamedTuple):
    """One row for each time asked for, in face space (see `core.geometry`)."""

    rotation: Array
    """(n, 3) radians about x, y and z. Positive pitch nods down."""
    shift: Array
    """(n, 2) spans, right and up."""
    upper_face: Array
    """(n, len(UPPER_FACE)) key values."""


def idle_motion(
    seconds: Array, performance: Performance | None = None, seed: int = 0
) -> IdleMotion:
    """Motion at `seconds`, the same at any frame rate or length for one `seed`.

    With a `performance`, the head is livelier during speech and nods on its accents, some of which
    raise the brows. Blinks never depend on it, and nothing here moves the mouth.
    """
    seconds = np.maximum(np.asarray(seconds, float), 0)
    drift, talk, sway, brow, accent, blink = np.random.default_rng(abs(seed)).spawn(6)
    liveliness, accents = _speech_rhythm(seconds, performance)
    degrees = _wander(seconds, _DRIFT_SECONDS, _DRIFT_DEGREES, drift)
    degrees += _wander(seconds, _TALK_SECONDS, _TALK_DEGREES, talk) * liveliness[:, None]
    raised, frown = _wander(seconds, _BROW_DRIFT_SECONDS, _BROW_DRIFT, brow).T
    for at in accents:
        size, choice = accent.uniform(0.4, 1), accent.random()
        degrees[:, 0] += size * _NOD_DEGREES * _bump(seconds, at, _NOD_SECONDS)
        if choice < _BROW_SHARE:
            raised += size * _BROW_RAISE * _bump(seconds, at - 0.06, _BROW_SECONDS)
    rotation = np.radians(degrees)
    pitch, yaw, roll = rotation.T
    shift = _NECK_SPANS * np.c_[yaw - roll, -pitch] + _wander(
        seconds, _SWAY_SECONDS, _SWAY_SPANS, sway
    )
    lids = _blinks(seconds, blink)
    keys = {"Blink Left": lids, "Blink Right": lids, "Brow Raise": raised, "Brow Frown": frown}
    return IdleMotion(rotation, shift, np.stack([keys[key.name] for key in UPPER_FACE], axis=1))


def _wander(
    seconds: Array, spacing_seconds: float, sizes: tuple[float, ...], random: np.random.Generator
) -> Array:
    """A cubic B-spline through random points, which starts at rest and stays within `sizes`."""
    count = int(seconds.max(initial=0) / spacing_seconds) + 5
    points = random.uniform(-1, 1, (count, len(sizes))) * sizes
    points[:3] = 0
    return BSpline((np.arange(count + 4) - 3) * spacing_seconds, points, 3)(seconds)


def _bump(seconds: Array, at_seconds: float, width_seconds: float) -> Array:
    return np.exp(-0.5 * np.minimum(((seconds - at_seconds) / width_seconds) ** 2, 100))


def _speech_rhythm(seconds: Array, performance: Performance | None) -> tuple[Array, Array]:
    """How lively the speech is at each time, from 0 to 1, and the times of its widest vowels."""
    if performance is None:
        return np.zeros(len(seconds)), np.zeros(0)
    grid = np.arange(0, max(performance.duration_seconds, 0) + 2, _STEP_SECONDS)
    gap = lip_gap(performance.at(grid))
    liveliness = gaussian_filter1d((gap > 0.03).astype(float), 0.3 / _STEP_SECONDS)
    peaks, _ = scipy.signal.find_peaks(
        gap, _ACCENT_GAP, distance=_ACCENT_SPACING_SECONDS / _STEP_SECONDS
    )
    return np.interp(seconds, grid, liveliness), grid[peaks]


def _blinks(seconds: Array, random: np.random.Generator) -> Array:
    lids, at = np.zeros(len(seconds)), 0.0
    while at < seconds.max(initial=0):
        at += _SHORTEST_WAIT_SECONDS + random.gamma(2, _BLINK_WAIT_SECONDS / 2)
        lids += np.interp(seconds - at, _BLINK_SECONDS, _BLINK_SHAPE)
    return lids
