"""Who says what, and when: the lines of a scene, and the frames in which each face may change."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from ..geometry import Array, smoothstep

Span = tuple[float, float]
# Lips part before a voice is heard, and close after it.
LEAD_SECONDS, EASE_SECONDS = 0.08, 0.12
# A mouth does not go back to the plate for a pause that is shorter than this.
_HELD_SECONDS = 0.5
# A speaker draws breath with open lips for up to this long before a line.
_BREATH_SECONDS = 0.5


@dataclass(frozen=True)
class Line:
    """A stretch of speech, and the number of the face that says it. None is off screen.

    `speaker` is the name that a cue gave it.
    """

    start_seconds: float
    end_seconds: float
    face: int | None = None
    text: str = ""
    speaker: str = ""

    @property
    def span(self) -> Span:
        return self.start_seconds, self.end_seconds

    def distance(self, other: Line) -> float:
        """The seconds between two lines, which is negative if they overlap."""
        return max(self.start_seconds - other.end_seconds, other.start_seconds - self.end_seconds)

    def without(self, start: float, end: float) -> list[Line]:
        """What is left either side of a stretch."""
        before = replace(self, end_seconds=min(self.end_seconds, start))
        after = replace(self, start_seconds=max(self.start_seconds, end))
        return [each for each in (before, after) if each.end_seconds > each.start_seconds]


@dataclass(frozen=True)
class Turns:
    """When one face says new lines, and when its old speech is to be shut.

    Where it `breathes` before a line, a mouth that changes anyway is not held shut.
    """

    speaks: tuple[Span, ...]
    spoke: tuple[Span, ...]
    breathes: tuple[Span, ...]

    def said(self, seconds: Array) -> Array:
        """How much of the new speech is said at some of its times."""
        return _eased(self.speaks + self.breathes, seconds, 0)

    def changes(
        self, seconds: Array, offset_seconds: float | Array, shots: Iterable[range]
    ) -> Array:
        """How much the mouth may change in each frame. Nothing eases in or out across a cut."""
        offsets, share = np.broadcast_to(offset_seconds, len(seconds)), np.zeros(len(seconds))
        for shot in shots:
            frames = slice(shot.start, shot.stop)
            times, delayed = seconds[frames], seconds[frames] - offsets[frames]
            new, old = _during(self.speaks, delayed), _during(self.spoke, times)
            parts = (
                [(new, delayed), (old, times)] if offsets[frames].any() else [(new + old, times)]
            )
            share[frames] = np.max([_eased(*part, _HELD_SECONDS) for part in parts], axis=0)
        return share


def _during(spans: tuple[Span, ...], seconds: Array) -> tuple[Span, ...]:
    first, last = seconds.min() + 1e-6, seconds.max()
    return tuple((start, end) for start, end in spans if end > first and start <= last)


def joined(spans: list[Span] | tuple[Span, ...], longest_gap: float) -> list[Span]:
    """Spans in order of time, as one wherever they overlap or nearly meet."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start - merged[-1][1] <= longest_gap:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def _eased(spans: tuple[Span, ...], seconds: Array, longest_gap: float) -> Array:
    away = np.full(len(seconds), np.inf)
    for start, end in joined(spans, longest_gap):
        away = np.minimum(away, np.maximum(start - seconds, seconds - end))
    return smoothstep(LEAD_SECONDS + EASE_SECONDS, LEAD_SECONDS, away)


@dataclass(frozen=True)
class Script:
    """The new `lines`, and the plate's own. With `keeps_sound`, its sound plays between lines."""

    lines: tuple[Line, ...] = ()
    old_lines: tuple[Line, ...] = ()
    keeps_sound: bool = False

    def to_json(self) -> dict[str, Any]:
        rows = {name: list(map(astuple, getattr(self, name))) for name in ("lines", "old_lines")}
        return rows | {"keeps_sound": self.keeps_sound}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Script:
        new, old = (tuple(Line(*row) for row in stored.get(k, ())) for k in ("lines", "old_lines"))
        return cls(new, old, stored.get("keeps_sound", False))

    @property
    def faces(self) -> list[int]:
        """Everyone whose mouth changes."""
        return sorted({line.face for line in self.lines + self.old_lines if line.face})

    def turns_of(self, face: int) -> Turns:
        both = self.lines, self.old_lines
        new, old = (tuple(line.span for line in rows if line.face == face) for rows in both)
        breaths, quiet_from = [], -np.inf
        for line in sorted(self.lines, key=lambda line: line.span):
            start = max(line.start_seconds - _BREATH_SECONDS, quiet_from)
            if line.face == face and start < line.start_seconds:
                breaths.append((start, line.start_seconds))
            # Up to here the lips are those of the last line, which may be another's.
            quiet_from = max(quiet_from, line.end_seconds + 2 * (LEAD_SECONDS + EASE_SECONDS))
        return Turns(new, old, tuple(breaths))

    def without(self, start: float, end: float) -> Script:
        """With no lines, old or new, in a stretch."""
        new, old = (
            tuple(part for line in lines for part in line.without(start, end))
            for lines in (self.lines, self.old_lines)
        )
        return replace(self, lines=new, old_lines=old)

    def with_line(self, new: Line) -> Script:
        """With a line in place of all that was said at its time. Its face is shut round it."""
        lines = sorted([*self.without(*new.span).lines, new], key=lambda line: line.span)
        return replace(
            self, lines=tuple(lines), old_lines=(*self.old_lines, Line(*new.span, new.face))
        )

    def reassigned(self, index: int, face: int | None, *, keep_shut: bool = False) -> Script:
        """With one line given to another face, or to none.

        Its former face is taken to have been a listener there, unless `keep_shut`.
        """
        line = self.lines[index]
        lines = (*self.lines[:index], replace(line, face=face), *self.lines[index + 1 :])
        # That face keeps the old speech that is nearer to its other lines.
        ends = [each.end_seconds for each in lines[:index] if each.face == line.face]
        starts = [each.start_seconds for each in lines[index + 1 :] if each.face == line.face]
        start = (max(ends, default=-np.inf) + line.start_seconds) / 2
        end = (min(starts, default=np.inf) + line.end_seconds) / 2
        own = [each.span for each in self.old_lines if each.face == line.face]
        turns = [Line(*span) for span in joined(own, _HELD_SECONDS)]
        turns = [turn for turn in turns if turn.distance(line) <= _HELD_SECONDS]
        old: list[Line] = []
        for each in self.old_lines:
            is_near = any(each.distance(turn) < 0 for turn in turns)
            if keep_shut or each.face != line.face or not is_near:
                old.append(each)
                continue
            old += each.without(start, end)
            within = Line(max(each.start_seconds, start), min(each.end_seconds, end), face)
            old += [within] if face and within.end_seconds > within.start_seconds else []
        return replace(self, lines=lines, old_lines=tuple(old))

    def recast(self, was: int, face: int | None, span: Span = (-np.inf, np.inf)) -> Script:
        """With those of a face's lines, old and new, that reach into `span` given to another."""

        def moved(lines: tuple[Line, ...]) -> tuple[Line, ...]:
            rows = []
            for line in lines:
                start, end = max(line.start_seconds, span[0]), min(line.end_seconds, span[1])
                if line.face == was and start < end:
                    within = replace(line, start_seconds=start, end_seconds=end, face=face)
                    rows += [*line.without(start, end), within]
                else:
                    rows.append(line)
            return tuple(sorted(rows, key=lambda line: line.span))

        return replace(self, lines=moved(self.lines), old_lines=moved(self.old_lines))
