"""Where a lip gap moves as it does in speech."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_closing, grey_opening

from ..geometry import Array

# A syllable is an opening or a closing that is undone within this time. A listener's lips stir by
# less than this size, once the tracker's noise is blurred away.
_SYLLABLE_SECONDS, _SYLLABLE_SPANS, _NOISE_SECONDS = 0.45, 0.012, 0.025


def in_syllables(gap: Array, step_seconds: float) -> Array:
    """True at the evenly spaced samples of a brief opening or closing."""
    size = 2 * round(_SYLLABLE_SECONDS / step_seconds / 2) + 1
    steady = gaussian_filter1d(np.asarray(gap, float), _NOISE_SECONDS / step_seconds)
    # What is under way at either end is taken to have lasted.
    steady = np.pad(steady, size, "edge")
    return (grey_closing(steady, size) - grey_opening(steady, size))[size:-size] > _SYLLABLE_SPANS
