"""Forced alignment of known words: a Viterbi search that takes a sound a passage at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..curves.performance import Label
from ..geometry import Array
from .acoustic_model import ENTRY, EXIT, MIDDLE, STATES, acoustic_model
from .features import FRAMES_PER_SECOND
from .phones import INDEX, PHONES, SILENCE
from .pronunciation import Word
from .utterance import frame_label, runs

_SIL = INDEX[SILENCE]
_ANYTHING = len(PHONES) * STATES  # A column after the model's, for speech that is not in the text.
_ANYTHING_NATS = -7.0  # A frame of the right phone scores about -3.
_PAUSE_NATS = -6.0  # Keeps the closure of a stop from being taken for a pause.
_OUT_OF_TIME_NATS = -5.0
_MOST_NATS_TO_FINISH = 150.0  # Enough to squeeze in a last word that the recording clips.
_BAND_STATES = 900  # About 15 s of speech is searched at once, whatever the text's length.
_UNDECIDED_FRAMES = 1500  # Later sound no longer changes the path this far back.
_STOPS, _LONGEST_STOP_FRAMES = ("P", "B", "T", "D", "K", "G"), 18
_MOST_PRONUNCIATIONS = 3
_IMPOSSIBLE = -1e30


class TimedWord(NamedTuple):
    """A word, and the times between which it should fall."""

    word: Word
    earliest_seconds: float = 0.0
    latest_seconds: float = np.inf


class Alignment(NamedTuple):
    """Where the words fell. `fit` scores each frame against the best phone there, which has 0."""

    phones: tuple[Label, ...]
    words: tuple[Label, ...]
    fit: Array
    left_over: tuple[str, ...]
    """The last words, if the sound ended before them."""


class _State(NamedTuple):
    phone: int
    step: int  # 0 to 2 within the phone.
    word: int  # -1 in a pause.
    column: int
    other_column: int  # The better of two scores counts, as a word may or may not follow a pause.


class Aligner:
    """Give `advance` the scores of each passage in turn, then call `finish`."""

    def __init__(self, words: Sequence[TimedWord]) -> None:
        self._words = words
        states, sources, self._ends = _word_chain([timed.word for timed in words])
        self._phone, self._step, self._word, *self._columns = np.array(states, np.int32).T
        stay = acoustic_model().stay[self._phone, self._step]
        # Each row starts with the state itself, and is filled up with it.
        self._sources = np.tile(
            np.arange(len(states), dtype=np.int32), (_MOST_PRONUNCIATIONS + 2, 1)
        ).T
        self._costs = np.full(self._sources.shape, _IMPOSSIBLE, np.float32)
        self._costs[:, 0] = np.where(self._word < 0, 0, np.log(stay))
        for state, before in enumerate(sources):
            self._sources[state, 1 : len(before) + 1] = before
            pausing = _PAUSE_NATS if self._word[state] < 0 else 0
            self._costs[state, 1 : len(before) + 1] = np.log(1 - stay[before]) + pausing
        limits = np.array([timed[1:] for timed in words] + [(0, np.inf)]) * FRAMES_PER_SECOND
        self._earliest, self._latest = limits[self._word].T
        self._totals = np.full(len(states), _IMPOSSIBLE)
        self._totals[0] = 0
        self._low = self._frame = 0
        self._undecided: list[tuple[int, Array, Array]] = []
        self._paths: list[Array] = []
        self._fits: list[Array] = []

    def advance(self, scores: Array) -> None:
        """Take the (frames, phones, STATES) scores of the next frames."""
        flat = np.full(_ANYTHING + 1, _ANYTHING_NATS, np.float32)
        for frame_scores in scores:
            flat[:_ANYTHING] = frame_scores.ravel()
            band = slice(self._low, self._low + _BAND_STATES)
            ways = self._totals[self._sources[band]] + self._costs[band]
            fit = np.maximum(flat[self._columns[0][band]], flat[self._columns[1][band]])
            untimely = (self._frame < self._earliest[band]) | (self._frame > self._latest[band])
            self._totals[band] = ways.max(axis=1) + fit + _OUT_OF_TIME_NATS * untimely
            self._undecided.append((self._low, ways.argmax(axis=1).astype("u1"), fit.astype("f2")))
            low = max(self._low, self._best() - _BAND_STATES // 2)
            self._totals[self._low : low] = _IMPOSSIBLE
            self._low, self._frame = low, self._frame + 1
        self._decide(self._best(), len(self._undecided) - _UNDECIDED_FRAMES)

    def finish(self) -> Alignment:
        """The best path. It says every word, unless that is much worse than stopping early."""
        last = max(self._ends, key=lambda state: self._totals[state])
        if self._totals[last] < self._totals[self._best()] - _MOST_NATS_TO_FINISH:
            last = self._best()
        self._decide(last, len(self._undecided))
        path = np.concatenate(self._paths)
        self._trim_closures(path)
        word, first_state = self._word[path], path - self._step[path]
        phones = [
            frame_label(PHONES[self._phone[path[start]]], start, end)
            for start, end in runs(first_state)
            if word[start] >= 0
        ]
        words = [
            frame_label(self._words[word[start]].word.text, start, end)
            for start, end in runs(word)
            if word[start] >= 0
        ]
        left_over = tuple(timed.word.text for timed in self._words[len(words) :])
        return Alignment(tuple(phones), tuple(words), np.concatenate(self._fits), left_over)

    def _trim_closures(self, path: Array) -> None:
        """A stop starts in silence, so after a pause it can swallow much of that pause."""
        for start, end in runs(path - self._step[path]):
            after_pause = start == 0 or self._word[path[start - 1]] < 0
            if after_pause and PHONES[self._phone[path[start]]] in _STOPS:
                path[start : max(end - _LONGEST_STOP_FRAMES, start)] = 0

    def _best(self) -> int:
        return self._low + int(self._totals[self._low : self._low + _BAND_STATES].argmax())

    def _decide(self, state: int, count: int) -> None:
        """Trace back from `state`, and settle the oldest `count` frames."""
        if count <= 0:
            return
        path, fits = np.empty(len(self._undecided), np.int32), np.empty(len(self._undecided), "f4")
        for frame in reversed(range(len(path))):
            low, ways, fit = self._undecided[frame]
            path[frame], fits[frame] = state, fit[state - low]
            state = self._sources[state, ways[state - low]]
        self._paths.append(path[:count])
        self._fits.append(fits[:count])
        del self._undecided[:count]


def _word_chain(words: Sequence[Word]) -> tuple[list[_State], list[list[int]], list[int]]:
    """The states of the words with optional pauses between, each one's sources, and the last."""
    pause = _State(_SIL, 1, -1, _SIL * STATES + MIDDLE, _ANYTHING)
    states, ends = [pause], [0]
    sources: list[list[int]] = [[]]
    spellings = [
        [
            [INDEX[phone] for phone in phones]
            for phones in word.pronunciations[:_MOST_PRONUNCIATIONS]
        ]
        for word in words
    ]
    for number, variants in enumerate(spellings):
        before = spellings[number - 1][0][-1] if number else _SIL
        after = spellings[number + 1][0][0] if number + 1 < len(words) else _SIL
        word_ends = []
        for phones in variants:
            come_from = ends
            for place, phone in enumerate(phones):
                left = [phones[place - 1]] * 2 if place else [before, _SIL]
                right = [phones[place + 1]] * 2 if place + 1 < len(phones) else [after, _SIL]
                columns = ([ENTRY + p for p in left], [MIDDLE] * 2, [EXIT + p for p in right])
                for step, (one, other) in enumerate(columns):
                    base = phone * STATES
                    states.append(_State(phone, step, number, base + one, base + other))
                    sources.append(come_from)
                    come_from = [len(states) - 1]
            word_ends += come_from
        states.append(pause)
        sources.append(word_ends)
        ends = [*word_ends, len(states) - 1]
    return states, sources, ends
