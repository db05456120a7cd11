"""How high a speaker's voice is, by YIN (de Cheveigné and Kawahara, 2002)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...geometry import Array

RATE_HZ = 8000
_WINDOW, _SHORTEST_LAG, _LONGEST_LAG = 256, RATE_HZ // 450, RATE_HZ // 65
_FRAME = _WINDOW + _LONGEST_LAG + 1
_MOST_APERIODICITY = 0.2
_LEAST_VOICED_FRAMES, _ENOUGH_VOICED_FRAMES = 4, 400


def median_pitches(
    blocks: Iterable[Array], speakers: Sequence[Sequence[tuple[float, float]]]
) -> list[float | None]:
    """In Hz, for each speaker's spans of seconds in mono blocks. None if too little is voiced."""
    found: list[list[float]] = [[] for _ in speakers]
    spans = [np.reshape(own, (-1, 2)) for own in speakers]
    held, position = np.zeros(0, np.float32), 0
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) >= _FRAME:
            seconds = (position + _FRAME / 2) / RATE_HZ
            for own, pitches in zip(spans, found, strict=True):
                is_theirs = np.any((own[:, 0] <= seconds) & (seconds < own[:, 1]))
                if is_theirs and len(pitches) < _ENOUGH_VOICED_FRAMES:
                    pitches += filter(None, [_pitch_hz(held[:_FRAME])])
            held, position = held[_FRAME:], position + _FRAME
    return [float(np.median(x)) if len(x) >= _LEAST_VOICED_FRAMES else None for x in found]


def _pitch_hz(frame: Array) -> float | None:
    shifted = sliding_window_view(frame.astype(float), _WINDOW)
    difference = np.square(shifted[1:] - shifted[0]).sum(axis=1)
    if not difference.all():  # Digital silence.
        return None
    lags = np.arange(1, len(shifted))
    aperiodicity = (difference * lags / np.cumsum(difference))[_SHORTEST_LAG - 1 :]
    is_dip = (aperiodicity[:-1] < _MOST_APERIODICITY) & (np.diff(aperiodicity) > 0)
    return RATE_HZ / (_SHORTEST_LAG + int(is_dip.argmax())) if is_dip.any() else None
