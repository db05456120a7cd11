"""What one face does through a clip."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..face.model import Face
from ..face.pose import Pose
from ..geometry import Array
from .motion import overwritten


@dataclass(frozen=True)
class FaceTrack:
    """One row a frame. `values` is (frames, len(KEY_NAMES)).

    `confidence` is 0 where the face is absent. Such frames hold the nearest pose that was seen.
    """

    face: Face
    seconds: Array
    pose: Pose
    values: Array
    confidence: Array
    shots: tuple[range, ...]

    @property
    def present(self) -> Array:
        return self.confidence > 0

    def shows(self, index: int) -> bool:
        """`present` for one frame, without the cost of all the others."""
        return bool(self.confidence[index] > 0)

    @property
    def runs(self) -> list[slice]:
        return unbroken_runs(self.present, self.shots)

    def points_px(self, frames: int | slice | Array) -> Array:
        """The mask's (..., 468, 2) vertices in the picture."""
        return self.pose[frames].project(self.face.shape(self.values[frames]))

    def with_rows(self, rows: Array, source: FaceTrack) -> FaceTrack:
        """A copy in which some frames are those of another track of the same face and clip."""
        values, confidence = self.values.copy(), self.confidence.copy()
        values[rows], confidence[rows] = source.values[rows], source.confidence[rows]
        pose = overwritten(self.pose, rows, source.pose[rows])
        return replace(self, pose=pose, values=values, confidence=confidence)


@dataclass(frozen=True)
class Tracking:
    """A track, the number of its face, and what the user should be told."""

    track: FaceTrack
    number: int
    notes: tuple[str, ...] = ()


def unbroken_runs(present: Array, shots: tuple[range, ...] = ()) -> list[slice]:
    """The stretches of true frames with no cut in them."""
    changes = np.flatnonzero(np.diff(present)) + 1
    edges = sorted({0, len(present), *changes.tolist(), *(shot.start for shot in shots)})
    return [slice(start, stop) for start, stop in pairwise(edges) if present[start]]


def nearest_present(present: Array) -> Array:
    """For each frame, the nearest frame that is true."""
    seen = np.flatnonzero(present)
    places = np.interp(np.arange(len(present)), seen, np.arange(len(seen)))
    return seen[np.round(places).astype(int)]
