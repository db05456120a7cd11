"""What a shot's speech was solved from, in order, so that it can be solved again."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from ...core.drivers.driver import Driver
from ...core.dub.overrun import Overrun
from ...core.dub.placing import Replacement
from ...core.dub.script import Line, Span
from ...core.dub.solve import Solution
from ...core.dub.work import Work
from .contents import content_of


@dataclass(frozen=True)
class Take:
    """One driver, given to one `face`, or with None to whoever speaks.

    `span` is the only stretch that it replaced. A `line` has a `Replacement`'s times.
    `contents` has a hash for each of `files`.
    """

    driver: Driver
    face: int | None
    overrun: Overrun = "cut"
    motion: frozenset[str] = frozenset()
    span: Span | None = None
    line: tuple[Any, ...] | None = None
    contents: dict[str, str] = field(default_factory=dict)

    @property
    def files(self) -> dict[str, Path]:
        """By the name of the driver's field."""
        return {name: each for name, each in vars(self.driver).items() if isinstance(each, Path)}

    def moved(self, move: Callable[[Path], Path]) -> Take:
        paths: dict[str, Any] = {name: move(path) for name, path in self.files.items()}
        return replace(self, driver=replace(self.driver, **paths))

    def noted(self, content: Callable[[Path], str] = content_of) -> Take:
        """With its files' present contents. A missing file keeps what was known of it."""
        now = {name: content(path) for name, path in self.files.items()}
        return replace(self, contents=self.contents | {k: v for k, v in now.items() if v})

    def to_json(self) -> dict[str, Any]:
        driver = {name: _stored(value) for name, value in vars(self.driver).items()}
        return vars(self) | {"driver": driver, "motion": sorted(self.motion)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Take:
        known = {each.name for each in fields(Driver)}
        driver = Driver(**{k: _read(value) for k, value in stored["driver"].items() if k in known})
        span, line = (stored[name] and tuple(stored[name]) for name in ("span", "line"))
        motion = frozenset(stored["motion"])
        return cls(
            driver, stored["face"], stored["overrun"], motion, span, line, stored["contents"]
        )


def _stored(value: object) -> object:
    if isinstance(value, Path):
        return {"path": str(value)}
    return {"set": sorted(value)} if isinstance(value, frozenset) else value


def _read(value: Any) -> Any:  # noqa: ANN401
    if not isinstance(value, dict):
        return value
    return Path(value["path"]) if "path" in value else frozenset(value["set"])


def driver_contents(work: Work) -> dict[Path, str]:
    """Call this before the solve, so that a file that is replaced during it counts as changed."""
    drivers = [part.driver for part in work.parts] + [line.driver for line in work.replacements]
    return {path: content_of(path) for driver in drivers for path in driver.files}


def takes_of(
    work: Work, solution: Solution, contents: Mapping[Path, str], only: Span | None = None
) -> list[Take]:
    """The takes that `work` consists of. `only` is the stretch of a partial dub."""
    if work.replacements:
        assert solution.script is not None
        given = sorted(work.replacements, key=lambda line: line.start_seconds)
        starts = [own.earliest_seconds or own.start_seconds for own in given[1:]]
        turns = groupby(solution.script.lines, lambda said: bisect(starts, said.start_seconds))
        takes = [_line_take(given[index], list(said)) for index, said in turns]
    elif work.speakers:
        takes = [Take(work.parts[0].driver, None)]
    else:
        pairs = zip(work.parts, solution.parts, strict=True)
        takes = [
            Take(part.driver, own.number, motion=part.motion, span=only) for part, own in pairs
        ]
    noted = (take.noted(contents.__getitem__).moved(Path.absolute) for take in takes)
    return [replace(take, overrun=work.overrun) for take in noted]


def _line_take(line: Replacement, turns: list[Line]) -> Take:
    """A line that several faces say in turn is its first speaker's. The script has the turns."""
    span = turns[0].start_seconds, turns[-1].end_seconds
    return Take(line.driver, turns[0].face, span=span, line=line.times)


def with_takes(takes: Sequence[Take], new: Iterable[Take], *, whole_lines: bool) -> list[Take]:
    """`takes` and the `new` ones, less those of which nothing is left to see or hear.

    With `whole_lines`, a new line removes all of any line that it overlaps.
    """
    kept = list(takes)
    for take in new:
        kept = [*(old for old in kept if not _replaces(take, old, whole_lines)), take]
    return kept


def _replaces(new: Take, old: Take, whole_lines: bool) -> bool:
    if new.span is None:
        return new.face in (None, old.face)
    if old.span is None:
        return False
    if whole_lines and new.line and old.line:
        return overlap_seconds(new.span, old.span) > 0
    return new.face == old.face and new.span[0] <= old.span[0] and old.span[1] <= new.span[1]


def overlap_seconds(one: Span, other: Span) -> float:
    """Negative for stretches that lie apart."""
    return min(one[1], other[1]) - max(one[0], other[0])
