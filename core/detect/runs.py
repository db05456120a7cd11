"""Runs: stretches of frames through which one face was followed without a break."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..geometry import Array
from .crops import Crop
from .finder import Sighting
from .identity import Mugshot, mugshot_of
from .likeness import PLAUSIBLY_SAME, Look, look_of, nearest, stacked

# A look costs a quarter of an inference, and a face changes little in this many frames.
_LOOK_EVERY_FRAMES = 5
_MOST_COMPARED_LOOKS = 40
# An upset is a change from one look to the next of at least this, and twice the run's usual.
_UPSET_DISTANCE = 0.2
# Turning the head is an upset too, but it stays under this. A change of person does not.
_STRANGER_DISTANCE = 0.4
# A face also looks new when this much more or less of it is in the picture.
_LEAVING_SHARE = 0.01


@dataclass(eq=False)
class Run:
    """The lists hold one entry to a frame, from `start`, a position in the scan."""

    start: int
    points: list[Array] = field(default_factory=list)
    confidence: list[float] = field(default_factory=list)
    crops: list[Crop] = field(default_factory=list)
    looks: dict[int, Look] = field(default_factory=dict)
    """What the face looked like at some of the positions."""
    mugshots: dict[int, Mugshot] = field(default_factory=dict)
    """At the same positions."""
    inside: dict[int, float] = field(default_factory=dict)
    """Likewise, the share of the face that was in the picture."""

    def __len__(self) -> int:
        return len(self.points)

    @property
    def stop(self) -> int:
        return self.start + len(self)

    def append(self, points: Array, sighting: Sighting) -> None:
        """Add the next frame: its final points, and the sighting that they came from."""
        if len(self) % _LOOK_EVERY_FRAMES == 0:
            self.looks[self.stop] = look_of(sighting)
            self.mugshots[self.stop] = mugshot_of(sighting)
            self.inside[self.stop] = sighting.inside
        self.points.append(points)
        self.confidence.append(sighting.confidence)
        self.crops.append(sighting.crop)

    def extend(self, rest: Run) -> None:
        """Add a run that starts where this one stops."""
        self.points += rest.points
        self.confidence += rest.confidence
        self.crops += rest.crops
        self.looks |= rest.looks
        self.mugshots |= rest.mugshots
        self.inside |= rest.inside

    def part(self, start: int, stop: int) -> Run:
        """The frames from `start` up to `stop`, which may reach past either end."""
        start = max(start, self.start)
        rows = slice(start - self.start, max(stop - self.start, 0))
        looks = {at: look for at, look in self.looks.items() if start <= at < stop}
        mugshots = {at: self.mugshots[at] for at in looks}
        lists = self.points[rows], self.confidence[rows], self.crops[rows]
        return Run(start, *lists, looks, mugshots, {at: self.inside[at] for at in looks})

    def gallery(self) -> Look:
        """A bounded, evenly spread choice of the looks."""
        return spread(list(self.looks.values()))

    def before_upset(self, final: Look) -> Run:
        """This run without the last frames, through which it came to look like `final`."""
        kept = [at for at in self.looks if at < self.stop - 1]
        while len(kept) > 1 and nearest(self.looks[kept[-1]], final) < _UPSET_DISTANCE:
            kept.pop()
        return self.part(self.start, kept[-1] + 1 if kept else self.start)


def spread(looks: list[Look]) -> Look:
    """At most a few dozen of the looks, stacked."""
    rows = np.linspace(0, len(looks) - 1, min(len(looks), _MOST_COMPARED_LOOKS))
    return stacked([looks[round(row)] for row in rows])


def split_at_strangers(run: Run, are_one: Callable[[Run, Run], bool]) -> list[Run]:
    """Break a run where the landmarks slid onto someone else, in a crossing or a dissolve.

    The look then changes sharply, into one unlike any before. The frames between are nobody's.
    Flare and a step into the light do that too, so `are_one` is asked whether it is a new face.
    """
    positions, looks = list(run.looks), list(run.looks.values())
    steps = np.array([nearest(*pair) for pair in pairwise(looks)])
    steps *= np.abs(np.diff(list(run.inside.values()))) < _LEAVING_SHARE
    if not len(steps) or steps.max() < _STRANGER_DISTANCE:
        return [run]
    is_upset = steps > np.clip(2 * np.median(steps), _UPSET_DISTANCE, _STRANGER_DISTANCE)
    # Rows of the last look before each upset, and of the first after it.
    bounds = np.flatnonzero(np.diff(np.r_[0, is_upset, 0])).reshape(-1, 2).tolist()
    upsets = [
        (last, first) for last, first in bounds if steps[last:first].max() >= _STRANGER_DISTANCE
    ]
    parts, own_row, start = [], 0, run.start
    for (last, first), (next_last, _) in pairwise([*upsets, (len(looks) - 1, 0)]):
        before = stacked([spread(looks[own_row : last + 1]), looks[last]])
        if nearest(before, spread(looks[first : next_last + 1])) <= PLAUSIBLY_SAME:
            continue
        known = run.part(start, positions[last] + 1)
        later = [run.part(at, at + 1) for at in positions[last + 1 : first]]
        later.append(run.part(positions[first], positions[next_last] + 1))
        if not all(are_one(known, each) for each in later):
            parts.append(known)
            own_row, start = first, positions[first]
    return [*parts, run.part(start, run.stop)]
