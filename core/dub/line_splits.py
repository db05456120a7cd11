"""Cut lines in two at times that an artist has chosen."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from ..curves.performance import Performance
from ..errors import InputError
from .lines import worded
from .script import Line

# Two solves of one sound put a word's edge within this of each other.
_ALIKE_SECONDS = 0.03


def split_time(line: Line, speech: Performance, seconds: float) -> float:
    """The nearest time that lies between two of the line's words, or with no words two phones."""
    for labels in (speech.words, speech.phones):
        middles = ((each, (each.start_seconds + each.end_seconds) / 2) for each in labels)
        own = [each for each, at in middles if line.start_seconds <= at <= line.end_seconds]
        times = [(first.end_seconds + second.start_seconds) / 2 for first, second in pairwise(own)]
        if times := [at for at in times if _can_split(line, speech, at)]:
            return min(times, key=lambda at: abs(at - seconds))
        if own:
            break
    raise InputError(f"the line at {line.start_seconds:.2f} s is too short to split")


def _can_split(line: Line, speech: Performance, seconds: float) -> bool:
    def is_inside(start: float, end: float) -> bool:
        return start + _ALIKE_SECONDS < seconds < end - _ALIKE_SECONDS

    in_a_word = any(is_inside(word.start_seconds, word.end_seconds) for word in speech.words)
    return is_inside(*line.span) and not in_a_word


def split_lines(lines: Iterable[Line], speech: Performance, times: Iterable[float]) -> list[Line]:
    """A time that falls within a word was chosen for other speech, and splits nothing."""
    parts, times = [], sorted(times)
    for line in lines:
        rest = line
        for at in times:
            if _can_split(rest, speech, at):
                parts.append(worded(replace(rest, end_seconds=at), speech))
                rest = worded(replace(rest, start_seconds=at), speech)
        parts.append(rest)
    return parts
