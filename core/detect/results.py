"""What a scan finds: shots, and where each person's face is in them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..face.landmarks import MESH_POINTS
from ..geometry import Array


def boxes_around(points: Array) -> Array:
    """(frames, 4) left, top, right and bottom, from (frames, points, 2 or 3)."""
    x, y = points[..., 0], points[..., 1]
    return np.c_[x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)]


@dataclass(frozen=True, eq=False)
class FaceScan:
    """One person. Only the frames that show them are stored.

    Points are x and y in plate pixels, and z in pixel heights, positive towards the camera.
    """

    length: int
    """Frames in the scan."""
    seen: Array
    """(m,) rising positions in the scan of the frames that show the face."""
    seen_points: Array
    """(m, 468, 3) float32."""
    seen_confidence: Array
    """(m,) from 0 to 1."""
    starts: Array = field(default_factory=lambda: np.zeros(0, int))
    """The positions at which the face was found anew, as after a cut."""

    @property
    def tracklets(self) -> list[range]:
        """The runs of positions through which the face was followed without a break."""
        breaks = (np.diff(self.seen) > 1) | np.isin(self.seen[1:], self.starts)
        runs = np.split(self.seen, np.flatnonzero(breaks) + 1)
        return [range(run[0], run[-1] + 1) for run in runs if len(run)]

    @property
    def points(self) -> Array:
        """(n, 468, 3), NaN where the face is absent. Built at each call, so keep the result."""
        points = np.full((self.length, MESH_POINTS, 3), np.nan, np.float32)
        points[self.seen] = self.seen_points
        return points

    @property
    def confidence(self) -> Array:
        """(n,) from 0 to 1, and 0 where the face is absent."""
        confidence = np.zeros(self.length, np.float32)
        confidence[self.seen] = self.seen_confidence
        return confidence

    @cached_property
    def seen_boxes(self) -> Array:
        """(m, 4) left, top, right and bottom."""
        return boxes_around(self.seen_points)

    def points_at(self, position: int) -> Array | None:
        """(468, 3) points in one frame of the scan, or None if the face is absent."""
        row = int(np.searchsorted(self.seen, position))
        found = row < len(self.seen) and self.seen[row] == position
        return self.seen_points[row] if found else None


@dataclass(frozen=True, eq=False)
class Scan:
    """Shots and arrays count from the clip's first frame."""

    source: str
    """The clip's path, for messages."""
    seconds: Array
    size: tuple[int, int]
    shots: tuple[range, ...]
    faces: tuple[FaceScan, ...]
    """One to a person, from the left."""
    pixel_aspect: float = 1.0
