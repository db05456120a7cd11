"""How far an edit of a track has moved its face."""

from __future__ import annotations

import numpy as np

from ..face.landmarks import CHIN, EYE_CORNERS, LIPS_INNER, LIPS_OUTER
from ..geometry import Array
from .track import FaceTrack

OUTDATED_SPANS = 0.01
"""A view is out of date once its frame's lips have been moved this far."""
# With this share of the frames moved at all, or the second share out of date, the fix is not local.
_MOST_MOVED, _MOST_OUTDATED = 0.9, 0.6
_ROUNDING_SPANS = 1e-5
_POINTS = [*EYE_CORNERS, CHIN, *LIPS_OUTER[::2], *LIPS_INNER[::2]]


def moved_spans(earlier: FaceTrack, track: FaceTrack) -> Array:
    """How far each frame's face lies from where it did. Infinite if only one track shows it."""
    moved = np.where(earlier.present != track.present, np.inf, 0.0)
    both = np.flatnonzero(earlier.present & track.present)
    shifts = _points_px(track, both) - _points_px(earlier, both)
    moved[both] = np.linalg.norm(shifts, axis=2).max(axis=1) / track.pose.span_px[both]
    return moved


def _points_px(track: FaceTrack, rows: Array) -> Array:
    moves = np.tensordot(track.values[rows], track.face.keys[:, _POINTS], 1)
    return track.pose[rows].project(track.face.rest[_POINTS] + moves)


def is_local_fix(earlier: FaceTrack, track: FaceTrack) -> bool:
    """Whether enough of a track is as it was for its library to be kept."""
    moved = moved_spans(earlier, track)[earlier.present | track.present]
    return not len(moved) or bool(
        (moved > _ROUNDING_SPANS).mean() <= _MOST_MOVED
        and (moved > OUTDATED_SPANS).mean() <= _MOST_OUTDATED
    )
