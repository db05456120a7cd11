"""Speech as timed mouth targets. Sound, text and cue files all come to this."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..curves.performance import Label
from ..geometry import Array
from .features import FRAMES_PER_SECOND
from .phones import INDEX, SILENCE
from .visemes import VISEME, VISEMES, VISEMES_OF_PHONES

_BODY_SHARE = 0.65  # Of a diphthong, before it glides.
_SETTLE_SECONDS = 0.35


@dataclass(frozen=True)
class Utterance:
    """What is said, 100 times a second."""

    activity: Array
    """(frames, visemes): the chance of each viseme. Half precision keeps long sounds small.

    Silence is `rest`, or `breath` where the mouth is heard to open.
    """
    emphasis: Array
    """(frames,): how much wider than usual the sound says the mouth is, as a logarithm."""
    phones: tuple[Label, ...] = ()
    words: tuple[Label, ...] = ()
    notes: tuple[str, ...] = ()
    measures: Array | None = None
    """(frames, MEASURES): the lips that the learnt model heard, if it listened."""


def frame_at(seconds: float) -> int:
    return round(seconds * FRAMES_PER_SECOND)


def frame_seconds(count: int) -> Array:
    """The middle of each of `count` frames."""
    return (np.arange(count) + 0.5) / FRAMES_PER_SECOND


def frame_label(text: str, start: int, end: int) -> Label:
    return Label(text, int(start) / FRAMES_PER_SECOND, int(end) / FRAMES_PER_SECOND)


def runs(values: Array) -> list[tuple[int, int]]:
    """The start and end of each stretch of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return list(zip(edges, edges[1:], strict=False)) if len(values) else []  # noqa: RUF007


def stretches(mask: Array) -> list[tuple[int, int]]:
    """The start and end of each stretch of true values."""
    return [(start, end) for start, end in runs(mask) if mask[start]]


def activity_of(phones: Sequence[Label], count: int) -> Array:
    """(count, visemes) for known phones. Where two overlap, the one that starts later wins."""
    activity = np.zeros((count, len(VISEMES)), np.float16)
    activity[:, VISEME["rest"]] = 1
    for phone in sorted(phones, key=lambda phone: phone.start_seconds):
        if phone.text == SILENCE or phone.end_seconds <= 0:
            continue
        start = max(frame_at(phone.start_seconds), 0)
        end = max(frame_at(phone.end_seconds), start + 1)
        glide = start + max(round(_BODY_SHARE * (end - start)), 1)
        activity[start:glide], activity[glide:end] = VISEMES_OF_PHONES[INDEX[phone.text]]
    return activity


def utterance_of(
    phones: Sequence[Label], words: Sequence[Label] = (), notes: Sequence[str] = ()
) -> Utterance:
    """Known phones with even stress, and time after the last for the mouth to come to rest."""
    ends = [p.end_seconds + (0 if p.text == SILENCE else _SETTLE_SECONDS) for p in phones]
    count = max(frame_at(max(ends, default=0.0)), 2)
    emphasis = np.zeros(count, np.float16)
    return Utterance(
        activity_of(phones, count), emphasis, tuple(phones), tuple(words), tuple(notes)
    )
