"""Evidence on a face that was gathered in overlapping chunks, and its joining."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...geometry import Array
from ...lips.edges import LipEdges
from ...lips.sections import Sections
from .skin_flow import SkinFlow
from .skull import PLACES, Matches

# Eye corners that are nearer than this, in spans, are the same face's.
_SAME_FACE_SPANS = 0.2
# A patch with this much weight over the overlap is believed as much as all the others together.
_LEAST_WEIGHT = 0.1
_DESIGN = np.c_[PLACES, np.ones(len(PLACES))]

Stage = TypeVar("Stage", Matches, LipEdges, Sections, SkinFlow)


@dataclass(frozen=True)
class Watched:
    """One face in `frames`. `eyes` are its (frames, 2, 3) outer eye corners, by which it is known.

    A stage that did not run leaves None.
    """

    frames: range
    eyes: Array
    matches: Matches | None
    edges: LipEdges | None
    sections: Sections | None = None
    skin: SkinFlow | None = None

    def since(self, index: int) -> Watched:
        rows = slice(max(index - self.frames.start, 0), None)
        stages = _rows(self.matches, rows), _rows(self.edges, rows), _rows(self.sections, rows)
        return Watched(self.frames[rows], self.eyes[rows], *stages, _rows(self.skin, rows))


def _rows(stage: Stage | None, rows: slice) -> Stage | None:
    return stage and type(stage)(*(each[rows] for each in stage))


def _end_to_end(first: Stage | None, second: Stage | None) -> Stage | None:
    return first and second and type(first)(*map(np.concatenate, zip(first, second, strict=True)))


def joined(earlier: list[Watched], later: list[Watched], seam: int) -> list[Watched]:
    """`earlier` up to the frame `seam`, where it ends, and `later` from there on."""
    result = list(earlier)
    for after in (each for each in later if each.frames.stop > seam):
        places = (place for place, before in enumerate(result) if _meet(before, after, seam))
        if (place := next(places, None)) is None:
            result.append(after.since(seam))
        else:
            result[place] = _continued(result[place], after)
    return result


def _meet(before: Watched, after: Watched, seam: int) -> bool:
    if before.frames.stop != seam or seam - 1 not in after.frames:
        return False
    eyes, others = before.eyes[-1], after.eyes[seam - 1 - after.frames.start]
    apart = np.linalg.norm((eyes - others)[:, :2], axis=1).mean()
    return bool(apart < _SAME_FACE_SPANS * np.linalg.norm(eyes[0] - eyes[1]))


def _continued(before: Watched, after: Watched) -> Watched:
    first, seam = max(before.frames.start, after.frames.start), before.frames.stop
    rest, matches = after.since(seam), None
    if before.matches and rest.matches:
        old, new = before.since(first).matches, after.since(first).matches
        assert old and new
        places = rest.matches.places_px + _offsets(old, new) @ _axes(rest.matches)
        weights = np.r_[before.matches.weights, rest.matches.weights]
        matches = Matches(np.r_[before.matches.places_px, places], weights)
    edges = _end_to_end(before.edges, rest.edges)
    sections = _end_to_end(before.sections, rest.sections)
    frames = range(before.frames.start, after.frames.stop)
    skin = _end_to_end(before.skin, rest.skin)
    return Watched(frames, np.r_[before.eyes, rest.eyes], matches, edges, sections, skin)


def _axes(matches: Matches) -> Array:
    """For each frame, the (2, 2) map from a small step over the face to one in the picture."""
    return (np.linalg.pinv(_DESIGN) @ matches.places_px)[:, :2]


def _offsets(old: Matches, new: Matches) -> Array:
    """The step over the face from each of the `new` patches to the `old` one.

    Each chunk takes its patches where the network first puts them, which is on slightly other
    skin. Left so, they would read as a jerk of the head.
    """
    new = new.rows(0, len(old.weights))
    steps = (old.places_px - new.places_px) @ np.linalg.pinv(_axes(new), 0.1)
    weights = np.minimum(old.weights, new.weights)[..., None] + 1e-6
    total, sums = weights.sum(axis=0), (weights * steps).sum(axis=0)
    root = np.sqrt(total)
    usual = _DESIGN @ np.linalg.lstsq(_DESIGN * root, sums / root, rcond=None)[0]
    return (sums + _LEAST_WEIGHT * usual) / (total + _LEAST_WEIGHT)
