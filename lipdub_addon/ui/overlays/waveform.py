"""A sound's level over time, for drawing. It is read a little at a time, so no redraw waits."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

import bpy
import numpy as np

from ....core.errors import LipDubError
from ....core.geometry import Array
from ....core.media import read_sound
from ..current import redraw_timelines

_RATE_HZ, _SAMPLES_A_PEAK = 16000, 32
PEAKS_A_SECOND = _RATE_HZ / _SAMPLES_A_PEAK
_SLICE_SECONDS, _PAUSE_SECONDS = 0.03, 0.01


def peaks_in(blocks: Iterable[Array]) -> Iterator[Array]:
    """The largest sample in each short stretch of some blocks of sound."""
    left = np.zeros(0, np.float32)
    for block in blocks:
        samples = np.concatenate([left, np.abs(block)])
        whole = len(samples) - len(samples) % _SAMPLES_A_PEAK
        yield samples[:whole].reshape(-1, _SAMPLES_A_PEAK).max(axis=1)
        left = samples[whole:]


def levels(peaks: Array, edges_seconds: Array) -> Array:
    """The peak between each two rising times, as a share of the loudest. It is 0 off the ends."""
    places = np.clip(np.floor(edges_seconds * PEAKS_A_SECOND) + 1, 0, len(peaks) + 1).astype(int)
    return np.maximum.reduceat(np.r_[0, peaks, 0], places)[:-1] / max(peaks.max(initial=0), 1e-3)


class Waveform:
    """`peaks` grows until the sound has been read, or `trouble` says why it cannot be."""

    def __init__(self, path: Path) -> None:
        self.peaks, self.trouble = np.zeros(0, np.float32), ""
        self._path = path
        self._more: Iterator[Array] | None = None

    def read_on(self) -> float | None:
        """As a timer, which ends with the sound."""
        found, deadline = [self.peaks], time.monotonic() + _SLICE_SECONDS
        try:
            self._more = self._more or peaks_in(read_sound(self._path, _RATE_HZ))
            for peaks in self._more:
                found.append(peaks)
                if time.monotonic() > deadline:
                    return _PAUSE_SECONDS
        except LipDubError as error:
            self.trouble = str(error)
        finally:
            self.peaks = np.concatenate(found)
            redraw_timelines()
        return None


@lru_cache(maxsize=4)
def _started(path: Path, _changed_ns: int) -> Waveform:
    waveform = Waveform(path)
    bpy.app.timers.register(waveform.read_on, persistent=True)
    return waveform


def waveform_of(path: Path) -> Waveform | None:
    """None if the file is missing, which the sidebar says."""
    try:
        return _started(path, path.stat().st_mtime_ns)
    except OSError:
        return None
