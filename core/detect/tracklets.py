"""Tracklets: stretches of frames through which one face was followed without a break."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..geometry import Array
from .appearance import PLAUSIBLY_SAME, Appearance, appearance_of, nearest, stacked
from .crops import Crop
from .finder import Observation
from .identity import AlignedFace, aligned_face_of

# An appearance costs a quarter of an inference, and a face changes little in this many frames.
_APPEARANCE_EVERY_FRAMES = 5
_MOST_COMPARED = 40
# A jump is a change of appearance of at least this, and twice the tracklet's usual.
_JUMP_DISTANCE = 0.2
# Turning the head is a jump too, but it stays under this. A change of person does not.
_SWITCH_DISTANCE = 0.4
# A face also looks new when this much more or less of it is in the picture.
_LEAVING_SHARE = 0.01


@dataclass(eq=False)
class Tracklet:
    """The lists hold one entry to a frame, from `start`, a position in the scan."""

    start: int
    points: list[Array] = field(default_factory=list)
    confidence: list[float] = field(default_factory=list)
    crops: list[Crop] = field(default_factory=list)
    appearances: dict[int, Appearance] = field(default_factory=dict)
    """What the face looked like at some of the positions."""
    aligned_faces: dict[int, AlignedFace] = field(default_factory=dict)
    """At the same positions."""
    inside: dict[int, float] = field(default_factory=dict)
    """Likewise, the share of the face that was in the picture."""

    def __len__(self) -> int:
        return len(self.points)

    @property
    def stop(self) -> int:
        return self.start + len(self)

    def append(self, points: Array, observation: Observation) -> None:
        """Add the next frame: its final points, and the observation that they came from."""
        if len(self) % _APPEARANCE_EVERY_FRAMES == 0:
            self.appearances[self.stop] = appearance_of(observation)
            self.aligned_faces[self.stop] = aligned_face_of(observation)
            self.inside[self.stop] = observation.inside
        self.points.append(points)
        self.confidence.append(observation.confidence)
        self.crops.append(observation.crop)

    def extend(self, rest: Tracklet) -> None:
        """Add a tracklet that starts where this one stops."""
        self.points += rest.points
        self.confidence += rest.confidence
        self.crops += rest.crops
        self.appearances |= rest.appearances
        self.aligned_faces |= rest.aligned_faces
        self.inside |= rest.inside

    def part(self, start: int, stop: int) -> Tracklet:
        """The frames from `start` up to `stop`, which may reach past either end."""
        start = max(start, self.start)
        rows = slice(start - self.start, max(stop - self.start, 0))
        appearances = {
            at: appearance for at, appearance in self.appearances.items() if start <= at < stop
        }
        aligned_faces = {at: self.aligned_faces[at] for at in appearances}
        lists = self.points[rows], self.confidence[rows], self.crops[rows]
        return Tracklet(
            start, *lists, appearances, aligned_faces, {at: self.inside[at] for at in appearances}
        )

    def gallery(self) -> Appearance:
        """A bounded, evenly spread choice of the appearances."""
        return spread(list(self.appearances.values()))

    def before_jump(self, final: Appearance) -> Tracklet:
        """This tracklet without the last frames, through which it came to look like `final`."""
        kept = [at for at in self.appearances if at < self.stop - 1]
        while len(kept) > 1 and nearest(self.appearances[kept[-1]], final) < _JUMP_DISTANCE:
            kept.pop()
        return self.part(self.start, kept[-1] + 1 if kept else self.start)


def spread(appearances: list[Appearance]) -> Appearance:
    """At most a few dozen of the appearances, stacked."""
    rows = np.linspace(0, len(appearances) - 1, min(len(appearances), _MOST_COMPARED))
    return stacked([appearances[round(row)] for row in rows])


def split_at_identity_switches(
    tracklet: Tracklet, are_one: Callable[[Tracklet, Tracklet], bool]
) -> list[Tracklet]:
    """Break a tracklet where the landmarks slid onto someone else, in a crossing or a dissolve.

    The appearance then jumps to one unlike any before. The frames between are nobody's.
    Flare and a step into the light do that too, so `are_one` is asked whether it is a new face.
    """
    positions, appearances = list(tracklet.appearances), list(tracklet.appearances.values())
    steps = np.array([nearest(*pair) for pair in pairwise(appearances)])
    steps *= np.abs(np.diff(list(tracklet.inside.values()))) < _LEAVING_SHARE
    if not len(steps) or steps.max() < _SWITCH_DISTANCE:
        return [tracklet]
    is_jump = steps > np.clip(2 * np.median(steps), _JUMP_DISTANCE, _SWITCH_DISTANCE)
    # Rows of the last appearance before each jump, and of the first after it.
    bounds = np.flatnonzero(np.diff(np.r_[0, is_jump, 0])).reshape(-1, 2).tolist()
    jumps = [(last, first) for last, first in bounds if steps[last:first].max() >= _SWITCH_DISTANCE]
    parts, own_row, start = [], 0, tracklet.start
    for (last, first), (next_last, _) in pairwise([*jumps, (len(appearances) - 1, 0)]):
        before = stacked([spread(appearances[own_row : last + 1]), appearances[last]])
        if nearest(before, spread(appearances[first : next_last + 1])) <= PLAUSIBLY_SAME:
            continue
        known = tracklet.part(start, positions[last] + 1)
        later = [tracklet.part(at, at + 1) for at in positions[last + 1 : first]]
        later.append(tracklet.part(positions[first], positions[next_last] + 1))
        if not all(are_one(known, each) for each in later):
            parts.append(known)
            own_row, start = first, positions[first]
    return [*parts, tracklet.part(start, tracklet.stop)]
