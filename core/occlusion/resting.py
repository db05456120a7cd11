"""A hand that rests on the face is in every frame, so the segmenter sees it only now and then."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from ..geometry import Array
from .hand_shape import drawn_hands

# The blurs, in pixels of a close-up, between which lie the edges of fingers.
_EDGE_BLURS = (1.0, 4.0)
# The correlation of those edges in two views of one hand. New joints alone can bring it to 0.55.
_LEAST_LIKENESS = 0.45


def with_resting(
    guessed: Sequence[list[Array]], proved: Sequence[list[Array]], pictures: Sequence[Array]
) -> list[list[Array]]:
    """Each frame's `proved` hands, or else its `guessed` ones that look like the nearest proved."""
    known = np.flatnonzero([bool(hands) for hands in proved])
    kept = list(proved)
    for row, hands in enumerate(guessed):
        if len(known) and not proved[row]:
            near = known[np.abs(known - row).argmin()]
            kept[row] = [
                joints
                for joints in hands
                if max(
                    _likeness(joints, pictures[row], old, pictures[near]) for old in proved[near]
                )
                > _LEAST_LIKENESS
            ]
    return kept


def _edges(picture: Array) -> Array:
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY).astype(np.float32)
    fine, coarse = (cv2.GaussianBlur(grey, (0, 0), blur) for blur in _EDGE_BLURS)
    return fine - coarse


def _likeness(joints: Array, picture: Array, old_joints: Array, old_picture: Array) -> float:
    places = (each[:, :2].astype(np.float32) for each in (old_joints, joints))
    motion, _ = cv2.estimateAffinePartial2D(*places, method=cv2.LMEDS)
    if motion is None:
        return 0.0
    hand = drawn_hands([joints], 1.0) > 0
    new, old = _edges(picture)[hand], cv2.warpAffine(_edges(old_picture), motion, hand.shape)[hand]
    return float(new @ old / (np.linalg.norm(new) * np.linalg.norm(old) + 1e-6))
