"""Rebuild curves from the words and phones on a timeline, after an artist has changed them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ..curves.locality import distance_to
from ..curves.performance import Label, Performance
from ..errors import InputError
from ..geometry import smoothstep
from ..speech.coarticulation import perform, within_limits
from ..speech.cues.sheet import LONGEST_SECONDS
from ..speech.phones import PHONES, from_label
from ..speech.pronunciation import spread_phones
from ..speech.utterance import activity_of, frame_seconds, utterance_of
from ..speech.visemes import GENERIC, VisemeSet

# The sound's own detail is dropped this far either side of a change, and then fades back in.
_CLEARED_FRAMES, _FADE_FRAMES = 6, 2.0
# A phone's pull on its neighbours is whole for the first of these times, and ends at the second.
_REACH_SECONDS = (0.07, 0.12)


def phones_for_word(text: str, language: str, start: float, end: float) -> tuple[Label, ...]:
    """The phones of a word, or of a few, spread between two times in seconds."""
    if not (phones := spread_phones(Label(text, start, end), language)):
        raise InputError(f"{text!r} at {start:.2f} s has nothing to pronounce")
    return tuple(phones)


def curves_from_phones(
    phones: Sequence[Label], visemes: VisemeSet | None = None, *, words: Sequence[Label] = ()
) -> Performance:
    """Curves with even stress. A label is ARPABET or IPA, in any order; gaps are silence."""
    return perform(utterance_of(_checked(phones), words), visemes or GENERIC)


def with_phones(
    performance: Performance, phones: Sequence[Label], visemes: VisemeSet | None = None
) -> Performance:
    """`performance` with other phones. Away from the changes its curves stay as they were.

    At a change they are rebuilt outright. Adding only the difference that the change makes would
    leave the old vowel's stress there, and could hold the lips apart on a new p, b or m.
    """
    visemes = visemes or GENERIC
    old, new = (curves_from_phones(each, visemes) for each in (performance.phones, phones))
    seconds = performance.seconds
    beyond = new.seconds[new.seconds > seconds[-1] + 1e-6]
    seconds = np.r_[seconds, beyond] if new.phones != old.phones else seconds
    count = max(len(old.seconds), len(new.seconds))
    changed = np.any(activity_of(old.phones, count) != activity_of(new.phones, count), axis=1)
    cleared = maximum_filter1d(changed.astype(float), 2 * _CLEARED_FRAMES + 1)
    cleared = gaussian_filter1d(cleared, _FADE_FRAMES, truncate=_CLEARED_FRAMES / _FADE_FRAMES / 2)
    times = frame_seconds(count) - visemes.lead_seconds
    kept = 1 - np.interp(seconds, times, cleared, 0, 0)
    detail = performance.at(seconds) - old.at(seconds)
    curves = within_limits(new.at(seconds) + kept[:, None] * detail)
    inside = kept[:, None] * (performance.inside_at(seconds) - old.inside_at(seconds))
    inside = np.clip(new.inside_at(seconds) + inside, [-1, 0], 1)
    away = np.interp(seconds, times, distance_to(changed, times).clip(0, 1))
    away += (seconds - times[-1]).clip(0)
    share = smoothstep(*_REACH_SECONDS[::-1], away)[:, None]
    said, said_inside = performance.at(seconds), performance.inside_at(seconds)
    return replace(
        performance,
        seconds=seconds,
        curves=said + share * (curves - said),
        inside=said_inside + share * (inside - said_inside),
        phones=new.phones,
    )


def _checked(labels: Sequence[Label]) -> list[Label]:
    phones: list[Label] = []
    for label in sorted(labels, key=lambda label: label.start_seconds):
        where = f"{label.text!r} at {label.start_seconds:.2f} s"
        if not -LONGEST_SECONDS < label.start_seconds <= label.end_seconds < LONGEST_SECONDS:
            raise InputError(f"the phone {where} cannot end at {label.end_seconds:.2f} s")
        if not (names := from_label(label.text)):
            raise InputError(f"{where} is not a phone; use IPA or one of {' '.join(PHONES)}")
        edges = np.linspace(label.start_seconds, label.end_seconds, len(names) + 1).tolist()
        phones += map(Label, names, edges, edges[1:])
    return phones
