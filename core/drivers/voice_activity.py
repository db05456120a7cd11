"""When a file's sound holds speech."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..curves.performance import Label, Performance
from ..face.parameters import lip_gap
from ..geometry import Array
from ..media import has_sound, read_sound
from ..progress import Progress, no_progress
from ..sound.spectra import LEVEL_STEP_SECONDS, between, levels_db
from ..speech.adaptation import SpeakerAdaptation
from ..speech.features import RATE_HZ
from ..speech.listening import listen

Span = tuple[float, float]
# A recogniser's first and last phone may miss a soft edge by this much, or take in silence.
_EDGE_SECONDS, _GAP_SECONDS = (0.15, 0.25), 0.03
_BREATH_DB = 28.0  # Beyond the phones, sound this far under the peak is a breath or an echo.
# Sound is speech from this far over the noise, but within these distances under the peak.
_OVER_NOISE_DB, _UNDER_PEAK_DB, _NOISE_PERCENTILE = 8.0, (42.0, 15.0), 5
_PARTED_SPANS = 0.015


def heard_phones(
    path: Path, start: float = 0.0, end: float = np.inf, progress: Progress = no_progress
) -> list[Label]:
    """The phones between two times in seconds, on the file's clock."""

    def blocks() -> Iterator[Array]:
        samples, first = 0, round(start * RATE_HZ)
        for block in between(read_sound(path, RATE_HZ), first, end * RATE_HZ):
            if (samples + len(block)) // RATE_HZ > samples // RATE_HZ:
                done = samples // RATE_HZ
                progress("Listening", done, round(end - start) if end < np.inf else done + 1)
            samples += len(block)
            yield block

    phones = listen(blocks(), True, adaptation=SpeakerAdaptation()).phones
    return [Label(p.text, p.start_seconds + start, p.end_seconds + start) for p in phones]


def spans_of(labels: Iterable[Label]) -> list[Span]:
    return [(each.start_seconds, each.end_seconds) for each in labels]


def within(seconds: Array, spans: Sequence[Span]) -> Array:
    """True for each time that lies in any of the spans."""
    starts, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.searchsorted(starts, seconds, "right") > np.searchsorted(ends, seconds, "right")


def sound_levels(path: Path, start: float = 0.0, end: float = np.inf) -> tuple[Array, Array]:
    """Times in seconds, and the level in decibels at each."""
    blocks = between(read_sound(path, RATE_HZ), round(start * RATE_HZ), end * RATE_HZ)
    levels = levels_db(blocks, RATE_HZ)
    return start + (np.arange(len(levels)) + 0.5) * LEVEL_STEP_SECONDS, levels


def is_audible(levels: Array) -> Array:
    """True for each level that stands out from the recording's noise."""
    if not len(levels) or np.ptp(levels) == 0:
        return np.zeros(len(levels), bool)
    noise, peak = np.percentile(levels, _NOISE_PERCENTILE), levels.max()
    return levels > np.clip(noise + _OVER_NOISE_DB, *(peak - each for each in _UNDER_PEAK_DB))


def phones_of(performance: Performance) -> Sequence[Label]:
    """A translator's performance has phones only if they clearly matched the lips."""
    sound = performance.sound
    return performance.phones or (heard_phones(sound) if sound and has_sound(sound) else ())


def speech_span(performance: Performance) -> Span | None:
    """From the first sound of speech to the last, or with no sound, of the lips' motion."""
    spans = spans_of(phones_of(performance))
    first = min((start for start, _ in spans), default=-np.inf)
    last = max((end for _, end in spans), default=np.inf)
    if performance.sound and has_sound(performance.sound):
        seconds, levels = sound_levels(performance.sound)
        is_near = (seconds > first - _EDGE_SECONDS[0]) & (seconds < last + _EDGE_SECONDS[1])
        is_loud = levels > levels.max(initial=-np.inf) - _BREATH_DB
        is_phone = (seconds > first - _GAP_SECONDS) & (seconds < last + _GAP_SECONDS)
        loud = seconds[is_audible(levels) & (is_phone | (is_near & is_loud))]
        # A smack or a knock beside the speech is parted from it by a gap.
        sounds = np.split(loud, np.flatnonzero(np.diff(loud) > _GAP_SECONDS) + 1)
        if own := [each for each in sounds if len(each) and each[-1] > first and each[0] < last]:
            return float(own[0][0] - LEVEL_STEP_SECONDS), float(own[-1][-1] + LEVEL_STEP_SECONDS)
    if spans:
        return first, last
    parted = performance.seconds[lip_gap(performance.curves) > _PARTED_SPANS]
    return (float(parted[0]), float(parted[-1])) if len(parted) > 1 else None
