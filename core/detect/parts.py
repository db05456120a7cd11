"""Stretches of a clip that were scanned apart, and their joining into one scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..geometry import Array
from ..media import Clip
from .crops import Crop
from .people import gather_people
from .results import Scan
from .runs import Run
from .shots import ShotFinder
from .turned import with_plain_looks

OVERLAP_FRAMES = 6
"""A part runs on this far into the next, which needs a few frames to tell a cut from motion."""
# Crops nearer than this, as a share of the larger one's side, are on the same face.
_SAME_FACE_DISTANCE = 0.15


@dataclass(frozen=True)
class Part:
    """`start` and the runs count from the start of the whole scan.

    `pictures` and `blank` are what a `ShotFinder` keeps of each frame.
    """

    start: int
    seconds: Array
    pictures: Array
    blank: Array
    runs: list[Run]

    @property
    def stop(self) -> int:
        return self.start + len(self.seconds)


def _sequel(run: Run, after: Sequence[Run]) -> Run | None:
    """The run that has the same face in the last frame of `run`."""
    last = run.stop - 1

    def distance(other: Run) -> float:
        is_there = other.start <= last < other.stop
        return other.crops[last - other.start].distance(run.crops[-1]) if is_there else np.inf

    nearest = min(after, key=distance, default=None)
    return nearest if nearest and distance(nearest) < _SAME_FACE_DISTANCE else None


def lost_between(before: Part, after: Part) -> list[Crop]:
    """The faces to carry into `after`, if it has missed any that `before` followed to its end.

    A face is harder to find than to follow, when it is turned or partly covered.
    """
    going = [run for run in before.runs if run.stop == before.stop and len(run)]
    if after.stop <= before.stop or all(_sequel(run, after.runs) for run in going):
        return []
    return [run.crops[max(after.start - run.start, 0)] for run in going]


def _joined_runs(parts: Sequence[Part]) -> list[Run]:
    runs, seam = list(parts[0].runs), parts[0].stop
    for part in parts[1:]:
        rest = list(part.runs)
        for run in [run for run in runs if run.stop == seam and len(run)]:
            if sequel := _sequel(run, rest):
                rest.remove(sequel)
                run.extend(sequel.part(seam, sequel.stop))
        runs += [run.part(seam, run.stop) for run in rest if run.stop > seam]
        seam = max(seam, part.stop)
    return [with_plain_looks(run) for run in runs]


def join_parts(clip: Clip, parts: Sequence[Part], first_frame: int = 0) -> Scan:
    """One scan from parts in order, which it uses up. Where two overlap, the earlier counts."""
    finder, times = ShotFinder(), list[float]()
    for part in parts:
        for row in range(len(times) - part.start, len(part.seconds)):
            finder.add_kept(part.pictures[row], is_blank=bool(part.blank[row]))
            times.append(float(part.seconds[row]))
    if not times:
        raise InputError(f"{clip.path}: there are no frames in the range that was asked for")
    seconds, shots = np.array(times), finder.shots()
    return Scan(
        source=str(clip.path),
        seconds=seconds,
        size=(clip.width, clip.height),
        shots=shots,
        faces=tuple(gather_people(_joined_runs(parts), shots, seconds)),
        pixel_aspect=float(clip.pixel_aspect),
        first_frame=first_frame,
    )
