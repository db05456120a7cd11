"""Carry an artist's edits of words and phones over to a new solve, by a three-way merge."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .performance import Label

Labels = Mapping[str, Sequence[Label]]
"""The "words" and the "phones", each in order of time."""
Span = tuple[float, float]
# Blender's fields hold times as 32-bit floats.
_ROUNDING_SECONDS = 1e-3
# Two solves of one sound agree to within a step of the speech model, which is 0.02 s.
_ALIKE_SECONDS = 0.025


class Merge(NamedTuple):
    """The new labels without and with the edits, and the stretches whose edits no longer fit."""

    solved: Labels
    edited: Labels
    dropped: list[Span]


def merge_labels(solved: Labels, edited: Labels, new: Labels) -> Merge:
    """Make in `new` the changes that turned `solved` into `edited`, where it says the same.

    `new` may have some of the edits already, in stretches that were not solved again.
    """
    base, result, dropped = dict(new), dict(new), []
    for span in _edited_spans(solved, edited):
        was, wanted, now = (
            {kind: _within(labels[kind], span) for kind in new} for labels in (solved, edited, new)
        )
        kinds = [kind for kind in new if not _alike(was[kind], wanted[kind], _ROUNDING_SECONDS)]
        if all(_alike(now[kind], wanted[kind], _ROUNDING_SECONDS) for kind in kinds):
            base |= {kind: _swapped(base[kind], now[kind], was[kind]) for kind in kinds}
        elif all(_alike(now[kind], was[kind], _ALIKE_SECONDS) for kind in kinds):
            result |= {kind: _swapped(result[kind], now[kind], wanted[kind]) for kind in kinds}
        else:
            dropped.append(span)
    return Merge(base, result, dropped)


def made_room(rows: Iterable[Label], start: float, end: float) -> list[Label]:
    """`rows`, trimmed to leave a stretch free. What lies wholly in it goes."""
    trimmed = (
        replace(row, end_seconds=min(row.end_seconds, start))
        if row.start_seconds < start
        else replace(row, start_seconds=max(row.start_seconds, end))
        for row in rows
    )
    return [row for row in trimmed if row.end_seconds > row.start_seconds + 1e-6]


def in_order(rows: Iterable[Label]) -> tuple[Label, ...]:
    return tuple(sorted(rows, key=lambda row: row.start_seconds))


def _edited_spans(solved: Labels, edited: Labels) -> list[Span]:
    changed = (row for kind in solved for row in set(solved[kind]) ^ set(edited[kind]))
    spans: list[Span] = []
    for row in in_order(changed):
        if spans and row.start_seconds < spans[-1][1] - _ROUNDING_SECONDS:
            spans[-1] = spans[-1][0], max(spans[-1][1], row.end_seconds)
        else:
            spans.append((row.start_seconds, row.end_seconds))
    return spans


def _within(rows: Sequence[Label], span: Span) -> list[Label]:
    """Those that reach further into a stretch than two solves differ, or mostly lie in it."""
    return [
        row
        for row in rows
        if min(row.end_seconds, span[1]) - max(row.start_seconds, span[0])
        >= min(_ALIKE_SECONDS, (row.end_seconds - row.start_seconds) / 2)
    ]


def _alike(some: Sequence[Label], others: Sequence[Label], tolerance_seconds: float) -> bool:
    return len(some) == len(others) and all(
        one.text == other.text
        and abs(one.start_seconds - other.start_seconds) <= tolerance_seconds
        and abs(one.end_seconds - other.end_seconds) <= tolerance_seconds
        for one, other in zip(some, others, strict=True)
    )


def _swapped(rows: Sequence[Label], old: list[Label], new: list[Label]) -> tuple[Label, ...]:
    kept = [row for row in rows if row not in old]
    for row in new:
        kept = made_room(kept, row.start_seconds, row.end_seconds)
    return in_order([*kept, *new])
