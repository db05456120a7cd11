"""Find patches of the upper face again by correlation (Cohen 1995, 3.2.1).

The face is first unwrapped with a guess at its pose, so that a patch keeps its shape as the head
turns. Patches are compared with a key frame from a like angle, not with the last frame, so errors
do not add up.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import cv2
import numpy as np
from scipy import sparse

from ...geometry import Array, smoothstep
from ...lips.cutout import Cutout
from ...media import Frame
from .skin import skin_blend

_PX_PER_SPAN = 100
_LEFT, _TOP, _WIDTH_PX, _HEIGHT_PX = -0.64, 0.8, 128, 116
# The unwrapping is worked out at every so many pixels, and is linear between.
_CELL_PX = 4
_WINDOW_PX = 17
# On one half of the generic face: the nose, the eyes' corners, the cheekbones and the forehead.
# Lids and irises move by themselves, and so does everything below the nose.
_HALF = (
    *((0.0, y) for y in (-0.1, 0.04, 0.18, 0.32, 0.48, 0.64)),
    *((0.13, y) for y in (-0.14, 0.0, 0.14, 0.29, 0.46)),
    *((0.18, 0.66), (0.27, 0.08), (0.36, 0.66), (0.4, 0.12), (0.53, 0.28), (0.52, 0.12)),
    *((0.32, 0.5), (0.5, 0.47)),
)
PLACES = np.array([*_HALF, *((-x, y) for x, y in _HALF if x)])
_POINTS = ((PLACES - [_LEFT, _TOP]) * [_PX_PER_SPAN, -_PX_PER_SPAN] - 0.5).astype(np.float32)
# A new key frame is taken this far from the others, or when the nearest no longer matches.
_KEY_COSINE = np.cos(np.radians(15))
_STALE_SHARE = 0.35
_MOST_KEYS = 64
# Correlations that count for nothing, and in full.
_CORRELATION = (0.55, 0.9)
# A patch with this much gradient, as a Lucas-Kanade eigenvalue, is placed half as well as any.
_PLAIN = 0.0004
# Skin that covers less than this share of its area from the front is too foreshortened to match.
_SEEN = (0.2, 0.5)
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.02)


class Matches(NamedTuple):
    """Where each of `PLACES` is in a frame, and a weight from 0 to 1."""

    places_px: Array
    weights: Array

    def rows(self, start: int, stop: int) -> Matches:
        """Some frames of several."""
        return Matches(self.places_px[start:stop], self.weights[start:stop])


@dataclass(frozen=True)
class Unwrapped:
    """The upper face with its shading evened out, and the frame's pixel for each cell."""

    image: Array
    cells_px: Array

    def to_frame(self, points: Array) -> Array:
        """(n, 2) points of `image` in the frame."""
        at = np.clip(
            (points + 0.5) / _CELL_PX - 0.5, 0, np.array(self.cells_px.shape[1::-1]) - 1.001
        )
        column, row = at.astype(int).T
        across, down = (at % 1).T[..., None]
        above, below = (
            self.cells_px[r, column] * (1 - across) + self.cells_px[r, column + 1] * across
            for r in (row, row + 1)
        )
        return above * (1 - down) + below * down


