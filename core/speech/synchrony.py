"""How far a filmed mouth is from its sound, in time."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..geometry import Array
from .features import FRAMES_PER_SECOND
from .utterance import frame_seconds

NOTICEABLE_SECONDS = 0.06  # Speakers who are in sync differ by up to this much.
_MAX_LAG_FRAMES = 50  # Half a second either way.
_SLOW_FRAMES = 20  # Whether a mouth hangs open in pauses is habit; syllables carry the timing.
_SAME_PEAK_FRAMES = 10
# Another sentence can reach 0.6 by chance over three seconds, but then has several such peaks.
_CLEAR_CORRELATION, _CLEAR_SHARE = 0.45, 0.62


class Match(NamedTuple):
    """`late_seconds` is how much later the picture is than the sound."""

    late_seconds: float
    correlation: float
    runner_up: float
    """The best correlation at any clearly different delay."""

    @property
    def is_clear(self) -> bool:
        return (
            self.correlation >= _CLEAR_CORRELATION
            and self.runner_up <= _CLEAR_SHARE * self.correlation
        )


def best_match(heard_gap: Array, seconds: Array, seen_gap: Array) -> Match:
    """Match the lip gap that a sound implies, on its own frames, with one seen at `seconds`."""
    grid = frame_seconds(len(heard_gap))
    filmed = (grid >= seconds[0]) & (grid <= seconds[-1])
    heard, seen = _quick_part(heard_gap), _quick_part(np.interp(grid, seconds, seen_gap))
    heard, seen = heard * filmed, seen * filmed
    scale = np.sqrt(np.sum(heard**2) * np.sum(seen**2))
    if scale < 1e-9:
        return Match(0.0, 0.0, 0.0)
    matches = np.correlate(np.pad(seen, _MAX_LAG_FRAMES), heard, "valid") / scale
    delays = np.arange(-_MAX_LAG_FRAMES, _MAX_LAG_FRAMES + 1)
    best = delays[matches.argmax()]
    others = matches[np.abs(delays - best) > _SAME_PEAK_FRAMES]
    return Match(float(best / FRAMES_PER_SECOND), float(matches.max()), float(others.max()))


def _quick_part(gap: Array) -> Array:
    """The root evens out wide vowels, so that closures, which are heard exactly, count more."""
    root = np.sqrt(np.maximum(gap, 0) + 0.01)
    return root - gaussian_filter1d(root, _SLOW_FRAMES, mode="nearest")
