"""Predict a frame's face crop without occluders, from the same face in other frames."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from ..face.landmarks import EYE_CORNERS, LIPS_INNER, LIPS_OUTER, NOSE_BASE, NOSE_TIP, OUTLINE
from ..geometry import Array
from ..images import remap
from .crop import PX_PER_SPAN, FaceCrop, polygon_mask

_CHEEKS_AND_NOSTRILS = (50, 280, 207, 427, 129, 358, 199)
_ANCHORS = [
    *(*OUTLINE[8:29:2], *LIPS_OUTER[::2], *LIPS_INNER[1::2]),
    *(*EYE_CORNERS, NOSE_TIP, NOSE_BASE, *_CHEEKS_AND_NOSTRILS),
]
_BLENDED_SAMPLES, _WARP_GRID = 3, 28
# An occluder on the lips counts for more than its area, since that is where a dub shows.
_LIPS_WEIGHT = 0.4
# Frames nearer in time than this share their occluders.
_APART_SECONDS = 0.4
# In choosing samples, these count like a residual of the anchors, in spans: a wholly occluded
# face, the same moment as a sample already chosen, and another shot.
_OCCLUDED_COST, _SAME_MOMENT_COST, _OTHER_SHOT_COST = 1.5, 0.05, 0.15
# Colours match within this share of their level, to which the black levels are added.
_COLOUR_TOLERANCE, _BLACK_LEVELS = 0.08, 16
# A pixel is usually clear if its probability is over the first in under this share of the samples.
_FLAGGED, _SELDOM_SHARE = 0.4, 0.35
# Structure is compared over about a finger's width. Log colours that vary by less are flat.
_WINDOW_PX, _FLAT, _SIMILAR = 2.2, 0.03, 0.55


class CleanPlate:
    """Sample crops, each with its time, its shot's number and its occluder probabilities."""

    def __init__(
        self,
        crops: Sequence[FaceCrop],
        seconds: Array,
        shots: Array,
        probabilities: Sequence[Array],
    ) -> None:
        self.crops, self.seconds, self.shots = crops, seconds, shots
        self.probabilities = np.asarray(probabilities)
        self._anchors = np.array([each.points[_ANCHORS] for each in crops])
        lips = np.array([polygon_mask(c.points[list(LIPS_OUTER)], len(c.rgb)) for c in crops])
        on_lips = (self.probabilities * lips).sum(axis=(1, 2)) / (lips.sum(axis=(1, 2)) + 1)
        self._occluded = self.probabilities.mean(axis=(1, 2)) + _LIPS_WEIGHT * on_lips

    def predict(self, points: Array, seconds: float, shot: int) -> Array:
        """A blend of the clearest samples that are near the face mesh `points`, warped onto it."""
        residuals = np.linalg.norm(self._anchors - points[_ANCHORS], axis=2).mean(axis=1)
        costs = residuals / PX_PER_SPAN + _OCCLUDED_COST * self._occluded
        costs += _OTHER_SHOT_COST * (self.shots != shot)
        images, weights = [], []
        for _ in range(_BLENDED_SAMPLES):
            costs += _SAME_MOMENT_COST * (np.abs(self.seconds - seconds) < _APART_SECONDS)
            row = int(costs.argmin())
            seconds, sample = self.seconds[row], self.crops[row]
            warp = face_warp(points, sample.points, len(sample.rgb))
            weights.append((1.02 - remap(self.probabilities[row], warp)[..., None]) ** 3)
            images.append(weights[-1] * remap(sample.rgb, warp))
        return cv2.convertScaleAbs(np.sum(images, axis=0) / np.sum(weights, axis=0))

    def compare(self, rgb: Array, predicted: Array, shot: int) -> tuple[Array, Array]:
        """Where a crop has its prediction's colour, and where it has its structure.

        Both are False wherever many samples of its shot are occluded.
        """
        flagged = self.probabilities[self.shots == shot] > _FLAGGED
        if len(flagged) < _BLENDED_SAMPLES:
            return np.zeros(rgb.shape[:2], bool), np.zeros(rgb.shape[:2], bool)
        is_clear = flagged.mean(axis=0) < _SELDOM_SHARE
        seen, clean = (cv2.blur(each, (3, 3)).astype(np.float32) for each in (rgb, predicted))
        tolerance = _COLOUR_TOLERANCE * (clean.max(axis=2) + _BLACK_LEVELS)
        matches = np.abs(seen - clean).max(axis=2) < tolerance
        return matches & is_clear, (_structural_similarity(seen, clean) > _SIMILAR) & is_clear


def _structural_similarity(first: Array, second: Array) -> Array:
    """SSIM's contrast and structure terms on log colours, except that flat patches score 0."""

    def covariance(a: Array, b: Array) -> Array:
        both, a, b = (cv2.GaussianBlur(each, (0, 0), _WINDOW_PX) for each in (a * b, a, b))
        return np.asarray((both - a * b).mean(axis=2))

    a, b = np.log(first + _BLACK_LEVELS), np.log(second + _BLACK_LEVELS)
    return 2 * covariance(a, b) / (covariance(a, a) + covariance(b, b) + _FLAT**2)


def face_warp(points: Array, others: Array, size_px: int) -> Array:
    """For each pixel of a crop with the mesh `points`, the same skin's x and y among `others`."""
    here = points[_ANCHORS]
    steps = ((np.arange(_WARP_GRID) + 0.5) * size_px / _WARP_GRID - 0.5).astype(np.float32)
    across, down = ((steps[:, None] - axis) ** 2 for axis in here.T)
    weights = (across[None] + down[:, None] + 6) ** -2
    moves = weights @ (others[_ANCHORS] - here) / weights.sum(axis=2, keepdims=True)
    pixels = np.indices((size_px, size_px), np.float32).T
    return pixels + cv2.resize(moves.astype(np.float32), (size_px, size_px))
