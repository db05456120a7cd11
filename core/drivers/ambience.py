"""A whole dub over the plate's own sound, for when there is no stem of music and effects."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_closing, minimum_filter1d, uniform_filter1d

from ..geometry import Array
from ..progress import Progress, no_progress
from ..sound.matching import active_power
from ..sound.spectra import LEVEL_STEP_SECONDS, short_time_spectra
from ..sound.steps import SoundSteps
from ..speech.utterance import stretches
from .mixing import Piece, mix, mixed_format, seconds_of
from .voice_activity import Span, heard_phones, sound_levels, spans_of, within

AMBIENCE_NOTE = (
    "The plate's sound is kept between its old lines, with room tone under them. Music or effects"
    " under the old speech go with it: to keep those, give a stem of music and effects."
)
# Always taken out before and after heard speech. A syllable that is left is worse than a lost step.
_MARGIN_SECONDS = (0.1, 0.15)
# And up to this far, for as long as the sound stays over the room: a soft word, or an echo.
_TAIL_SECONDS, _OVER_ROOM_DB = (0.35, 0.6), 6.0
_SMOOTH_SECONDS, _ROOM_SECONDS = 0.05, 4.0
# The plate does not come back for a shorter pause than this.
_SHORTEST_PAUSE_SECONDS = 0.3
_FADE_SECONDS = 0.08


def old_lines(plate: Path, phones: Sequence[Span]) -> list[Span]:
    """The stretches to take out of a plate, so that nothing is left of the speech in `phones`."""
    seconds, levels = sound_levels(plate)
    if not len(seconds):
        return []

    def near(reach: tuple[float, float]) -> Array:
        return within(seconds, [(start - reach[0], end + reach[1]) for start, end in phones])

    def steps(length: float) -> int:
        return round(length / LEVEL_STEP_SECONDS)

    levels = uniform_filter1d(levels, steps(_SMOOTH_SECONDS))
    is_loud = levels > minimum_filter1d(levels, steps(_ROOM_SECONDS)) + _OVER_ROOM_DB
    sure = near(_MARGIN_SECONDS)
    taken = sure | (near(_TAIL_SECONDS) & is_loud)
    for start, end in stretches(taken):
        taken[start:end] = sure[start:end].any()
    gap = steps(_SHORTEST_PAUSE_SECONDS)
    taken = binary_closing(np.pad(taken, gap), np.ones(gap))[gap:-gap]
    return [(a * LEVEL_STEP_SECONDS, b * LEVEL_STEP_SECONDS) for a, b in stretches(taken)]


def over_ambience(
    voices: Sequence[Path], plate: Path, steps: SoundSteps, progress: Progress = no_progress
) -> Path:
    """The voices over the plate's sound, with room tone in place of its speech."""
    phones = spans_of(heard_phones(plate, progress=progress))
    gain = _matching_gain(voices, plate, phones) if "match_level" in steps else 1.0
    return mix(
        [Piece(path, gain=gain) for path in voices],
        plate,
        old_lines(plate, phones),
        room_tone="room_tone" in steps,
        fade_seconds=_FADE_SECONDS * ("fades" in steps),
        everywhere=True,
    )


def _matching_gain(voices: Sequence[Path], plate: Path, phones: Sequence[Span]) -> float:
    """One gain for all the new speech, so that its own dynamics stay."""
    form = mixed_format(plate)

    def powers(blocks: Iterable[Array], spans: Sequence[Span]) -> list[Array]:
        every = (short_time_spectra(b, form.rate_hz, second) for second, b in enumerate(blocks))
        return [each.voice_power.sum(axis=(1, 2))[within(each.seconds, spans)] for each in every]

    old = active_power(np.concatenate(powers(seconds_of(plate, form), phones)))
    said = [row for path in voices for row in powers(seconds_of(path, form), [(0, np.inf)])]
    new = active_power(np.concatenate([np.zeros(0), *said]))
    return float(np.sqrt(old / new)) if old and new else 1.0