@dataclass(frozen=True)
class _Key:
    """A frame that others can be matched against. Most never are, so its work waits."""

    seen: Unwrapped
    matched: Array
    weights: Array
    view: Array

    @cached_property
    def points(self) -> Array:
        """The patches, with poorly matched ones put where the others say that they are."""
        design = np.c_[PLACES, np.ones(len(PLACES))]
        weighted = design.T * self.weights
        slip = np.linalg.solve(
            weighted @ design + 0.05 * np.eye(3), weighted @ (self.matched - _POINTS)
        )
        expected = _POINTS + design @ slip
        is_kept = (self.weights > 0.1) & (np.linalg.norm(self.matched - expected, axis=1) < 1.5)
        return np.where(is_kept[:, None], self.matched, expected).astype(np.float32)

    @cached_property
    def strength(self) -> Array:
        """How well each patch could be placed, from 0 to 1."""
        column, row = self._pixels
        corners = cv2.cornerMinEigenVal(self.seen.image, _WINDOW_PX - 4)[row, column]
        across, down = np.gradient(self.seen.cells_px, axis=(1, 0))
        area = across[..., 0] * down[..., 1] - across[..., 1] * down[..., 0]
        facing = cv2.blur(area, (3, 3))[row // _CELL_PX, column // _CELL_PX]
        return corners / (corners + _PLAIN) * smoothstep(*_SEEN, facing / (abs(area.mean()) + 1e-9))

    @cached_property
    def contrast(self) -> Array:
        """Each patch's mean distance from mid grey."""
        column, row = self._pixels
        return cv2.blur(np.abs(self.seen.image - np.float32(128)), (_WINDOW_PX,) * 2)[row, column]

    @property
    def _pixels(self) -> Array:
        return np.clip(self.points, 0, [_WIDTH_PX - 1, _HEIGHT_PX - 1]).astype(int).T


@cache
def patch_blend() -> sparse.csr_matrix:
    """From the mask's vertices to the middles of the patches."""
    return skin_blend(PLACES)


@cache
def cell_blend() -> sparse.csr_matrix:
    """From the mask's vertices to what `unwrap` takes."""
    rows, columns = np.mgrid[: _HEIGHT_PX // _CELL_PX, : _WIDTH_PX // _CELL_PX].reshape(2, -1) + 0.5
    return skin_blend(np.c_[columns, -rows] * _CELL_PX / _PX_PER_SPAN + [_LEFT, _TOP])


def unwrap(frame: Frame, cells_px: Array, span_px: float) -> Unwrapped:
    cutout = Cutout.around(frame, cells_px, 1, 1.2 * _PX_PER_SPAN / span_px).grey()
    cells = cells_px.reshape(_HEIGHT_PX // _CELL_PX, -1, 2)
    places = cv2.resize(cutout.local(cells), (_WIDTH_PX, _HEIGHT_PX))
    grey = cv2.remap(cutout.pixels, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    grey = cv2.GaussianBlur(grey.astype(np.float32), (3, 3), 0.7) + 8
    # Dividing by the neighbourhood takes out the light, as normalised correlation does.
    even = cv2.addWeighted(
        cv2.divide(grey, cv2.blur(grey, (11, 11))), 300, grey, 0, -172, dtype=cv2.CV_8U
    )
    return Unwrapped(even, cells)


class SkullMatcher:
    """Matches one face's patches through frames that follow each other, in either direction."""

    def __init__(self) -> None:
        self._keys: list[_Key] = []
        self._last: _Key | None = None

    def match(self, seen: Unwrapped, view: Array) -> Matches:
        """Against the key frame nearest to `view`. This frame may become a key frame."""
        if not self._keys:
            self._keys.append(_Key(seen, _POINTS, np.ones(len(PLACES)), view))
        nearest = int(np.argmax([key.view @ view for key in self._keys]))
        key = self._keys[nearest]
        points, weights = _correlate(key, seen, levels=1)
        is_stale = weights.sum() < _STALE_SHARE * key.strength.sum()
        if is_stale and self._last is not None:
            points, weights = _correlate(self._last, seen, levels=1)
        self._last = _Key(seen, points, weights, view)
        is_new_angle = key.view @ view < _KEY_COSINE
        if (is_stale or is_new_angle) and weights.sum() > _STALE_SHARE * key.strength.sum():
            # The first key frame may be the pinned one, and is never given up.
            if not is_new_angle and nearest:
                del self._keys[nearest]
            self._keys = [*self._keys[: _MOST_KEYS - 1], self._last]
        return Matches(seen.to_frame(points), weights)

    def match_last(self, seen: Unwrapped) -> Matches:
        """Against the last frame that was matched, with a long reach."""
        if self._last is None:
            raise ValueError("no frame has been matched yet")
        points, weights = _correlate(self._last, seen, levels=2)
        return Matches(seen.to_frame(points), weights)


def _correlate(key: _Key, seen: Unwrapped, levels: int) -> tuple[Array, Array]:
    """Climb to each patch's best correlation by Lucas-Kanade, and weigh it by how good that is."""
    points, found, residual = cv2.calcOpticalFlowPyrLK(
        *(key.seen.image, seen.image, key.points, None),
        winSize=(_WINDOW_PX, _WINDOW_PX),
        maxLevel=levels,
        criteria=_STOP,
    )
    # For patches of one mean and contrast, this is their normalised cross-correlation.
    correlation = 1 - 0.5 * (np.where(found, residual, 255)[:, 0] / (key.contrast + 1e-3)) ** 2
    return np.where(found, points, key.points), key.strength * smoothstep(
        *_CORRELATION, correlation
    )
