"""Find some words among those that a plate says, and the pauses in which to cut them out."""

from __future__ import annotations

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..curves.performance import Label
from ..drivers.voice_activity import sound_levels
from ..errors import InputError
from ..speech import espeak
from ..speech.pronunciation import words_of
from .script import Span

# `near_seconds` picks an occurrence that is at most this far from it.
_NEAR_SECONDS = 2.0
_MOST_LISTED_WORDS, _MOST_LISTED_PLACES, _CONTEXT_WORDS = 60, 12, 3
# A word's edge may be this far off. The cut goes to the quietest moment within that, or up to the
# second figure into a pause, where it takes the old word's breath and echo along.
_EDGE_SECONDS, _INTO_PAUSE_SECONDS = 0.03, 0.1
# A longer new word may spread so far. With its fade, it stays within 0.3 s of the old one.
_SPREAD_SECONDS = 0.2


class Found(NamedTuple):
    """The indices of the first and last word, and the time of what matched in them."""

    first: int
    last: int
    span: Span


class Cut(NamedTuple):
    """What is taken out, and how far the pauses either side leave room for more."""

    start_seconds: float
    until_seconds: float
    earliest_seconds: float
    latest_seconds: float


def letters_of(text: str) -> str:
    """Without case, spaces and punctuation."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    return "".join(each for each in plain if unicodedata.category(each)[0] in "LMN")


def occurrences(words: Sequence[Label], text: str, language: str = "") -> list[Found]:
    """Where `text` is written, or failing that, where it is pronounced: "nine" finds "9"."""

    def phones(written: str) -> str:
        said = (
            word.pronunciations[0] for word in words_of(written, language) if word.pronunciations
        )
        return "".join(f"<{phone}>" for each in said for phone in each)

    found = list(_matches(words, text, letters_of))
    if found or language not in espeak.languages():
        return found
    return list(_matches(words, text, phones))


def _matches(words: Sequence[Label], text: str, key: Callable[[str], str]) -> Iterator[Found]:
    """Whole words, except in a script without spaces, whose characters share a word's time."""
    keys, wanted = [key(word.text) for word in words], key(text)
    edges, whole, at = list(accumulate(map(len, keys), initial=0)), "".join(keys), -1

    def seconds(index: int, place: int) -> float:
        word = words[index]
        return float(
            np.interp(place, edges[index : index + 2], (word.start_seconds, word.end_seconds))
        )

    while wanted and (at := whole.find(wanted, at + 1)) >= 0:
        stop = at + len(wanted)
        first, last = bisect_right(edges, at) - 1, bisect_left(edges, stop) - 1
        starts = at == edges[first] or _is_unspaced(wanted[0])
        if starts and (stop == edges[last + 1] or _is_unspaced(wanted[-1])):
            yield Found(first, last, (seconds(first, at), seconds(last, stop)))


def _is_unspaced(letter: str) -> bool:
    return unicodedata.name(letter, "").startswith(("CJK", "HIRAGANA", "KATAKANA", "THAI"))


def find_words(
    words: Sequence[Label], text: str, near_seconds: float | None = None, language: str = ""
) -> Found:
    """The one place that says `text`. Otherwise the error lists what was heard, with its times."""
    if not words:
        raise InputError(f"no words are heard, so '{text}' cannot be replaced")
    found = occurrences(words, text, language)
    if not found:
        raise InputError(f"'{text}' is not heard. The words are: {_listed(words, near_seconds)}")
    if near_seconds is None and len(found) == 1:
        return found[0]
    problem = f"is heard {len(found)} times; give the time of the one to replace"
    if near_seconds is not None:
        away = [max(each.span[0] - near_seconds, near_seconds - each.span[1]) for each in found]
        if min(away) <= _NEAR_SECONDS:
            return found[int(np.argmin(away))]
        problem = f"is not heard near {near_seconds:.2f} s, but at"
    places = "; ".join(_in_context(words, each) for each in found[:_MOST_LISTED_PLACES])
    raise InputError(f"'{text}' {problem}: {places}{'; …' * (len(found) > _MOST_LISTED_PLACES)}")


def _in_context(words: Sequence[Label], found: Found) -> str:
    near = words[max(found.first - _CONTEXT_WORDS, 0) : found.last + 1 + _CONTEXT_WORDS]
    return f"{found.span[0]:.2f}-{found.span[1]:.2f} s ({' '.join(word.text for word in near)})"


def _listed(words: Sequence[Label], near_seconds: float | None) -> str:
    middle = bisect_left([word.start_seconds for word in words], near_seconds or 0.0)
    first = max(min(middle - _MOST_LISTED_WORDS // 2, len(words) - _MOST_LISTED_WORDS), 0)
    shown = words[first : first + _MOST_LISTED_WORDS]
    listed = ", ".join(f"{word.text} ({word.start_seconds:.2f} s)" for word in shown)
    if more := len(words) - len(shown):
        return f"{listed}, and {more} more; give a time to list those round it"
    return listed


def cut_round(sound: Path, words: Sequence[Label], found: Found) -> Cut:
    """Where to cut `sound`, so that all of the found words go, and none of their neighbours."""
    start, end = found.span
    before = words[found.first - 1].end_seconds if found.first else 0.0
    after = words[found.last + 1].start_seconds if found.last + 1 < len(words) else np.inf
    before = start if start > words[found.first].start_seconds else before
    after = end if end < words[found.last].end_seconds else after
    seconds, levels = sound_levels(sound, max(start - 1, 0), end + 1)

    def quietest(edge: float, pause: float, outwards: int) -> float:
        """The cut lies within a word only where no pause parts it from the next."""
        radius = min(pause + _EDGE_SECONDS, _INTO_PAUSE_SECONDS)
        least = min(pause - min(_EDGE_SECONDS, (end - start) / 4), _EDGE_SECONDS)
        away = outwards * (seconds - edge)
        near = (away >= least) & (away <= radius)
        return float(seconds[near][levels[near].argmin()]) if near.any() else edge

    first, last = quietest(start, start - before, -1), quietest(end, after - end, 1)
    earliest = max(before + _EDGE_SECONDS, start - _SPREAD_SECONDS)
    latest = min(after - _EDGE_SECONDS, end + _SPREAD_SECONDS)
    return Cut(first, last, min(first, earliest), max(last, latest))
