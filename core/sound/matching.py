"""Match one voice to another: its level, and its long-term spectrum."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import scipy  # It loads `signal` only when that is used.
from scipy.ndimage import gaussian_filter1d

from ..geometry import Array
from .spectra import SILENT_POWER, decibels

# Frames this far under the mean are gaps, which a level leaves out, as in ITU-T P.56.
_GATE_DB = 16.0
_BANDS_HZ = 100 * 2 ** (np.arange(23) / 3)
# Gaussians' deviations: of a band, in octaves, and of a blur that hides formants, in bands. The
# blur is of decibels, since one of power would fill in a steep slope.
_BAND_OCTAVES, _BLUR_BANDS = 0.17, 1.2
# A second of speech differs from its speaker's mean spectrum by about this much, by its phones
# alone. Smaller differences are therefore mostly left as they are.
_PHONETIC_DB = 6.0
# A boost lifts noise too. A cut may be deep, to meet a telephone or an optical track.
_MOST_BOOST_DB, _MOST_CUT_DB = 10.0, 30.0
_FILTER_SECONDS = 0.02


def active_frames(power: Array) -> Array:
    """True for each frame's power that is speech, and not a gap in it."""
    is_active = power > SILENT_POWER
    for _ in range(2):  # Long gaps pull the first mean down.
        if is_active.any():
            is_active &= power > power[is_active].mean() * 10 ** (-_GATE_DB / 10)
    return is_active


def active_power(power: Array) -> float:
    """The mean of frames' powers, without the gaps. It is 0 for silence."""
    active = power[active_frames(power)]
    return float(active.mean()) if len(active) else 0.0


def matching_gains(own: Array, wanted: Array, hz: Array, seconds: float) -> Array:
    """The amplitude gain at each of `hz` that brings one mean power spectrum towards another.

    `seconds` is how much speech the shorter of them was measured on. The level is left as it is.
    """
    bands_hz = _BANDS_HZ[hz[-1] > _BANDS_HZ]
    octaves = np.log2(np.maximum(hz, 1) / bands_hz[:, None])
    weights = np.exp(-0.5 * (octaves / _BAND_OCTAVES) ** 2)
    have, want = (weights @ (each / each.sum()) for each in (own, wanted))
    change_db = gaussian_filter1d(decibels(want) - decibels(have), _BLUR_BANDS, mode="nearest")
    change_db -= np.average(change_db, weights=(have * want) ** 0.25)
    change_db *= change_db**2 / (change_db**2 + _PHONETIC_DB**2 / seconds)
    change_db = change_db.clip(-_MOST_CUT_DB, _MOST_BOOST_DB)
    gains = 10 ** (np.interp(np.log(np.maximum(hz, 1)), np.log(bands_hz), change_db) / 20)
    return gains * np.sqrt(own.sum() / (own @ gains**2))


def equalised(blocks: Iterable[Array], hz: Array, gains: Array) -> Iterator[Array]:
    """Mono blocks through a linear-phase filter, with no delay. `hz` ends at half their rate."""
    half = round(_FILTER_SECONDS * hz[-1])
    taps = scipy.signal.firwin2(2 * half + 1, hz, gains, fs=2 * hz[-1])
    waiting = np.zeros(half)
    for block in blocks:
        waiting = np.r_[waiting, block]
        if len(waiting) >= 16 * len(taps):
            yield scipy.signal.fftconvolve(waiting, taps, "valid")
            waiting = waiting[-2 * half :]
    if len(waiting) > half:
        yield scipy.signal.fftconvolve(np.pad(waiting, (0, half)), taps, "valid")
