"""What a cue file says, and the checks that every format shares."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...curves.performance import Label
from ...storage.text_file import TextFile
from ..phones import SILENCE

LONGEST_SECONDS = 4 * 3600.0  # A later time is a slip, or a count of milliseconds.
LAST_SHAPE_SECONDS = 0.2  # For formats that give only starts.
TITLE_ROWS = 4  # The most rows above the cues that can pass for a title.
_MOST_LISTED = 12
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?", re.IGNORECASE)


@dataclass(frozen=True)
class CueSheet:
    """Timed phones or words, or else timed lines that have still to be spoken or aligned."""

    phones: tuple[Label, ...] = ()
    words: tuple[Label, ...] = ()
    lines: tuple[Label, ...] = ()
    drawn: bool = False
    """The phones stand for an animator's mouth shapes, so they are on the picture's clock."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def labels(self) -> tuple[Label, ...]:
        return self.lines or self.phones or self.words

    def until(self, seconds: float, name: str) -> CueSheet:
        """Without what starts after a time. A line's end only gives it room, so that stays."""
        phones, words = (
            tuple(
                replace(x, end_seconds=min(x.end_seconds, seconds))
                for x in labels
                if x.start_seconds < seconds
            )
            for labels in (self.phones, self.words)
        )
        lines = tuple(line for line in self.lines if line.start_seconds < seconds)
        kept = replace(self, phones=phones, words=words, lines=lines)
        starts = [each.start_seconds for each in self.labels if each.text != SILENCE]
        if not (late := [start for start in starts if start >= seconds]):
            return kept
        warning = (
            f"the cues in {name} from {min(late):.2f} s on ({len(late)} of {len(starts)})"
            " come after the plate's end, and are left out"
        )
        return replace(kept, warnings=(*self.warnings, warning))


class Cue(NamedTuple):
    """A mouth shape, as the phone that makes it, and the line that gave it."""

    line: int
    phone: str
    start_seconds: float
    end_seconds: float | None = None


def without_title(rows: list[tuple[int, str]], cue: re.Pattern[str]) -> list[tuple[int, str]]:
    """From the first row that looks like a `cue`, if that comes soon enough."""
    starts = (place for place, (_, text) in enumerate(rows[: TITLE_ROWS + 1]) if cue.search(text))
    return rows[next(starts, 0) :]


def number_in(file: TextFile, line: int, value: object, what: str = "a time") -> float:
    """A number with a decimal point or a decimal comma."""
    text = unicodedata.normalize("NFKC", str(value).strip()[:100]).replace("\u2212", "-")
    if len(text) > 40 or not _NUMBER.fullmatch(text) or math.isinf(float(text.replace(",", "."))):
        raise file.error(line, f"{text[:30]!r} is not {what}")
    return float(text.replace(",", "."))


def listed(items: Iterable[str]) -> str:
    """The first few different items, each cut short, for a note."""
    different = list(dict.fromkeys(" ".join(item.split())[:40].rstrip(".") for item in items))
    return ", ".join(different[:_MOST_LISTED]) + " and others" * (len(different) > _MOST_LISTED)


def check_span(
    file: TextFile, line: int, start: float, end: float, latest: float = LONGEST_SECONDS
) -> None:
    if start < 0:
        raise file.error(line, f"the time {start:g} s is negative")
    if end < start:
        raise file.error(line, f"it ends at {end:g} s, before its start at {start:g} s")
    if end > latest:
        raise file.error(line, f"{end:g} s is past the limit of {LONGEST_SECONDS / 3600:g} hours")


def shape_sheet(file: TextFile, cues: Sequence[Cue], notes: tuple[str, ...] = ()) -> CueSheet:
    """The sheet for mouth shapes in order of time. One with no end lasts until the next."""
    if not cues:
        raise file.error(1, "there are no mouth cues")
    phones = []
    for cue, following in zip(cues, [*cues[1:], None], strict=True):
        end = cue.end_seconds
        check_span(file, cue.line, cue.start_seconds, cue.start_seconds if end is None else end)
        if following and following.start_seconds < cue.start_seconds:
            cause = f"{following.start_seconds:g} s is earlier than the cue before it"
            raise file.error(following.line, cause)
        if end is None:
            end = following.start_seconds if following else cue.start_seconds + LAST_SHAPE_SECONDS
        if end > cue.start_seconds:
            phones.append(Label(cue.phone, cue.start_seconds, end))
    return CueSheet(phones=tuple(phones), drawn=True, notes=notes)
