"""What the face would look like in one frame if nothing covered it, from its other frames."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..face.landmarks import EYE_CORNERS, LIPS_INNER, LIPS_OUTER, NOSE_BASE, NOSE_TIP, OUTLINE
from ..geometry import Array
from .closeup import PX_PER_SPAN, Closeup, filled, moved

_CHEEKS_AND_NOSTRILS = (50, 280, 207, 427, 129, 358, 199)
_ANCHORS = [
    *(*OUTLINE[8:29:2], *LIPS_OUTER[::2], *LIPS_INNER[1::2]),
    *(*EYE_CORNERS, NOSE_TIP, NOSE_BASE, *_CHEEKS_AND_NOSTRILS),
]
_VIEWS, _LIPS_WEIGHT = 3, 0.4
_GRID = 28
# Frames nearer in time than this share whatever covers them.
_APART_SECONDS = 0.4
# In choosing views, these count like a miss of the anchors, in spans: a wholly covered face, a
# view from the same moment as one already chosen, and a view from another shot.
_COVERED_COST, _SAME_MOMENT_COST, _OTHER_SHOT_COST = 1.5, 0.05, 0.15
# Colours within this share of their level are the same thing.
_SAME_SHARE, _BLACK_LEVELS = 0.08, 16
# A place is mostly clear if its odds are over the first in fewer than this share of the samples.
_FLAGGED, _SELDOM_SHARE = 0.4, 0.35


@dataclass(frozen=True)
class Memory:
    """Sample close-ups, each with its time, its shot's number and the odds of a cover, 0 to 1."""

    closeups: Sequence[Closeup]
    seconds: Array
    shots: Array
    covers: Sequence[Array]

    @cached_property
    def _anchors(self) -> Array:
        return np.array([each.points[_ANCHORS] for each in self.closeups])

    @cached_property
    def _covered(self) -> Array:
        """A thing on the lips counts for more than its size, since that is where a dub shows."""
        shares = []
        for closeup, cover in zip(self.closeups, self.covers, strict=True):
            lips = filled(closeup.points[list(LIPS_OUTER)], len(cover))
            shares.append(cover.mean() + _LIPS_WEIGHT * np.vdot(cover, lips) / (lips.sum() + 1))
        return np.array(shares)

    def recall(self, points: Array, seconds: float, shot: int) -> Array:
        """A blend of the clearest views that are like the mask `points`, moved onto it."""
        misses = np.linalg.norm(self._anchors - points[_ANCHORS], axis=2).mean(axis=1)
        costs = misses / PX_PER_SPAN + _COVERED_COST * self._covered
        costs += _OTHER_SHOT_COST * (self.shots != shot)
        total: Array = np.zeros(1, np.float32)
        weights: Array = np.zeros(1, np.float32)
        for _ in range(_VIEWS):
            costs += _SAME_MOMENT_COST * (np.abs(self.seconds - seconds) < _APART_SECONDS)
            row = int(costs.argmin())
            seconds = self.seconds[row]
            places = matching_places(points, self.closeups[row].points, len(self.covers[row]))
            weight = (1.02 - moved(self.covers[row], places)[..., None]) ** 3
            total = total + weight * moved(self.closeups[row].rgb, places)
            weights = weights + weight
        return cv2.convertScaleAbs(total / weights)

    def familiar(self, rgb: Array, remembered: Array, shot: int) -> Array:
        """Where a close-up looks as it was `remembered`, and most samples of its shot are clear."""
        flagged = [
            each > _FLAGGED for each, at in zip(self.covers, self.shots, strict=True) if at == shot
        ]
        if len(flagged) < _VIEWS:
            return np.zeros(rgb.shape[:2], bool)
        now, then = (cv2.blur(each, (3, 3)).astype(np.float32) for each in (rgb, remembered))
        is_same = np.abs(now - then).max(axis=2) < _SAME_SHARE * (then.max(axis=2) + _BLACK_LEVELS)
        return np.asarray(is_same & (np.mean(flagged, axis=0) < _SELDOM_SHARE))


def matching_places(points: Array, others: Array, size_px: int) -> Array:
    """For each pixel round `points`, the same spot of the face round `others`."""
    here = points[_ANCHORS]
    steps = ((np.arange(_GRID) + 0.5) * size_px / _GRID - 0.5).astype(np.float32)
    across, down = ((steps[:, None] - axis) ** 2 for axis in here.T)
    weights = (across[None] + down[:, None] + 6) ** -2
    moves = weights @ (others[_ANCHORS] - here) / weights.sum(axis=2, keepdims=True)
    pixels = np.indices((size_px, size_px), np.float32)[::-1].transpose(1, 2, 0)
    return pixels + cv2.resize(moves.astype(np.float32), (size_px, size_px))
