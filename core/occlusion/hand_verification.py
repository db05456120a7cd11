"""Reject false hands: the joint network can take a mouth for a fist."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

import cv2
import numpy as np

from ..geometry import Array
from ..track.track import unbroken_runs
from .crop import FaceCrop
from .hand_shape import draw_hands
from .masks import hand_overlap

# The segmenter finds at least this share of a real hand's bones without being given its joints.
_MIN_OVERLAP = 0.2
# The Gaussians' sigmas, in pixels of a crop, whose difference shows the edges of fingers.
_EDGE_SIGMAS = (1.0, 4.0)
# The correlation of those edges in two views of one hand. New joints alone can bring it to 0.55.
_MIN_CORRELATION = 0.45


def verified_hands(
    detected: Sequence[list[Array]],
    proposed: Sequence[list[Array]],
    crops: Sequence[FaceCrop],
    probability_at: Callable[[int], Array],
) -> list[list[Array]]:
    """Each frame's real hands, among those tracked from a detected palm and those without one.

    `probability_at` gives the segmenter's output for a frame, without any joints as its input.
    """

    probability_at = lru_cache(maxsize=1)(probability_at)

    def confirmed(row: int, hands: list[Array]) -> list[Array]:
        return [each for each in hands if hand_overlap(each, probability_at(row)) > _MIN_OVERLAP]

    def proven(row: int) -> list[Array]:
        """A resting hand is in the clean plate too, and so is confirmed only now and then."""
        near = min(sure, key=lambda other: abs(other - row))
        return sure.get(row) or [
            new
            for new in proposed[row]
            if any(_is_same_hand(new, crops[row], old, crops[near]) for old in sure[near])
        ]

    pairs = zip(proposed, crops, strict=True)
    proposed = [[each for each in hands if _leaves_face(each, crop)] for hands, crop in pairs]
    sure = {row: own for row, hands in enumerate(proposed) if (own := confirmed(row, hands))}
    # A detected hand that is there as the frames begin or end has not been seen to leave.
    palms = _trimmed(detected, lambda row: confirmed(row, detected[row]), trusts_edges=True)
    others = _trimmed(proposed, lambda row: sure and proven(row))
    # One real hand does not vouch for another in its frame.
    others = [proven(row) or own if len(own) > 1 else own for row, own in enumerate(others)]
    return [first + second for first, second in zip(palms, others, strict=True)]


def _trimmed(
    hands: Sequence[list[Array]], is_real: Callable[[int], object], *, trusts_edges: bool = False
) -> list[list[Array]]:
    """Less each track's false ends. When a hand leaves, the network may stay on the mouth."""
    kept = list(hands)
    for run in unbroken_runs(np.array([bool(each) for each in hands])):
        rows = range(run.start, run.stop)
        for inwards, is_edge in ((rows, run.start == 0), (rows[::-1], run.stop == len(kept))):
            for row in () if is_edge and trusts_edges else inwards:
                if kept[row] and is_real(row):
                    break
                kept[row] = []
    return kept


def _leaves_face(joints: Array, crop: FaceCrop) -> bool:
    hull = cv2.convexHull(crop.points.astype(np.float32))
    return any(cv2.pointPolygonTest(hull, point, False) < 0 for point in joints[:, :2].tolist())


def _edges(crop: FaceCrop) -> Array:
    grey = cv2.cvtColor(crop.rgb, cv2.COLOR_RGB2GRAY).astype(np.float32)
    fine, coarse = (cv2.GaussianBlur(grey, (0, 0), sigma) for sigma in _EDGE_SIGMAS)
    return fine - coarse


def _is_same_hand(joints: Array, crop: FaceCrop, old_joints: Array, old_crop: FaceCrop) -> bool:
    points = (each[:, :2].astype(np.float32) for each in (old_joints, joints))
    motion, _ = cv2.estimateAffinePartial2D(*points, method=cv2.LMEDS)
    if motion is None:
        return False
    hand = draw_hands([joints]) > 0
    new, old = _edges(crop)[hand], cv2.warpAffine(_edges(old_crop), motion, hand.shape)[hand]
    return bool(new @ old > _MIN_CORRELATION * (np.linalg.norm(new) * np.linalg.norm(old) + 1e-6))
