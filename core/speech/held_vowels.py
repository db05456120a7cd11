"""Vowels that are held or sung. The network has met none, and soon takes one for a steady noise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_closing, uniform_filter1d

from ..curves.performance import Label
from ..geometry import Array
from .features import FRAMES_PER_SECOND, Spectrum
from .lip_measures import GAP
from .phones import VOWELS
from .utterance import Utterance, frame_label, stretches
from .visemes import VISEME, VISEMES

IS_VOWEL = np.array([viseme.phones.partition(" ")[0] in VOWELS for viseme in VISEMES.values()])
"""For each viseme."""

_REST = VISEME["rest"]
# Bands so broad that pitch and vibrato hardly change them, while another phone does.
_BAND_EDGES_HZ = (200, 600, 1300, 3500)
_VOICED = 0.35
_STEADY_DB, _STEADY_FRAMES = 4.0, 6  # The most that the bands change over that time.
_SHORTEST_FRAMES = 30  # The network follows a shorter vowel by itself.
# A held vowel is recognised from its first frames, by this probability over so many of them.
_ONSET_FRAMES, _VOWEL_PROBABILITY, _VOWEL_FRAMES = 25, 0.4, 5
# A voice goes on through a change of sound or note that is this brief, and no quieter than this.
_JOIN_FRAMES, _SAME_VOICE_DB = 20, 6.0
_DB_PER_NEPER_OF_GAP = 40.0  # The jaw follows a swell or a fade.


def sustain_features(spectrum: Spectrum) -> Array:
    """(frames, 4): how voiced the sound is, and its level in three bands."""
    bands = map(spectrum.band_db, _BAND_EDGES_HZ, _BAND_EDGES_HZ[1:])
    return uniform_filter1d(np.column_stack([spectrum.voicing(), *bands]), _VOWEL_FRAMES, axis=0)


def with_held_vowels(heard: Utterance, features: Array) -> Utterance:
    """Keep each vowel for as long as its sound stays as it was. Changes `heard`'s arrays."""
    phones, level_db = list(heard.phones), features[:, 1:].max(axis=1).astype(float)
    for source, end in _holds(heard, features, level_db):
        vowels = heard.activity[source] * IS_VOWEL
        if vowels.sum() < _VOWEL_PROBABILITY / 2:  # A dropped jaw raises the first formant.
            is_open = features[source, 2] > features[source, 1]
            vowels = 1.0 * (np.arange(len(vowels)) == VISEME["AA" if is_open else "AH"])
        start = source  # The network may have lost the vowel just before it was steady.
        while source - start < _JOIN_FRAMES and start and heard.activity[start - 1, _REST] > 0.5:
            if level_db[start - 1] < level_db[source] - 2 * _SAME_VOICE_DB:
                break
            start -= 1
        heard.activity[start:end] = vowels / vowels.sum()
        if heard.measures is not None:
            swell = (level_db[start:end] - level_db[source]) / _DB_PER_NEPER_OF_GAP
            heard.measures[start:end] = heard.measures[source]
            heard.measures[start:end, GAP] *= np.exp(swell.clip(-0.3, 0.3))
        name = list(VISEMES.values())[vowels.argmax()].phones.split()[0]
        phones = _with_label(phones, frame_label(name, start, end))
    return replace(heard, phones=tuple(phones))


def _holds(heard: Utterance, features: Array, level_db: Array) -> Iterator[tuple[int, int]]:
    """The frame in which each held vowel is clearest, and the frame after its last."""
    bands, half = features[:, 1:].astype("f4"), _STEADY_FRAMES // 2
    padded = np.pad(bands, ((half, half), (0, 0)), "edge")
    change_db = np.sqrt(np.mean((padded[2 * half :] - padded[: -2 * half]) ** 2, axis=1))
    steady = (features[:, 0] > _VOICED) & (change_db < _STEADY_DB)
    steady |= binary_closing(steady, np.ones(_VOWEL_FRAMES - 1))
    vowel = heard.activity[:, IS_VOWEL].sum(axis=1, dtype="f4")
    clear = np.minimum(uniform_filter1d(vowel, _VOWEL_FRAMES), 2 * vowel)
    speech = heard.activity[:, _REST] < 0.5
    holds: list[tuple[int, int]] = []
    for start, end in stretches(steady):
        if end - start < _SHORTEST_FRAMES:
            continue
        source = start + int(clear[start : start + _ONSET_FRAMES].argmax())
        before = slice(max(start - _JOIN_FRAMES, 0), start + 1)
        if clear[source] > _VOWEL_PROBABILITY:
            holds.append((source, end + half))
        elif holds and holds[-1][1] > before.start:
            last = holds[-1][1] - half - 1
            if level_db[last] - level_db[last : start + 1].min() < _SAME_VOICE_DB:
                holds[-1] = holds[-1][0], end + half
        elif speech[before].any() and speech[start:end].mean() < 0.5:
            # No vowel was heard, but a word runs into a sound as loud as the voice.
            phrase = slice(max(start - FRAMES_PER_SECOND, 0), start + 1)
            voice_db = level_db[phrase][speech[phrase]].max()
            if np.median(level_db[start:end]) > voice_db - _SAME_VOICE_DB / 2:
                holds.append((start, end + half))
    return ((source, min(end, len(vowel))) for source, end in holds)


def _with_label(phones: list[Label], new: Label) -> list[Label]:
    """`new` in place of what was there. It continues a vowel that it starts in."""
    before = [each for each in phones if each.start_seconds < new.start_seconds]
    after = [
        each for each in phones if each.end_seconds > new.end_seconds + 0.5 / FRAMES_PER_SECOND
    ]
    if before and before[-1].end_seconds >= new.start_seconds:
        last = before.pop()
        if last.text in VOWELS:
            new = replace(last, end_seconds=new.end_seconds)
        else:
            before.append(replace(last, end_seconds=new.start_seconds))
    if after and after[0].start_seconds < new.end_seconds:
        after[0] = replace(after[0], start_seconds=new.end_seconds)
    return [*before, new, *after]
