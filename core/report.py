"""What a dub did: which frames changed, which did not and why, and where the time went."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from .storage.files import JsonFormat, write_json

FORMAT = JsonFormat("report")


@dataclass
class Report:
    """Frames count from 1, and a range is [first, last].

    `frames_left_alone` maps each reason to its ranges. `faces` has one entry for each dubbed face.
    `frames_covered` are those in which something was kept in front of a face.
    `frames_doubtful` maps each reason to the ranges that an artist should look at.
    `frames_approved` are locked, and were delivered as they were when they were approved.
    `lines` has each line's times, its text, and its face, or None if it is off screen.
    `picture_late_seconds` is how far each translator's picture is behind its sound.
    `outputs` are the pictures that were written. `clips` says what became of each clip of a cut.
    """

    output: str = ""
    frames: int = 0
    frames_dubbed: int = 0
    frames_rendered: int = 0
    frames_left_alone: dict[str, list[list[int]]] = field(default_factory=dict)
    frames_covered: list[list[int]] = field(default_factory=list)
    frames_doubtful: dict[str, list[list[int]]] = field(default_factory=dict)
    shots: list[list[int]] = field(default_factory=list)
    faces: list[dict[str, Any]] = field(default_factory=list)
    picture_late_seconds: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    seconds_per_stage: dict[str, float] = field(default_factory=dict)
    lines: list[dict[str, Any]] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    clips: list[dict[str, Any]] = field(default_factory=list)
    frames_approved: list[list[int]] = field(default_factory=list)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        """Add the block's wall time to `stage`."""
        started = time.perf_counter()
        try:
            yield
        finally:
            spent = time.perf_counter() - started
            self.seconds_per_stage[stage] = self.seconds_per_stage.get(stage, 0.0) + spent

    def leave_alone(self, index: int, reason: str) -> None:
        add_frame(self.frames_left_alone.setdefault(reason, []), index)

    def add(self, later: Report) -> None:
        """Count in the report on some later frames."""
        for name, more in vars(later).items():
            before = getattr(self, name)
            if isinstance(more, list):
                before += [each for each in more if each not in before]
            elif isinstance(more, dict):
                before |= {key: before[key] + x if key in before else x for key, x in more.items()}
            elif isinstance(more, int):
                setattr(self, name, before + more)

    def save(self, path: Path) -> None:
        seconds = {stage: round(spent, 3) for stage, spent in self.seconds_per_stage.items()}
        write_json(path, FORMAT, asdict(self) | {"seconds_per_stage": seconds}, indent=2)


def add_frame(ranges: list[list[int]], index: int) -> None:
    """Add a frame, which follows all those so far, to [first, last] ranges."""
    if ranges and ranges[-1][1] == index:
        ranges[-1][1] += 1
    else:
        ranges.append([index + 1, index + 1])


def frame_ranges(indices: Iterable[int]) -> list[list[int]]:
    """Rising indices as [first, last] ranges of frames."""
    ranges: list[list[int]] = []
    for index in indices:
        add_frame(ranges, int(index))
    return ranges
