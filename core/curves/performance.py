"""The one thing that every driver makes: named mouth curves over time."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..face.parameters import INSIDE
from ..geometry import Array

# A driver that ends with the mouth open takes this long to come to rest.
SETTLE_SECONDS = 0.16


@dataclass(frozen=True)
class Label:
    """A word or a phone, and when it is spoken."""

    text: str
    start_seconds: float
    end_seconds: float


@dataclass(frozen=True)
class Performance:
    """What a mouth should do, on nobody's face in particular.

    `curves` is (samples, len(MOUTH)), measured from the speaker's own shut rest, so all zero is
    silence. `seconds` rises, and need not be evenly spaced. `sound` is a file whose sound belongs
    to these times. `notes` tells the user of choices that were made for them.
    """

    seconds: Array
    curves: Array
    sound: Path | None = None
    words: tuple[Label, ...] = ()
    phones: tuple[Label, ...] = ()
    notes: tuple[str, ...] = ()
    inside: Array | None = None
    """(samples, len(INSIDE)): teeth and tongue. None leaves them as is usual for the lips."""
    warnings: tuple[str, ...] = ()
    """What of the driver is missing from it."""

    @property
    def duration_seconds(self) -> float:
        """The time at which the last sample ends."""
        step = float(np.median(np.diff(self.seconds))) if len(self.seconds) > 1 else 0.0
        return float(self.seconds[-1]) + step

    def at(self, seconds: Array) -> Array:
        """The curves at other times. The mouth rests before the start and after the end."""
        return self._resampled(self.curves, seconds)

    def inside_at(self, seconds: Array) -> Array:
        """Likewise for the teeth and the tongue."""
        if self.inside is None:
            return np.zeros((*np.shape(seconds), len(INSIDE)))
        return self._resampled(self.inside, seconds)

    def _resampled(self, rows: Array, seconds: Array) -> Array:
        times = np.r_[
            self.seconds[0] - SETTLE_SECONDS, self.seconds, self.seconds[-1] + SETTLE_SECONDS
        ]
        padded = np.pad(rows, ((1, 1), (0, 0)))
        return np.stack([np.interp(seconds, times, curve) for curve in padded.T], axis=-1)
