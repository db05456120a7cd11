"""Takes to learn from: a sound, the phones in it, and what the tracker saw the mouth do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pocketsphinx

from lipdub.core.curves.performance import Label
from lipdub.core.drivers.speech import hear
from lipdub.core.face.model import INSIDE_COLUMNS
from lipdub.core.face.parameters import lip_gap
from lipdub.core.geometry import Array
from lipdub.core.media import open_clip, read_sound
from lipdub.core.speech.coarticulation import mouth_curves
from lipdub.core.speech.features import RATE_HZ
from lipdub.core.speech.lip_measures import GAP, TEETH, WIDTH, legibility, measures_of
from lipdub.core.speech.synchrony import best_match
from lipdub.core.speech.visemes import GENERIC
from lipdub.core.track.pipeline import TrackOptions, track_clip

# A GRID take's name spells its sentence, a letter for each word.
_GRID_WORDS = (
    {"b": "bin", "l": "lay", "p": "place", "s": "set"},
    {"b": "blue", "g": "green", "r": "red", "w": "white"},
    {"a": "at", "b": "by", "i": "in", "w": "with"},
    {"z": "zed"},
    {"z": "zero"},
    {"a": "again", "n": "now", "p": "please", "s": "soon"},
)
# Shorter takes give a noisy offset, and share that of their speaker's other takes.
_OWN_OFFSET_SECONDS = 3.1


@dataclass(frozen=True)
class Take:
    """`seconds` are the picture's times on the sound's clock. The phones are model-labelled."""

    speaker: str
    samples: Array
    seconds: Array
    measures: Array
    phones: tuple[Label, ...]
    late_seconds: float

    @property
    def is_read_out(self) -> bool:
        """GRID's six-word sentences, which teach less than running speech does."""
        return self.speaker.startswith("grid")

    @property
    def is_english(self) -> bool:
        return not self.speaker.startswith("spanish")


def read_take(path: Path) -> Take:
    """The file's name is the speaker, an underscore, and the take."""
    speaker, _, name = path.stem.partition("_")
    samples = np.concatenate(list(read_sound(path, RATE_HZ)))
    if speaker.startswith("spanish"):
        heard = hear(path, "es")
    else:
        words = _grid_sentence(name) if speaker.startswith("grid") else _transcript(samples)
        heard = hear(path, "en", [Label(words, 0, np.inf)])
    track = track_clip(open_clip(path), TrackOptions()).track
    seconds, values = track.seconds[track.present], track.values[track.present]
    measures = measures_of(values, values[:, INSIDE_COLUMNS])
    match = best_match(lip_gap(mouth_curves(heard, GENERIC)), seconds, measures[:, GAP])
    late_seconds = match.late_seconds + GENERIC.lead_seconds
    return Take(speaker, samples, seconds, measures, heard.phones, late_seconds)


def _grid_sentence(name: str) -> str:
    return " ".join(
        words.get(letter, letter) for words, letter in zip(_GRID_WORDS, name, strict=True)
    )


def _transcript(samples: Array) -> str:
    """A misheard word has most of the right word's phones, which is all that is needed."""
    decoder = pocketsphinx.Decoder(samprate=RATE_HZ, loglevel="ERROR")
    decoder.start_utt()
    decoder.process_raw(
        (samples / np.abs(samples).max() * 2**14).astype("<i2").tobytes(), full_utt=True
    )
    decoder.end_utt()
    return str(decoder.hyp().hypstr)


def evened(takes: Sequence[Take]) -> list[Take]:
    """The takes in sync, and with every speaker's size and set of mouth made the usual one."""
    speakers = sorted({take.speaker for take in takes})
    own = {name: [take for take in takes if take.speaker == name] for name in speakers}
    habits = {name: _habit(own[name]) for name in speakers}
    usual_mean, usual_size = np.median(list(habits.values()), axis=0)
    result = []
    for take in takes:
        mean, size = habits[take.speaker]
        gain = np.where(np.isin(np.arange(len(size)), (GAP, WIDTH, TEETH)), usual_size / size, 1)
        measures = usual_mean + (take.measures - mean) * gain
        # Shut must stay shut.
        measures[:, GAP] = take.measures[:, GAP] * np.sqrt(gain[GAP] * usual_mean[GAP] / mean[GAP])
        late = take.late_seconds
        if len(take.samples) < _OWN_OFFSET_SECONDS * RATE_HZ:
            late = float(np.median([each.late_seconds for each in own[take.speaker]]))
        result.append(replace(take, seconds=take.seconds - late, measures=measures, late_seconds=0))
    return result


def _habit(takes: Sequence[Take]) -> Array:
    """The mean and deviation of each measure while the speaker speaks."""
    rows = np.vstack([take.measures[speaking(take)] for take in takes])
    weights = legibility(rows)
    mean = np.average(rows, axis=0, weights=weights)
    return np.array([mean, np.sqrt(np.average((rows - mean) ** 2, axis=0, weights=weights))])


def speaking(take: Take) -> Array:
    return (take.seconds >= take.phones[0].start_seconds) & (
        take.seconds <= take.phones[-1].end_seconds
    )
