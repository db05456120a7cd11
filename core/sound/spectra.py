"""Short-time spectra and levels of (channels, samples) sound."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq

from ..geometry import Array

SILENT_POWER = 1e-13
"""Under the rounding noise of 20-bit samples."""
LEVEL_STEP_SECONDS = 0.005
# Short enough to fit between two words, and long enough to tell hum from rumble.
_WINDOW_SECONDS = 0.04
_LOWEST_VOICE_HZ = 70.0


class Spectra(NamedTuple):
    """`values` is complex (frames, bins, channels). A frame's squares add up to its power."""

    values: Array
    seconds: Array
    """The middle of each frame."""
    hz: Array

    @property
    def is_voice(self) -> Array:
        """For each bin, False if it is rumble below any voice."""
        return self.hz >= _LOWEST_VOICE_HZ

    @property
    def voice_power(self) -> Array:
        """(frames, bins, channels), without the rumble."""
        return np.abs(self.values) ** 2 * self.is_voice[:, None]


def short_time_spectra(samples: Array, rate_hz: int, start_seconds: float = 0.0) -> Spectra:
    """Hann windows that overlap by half."""
    size = 2 ** round(np.log2(_WINDOW_SECONDS * rate_hz))
    padded = np.pad(samples, ((0, 0), (0, max(size - samples.shape[1], 0))))
    window = np.hanning(size)
    window = (window * np.sqrt(2 / (size * window @ window))).astype(np.float32)
    frames = sliding_window_view(padded, size, axis=1)[:, :: size // 2]
    seconds = start_seconds + (np.arange(frames.shape[1]) + 1) * size / 2 / rate_hz
    return Spectra(rfft(frames * window).transpose(1, 2, 0), seconds, rfftfreq(size, 1 / rate_hz))


def decibels(power: Array | float) -> Array:
    return 10 * np.log10(np.maximum(power, SILENT_POWER))


def levels_db(blocks: Iterable[Array], rate_hz: int) -> Array:
    """The level of mono blocks in each `LEVEL_STEP_SECONDS`, which `rate_hz` must divide evenly.

    It is pre-emphasised, so that a consonant counts and rumble does not.
    """
    step, powers = round(LEVEL_STEP_SECONDS * rate_hz), [np.zeros(0)]
    waiting = np.zeros(1, np.float32)
    for block in blocks:
        waiting = np.r_[waiting, block]
        count = (len(waiting) - 1) // step * step
        emphasised = waiting[1 : count + 1] - 0.9 * waiting[:count]
        powers.append(np.mean(emphasised.reshape(-1, step) ** 2, axis=1))
        waiting = waiting[count:]
    # Three steps hold a whole period of the deepest voice.
    power = np.pad(np.concatenate(powers), 1)
    return decibels((power[:-2] + power[1:-1] + power[2:]) / 3)


def between(blocks: Iterable[Array], first: int, stop: float) -> Iterator[Array]:
    """The samples from `first` up to `stop`, on the blocks' last axis. No more is read."""
    done = 0
    for block in blocks:
        count = block.shape[-1]
        if done + count > first:
            yield block[..., max(first - done, 0) : int(min(stop - done, count))]
        if (done := done + count) >= stop:
            return
