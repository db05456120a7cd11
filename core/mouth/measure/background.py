"""The background beside a turned head, which stays as filmed where lips and chin do not reach.

The mesh is only roughly on the outline, so on its own it would bend whatever lies just behind.
"""

from __future__ import annotations

import cv2
import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...face import generic
from ...face.landmarks import CHIN, LIP_MIDDLES, LIPS_INNER, LIPS_OUTER
from ...geometry import Array, smoothstep
from ...images import as_float, distance_from, mix, remap

# The sine of the turn from which lips and chin are near the outline, and are on it.
_TURNED, _SIDE_ON = (0.62, 0.76), (0.88, 0.96)
# From this sine of the turn, the mesh round the lips may overhang the face.
_OVERHANGS = (0.35, 0.5)
ROOM_SPANS = 0.2
"""How much background a picture needs round the mesh."""
_PX_PER_SPAN = 64
_NOSE_BRIDGE = 168
# A colour's distance from the face's colours, as a share of that from both face and background.
_NEARER_BACKGROUND = (0.5, 0.75)
# Colours nearer than this share of the skin's level cannot be told apart.
_SAME_COLOUR = 0.06
# The outline lies between these distances outside the mesh's, which may take in a thing behind.
_UNCERTAIN_SPANS = (-0.12, 0.055)
# From this sine of the turn the lips may be the outline, which is then so many times as uncertain.
_LIPS_IN_FRONT, _LIPS_ERROR_TIMES = (0.5, 0.68), 1.3
# The colours of face and background are read from bands this wide on either side of that.
_BAND_SPANS = 0.15
# Behind the chin there is throat, which has to stretch.
_AHEAD_SPANS, _UNDER_CHIN_SPANS = (-0.02, 0.1), 0.15
_COLOURS = 160
# A colour is the face's if this many of those are like it, since a few may be background.
_FACE_RANKS = 12
# An outline is soft for this many of the plate's blurs.
_EDGE_BLURS = 2.0
# A gap between the lips is a smudge at the first of these many blurs, and has edges at the second.
_RESOLVED_BLURS, _FAINTEST_NOTCH, _NOTCH_SPANS = (2.5, 7.0), 0.3, (0.09, 0.04)
# The background counts as right behind the lips over this distance, and is smoothed by this one.
_AT_LIPS_SPANS, _PLAIN_SPANS = (0.3, 0.2), 0.07
# It is busy if it ranges over this share of its own or the face's level.
_BUSY_SHARE = 0.6


def is_turned(direction: Array) -> bool:
    return bool(abs(direction[0]) > _TURNED[0])


def nears_outline(direction: Array) -> float:
    """From 0 for a face that is seen from the front, to 1 if its lips may be near its outline."""
    return float(smoothstep(*_OVERHANGS, abs(direction[0])))


def _picture_axes(points_px: Array, direction: Array) -> Array:
    """(2, 2): the way that a turned face looks in the picture, and its way down."""
    down = points_px[CHIN] - points_px[_NOSE_BRIDGE]
    down /= np.linalg.norm(down) + 1e-9
    return np.array([np.sign(direction[0]) * np.array([-down[1], down[0]]), down])


class BackgroundMatte:
    """Tells face from background in an `image`, near the outline of a (468, 2) face mesh."""

    def __init__(
        self, image: Array, points_px: Array, direction: Array, span_px: float, blur_px: float
    ) -> None:
        self._full = image.shape[1::-1]
        self._turned = smoothstep(*_TURNED, abs(direction[0]))
        self._side_on = smoothstep(*_SIDE_ON, abs(direction[0]))
        zoom = min(_PX_PER_SPAN / span_px, 1.0)
        self._size = np.maximum(np.round(zoom * np.array(self._full)), 2).astype(int).tolist()
        self._picture = as_float(cv2.resize(image, self._size, interpolation=cv2.INTER_AREA))
        self._span, self._blur = zoom * span_px, zoom * blur_px
        self._grid = np.indices(self._size[::-1], np.float32)[::-1].transpose(1, 2, 0)
        self._old = old = self._small(points_px)
        self._axes = _picture_axes(old, direction)
        ahead = smoothstep(*_AHEAD_SPANS, self._from(old[CHIN])[0])
        # From the lower lip up, the outline may lie behind the chin.
        across, down = self._from(old[LIP_MIDDLES[1]])
        self._ahead = np.maximum(
            ahead, smoothstep(0.25, 0.15, down) * smoothstep(-0.25, -0.15, across)
        )
        outward = _outward_spans(old, self._size, self._span)
        # The far cheek of the mesh may reach past the lips, though the real one does not.
        front = float(((old[list(LIPS_OUTER)] - old[LIP_MIDDLES[1]]) @ self._axes[0]).max())
        from_lips = np.minimum(across - front / self._span, 0) / _LIPS_ERROR_TIMES
        from_lips -= _AT_LIPS_SPANS[0] * smoothstep(*_LIPS_IN_FRONT[::-1], abs(direction[0]))
        inner = np.maximum(outward, from_lips)
        outward = np.where(np.abs(down) < _AT_LIPS_SPANS[1], inner, outward)
        # What stands right behind the lips may show only below the chin.
        is_before = (self._ahead > 0.5) | (self._from(old[CHIN])[0] > -_UNDER_CHIN_SPANS)
        within = _UNCERTAIN_SPANS[0] - inner
        is_face = (within > 0) & (within < _BAND_SPANS) & (self._ahead > 0)
        self._face = _face_in(self._picture, outward, self._ahead, is_face, is_before)
        self._at_lips = smoothstep(*_AT_LIPS_SPANS, np.hypot(across, down)) * self._ahead

    def _small(self, points_px: Array) -> Array:
        return (points_px + 0.5) * self._size / self._full - 0.5

    def _from(self, point: Array) -> Array:
        """How far each pixel is ahead of a point and below it, in spans."""
        return np.moveaxis((self._grid - point) @ self._axes.T / self._span, -1, 0)

    def _grown(self, face: Array) -> Array:
        reach = 2 * round(_EDGE_BLURS * self._blur / 2 + 0.5) + 1
        return cv2.blur(cv2.dilate(face, np.ones((reach, reach), np.uint8)), (3, 3))

    def face_at(self, places_px: Array) -> Array:
        """1 on the face and 0 on the background, at (rows, columns, 2) places in the image."""
        face = cv2.GaussianBlur(cv2.erode(self._face, None), (0, 0), 0.7)
        return remap(face, self._small(places_px).astype(np.float32))

    @property
    def is_busy(self) -> bool:
        """Whether there are strong edges right behind the lips of a profile."""
        near = self._at_lips > 0.5
        behind, face = (
            self._picture[near & each, 1]
            for each in (cv2.dilate(self._face, None) < 0.1, self._face > 0.9)
        )
        if self._side_on < 0.5 or min(len(behind), len(face)) < _COLOURS // 8:
            return False
        return bool(
            np.ptp(np.percentile(behind, (3, 97))) > _BUSY_SHARE * max(face.mean(), behind.mean())
        )

    def moving_share(self, new_px: Array) -> Array:
        """1 on the face as it was and will be, and 0 on the background."""
        new = self._small(new_px)
        places = self._grid - _moves(self._grid, self._old, new)
        will_be = cv2.remap(self._face, places, None, cv2.INTER_LINEAR)
        upper, lower = new[list(LIP_MIDDLES)]
        across, down = self._from((upper + lower) / 2)
        gap = float((lower - upper) @ self._axes[1])
        between = (np.abs(down) < gap / 2 / self._span) & (across > -_NOTCH_SPANS[1])
        face = np.maximum(self._face, will_be * (1 - self._side_on * between))
        share = 1 - self._turned * self._ahead * (1 - self._grown(face.astype(np.float32)))
        # The gap is cut with a hard edge, which a soft plate would only show as a smudge.
        smudge = smoothstep(*_RESOLVED_BLURS[::-1], gap / self._blur) * self._side_on
        share *= 1 - (1 - _FAINTEST_NOTCH) * smudge * smoothstep(
            *_NOTCH_SPANS, np.hypot(across, down)
        )
        return cv2.resize(share.astype(np.float32), self._full)

    def plain(self, window: Array, share: Array) -> Array:
        """The window with no edges in what stays by the lips, from where their gap is filled."""
        known = (1 - self._grown(self._face)).astype(np.float32)[..., None]
        sums = cv2.GaussianBlur(
            np.dstack([self._picture * known, known]), (0, 0), _PLAIN_SPANS * self._span
        )
        smooth = cv2.resize(sums[..., :3] / (sums[..., 3:] + 1e-6), self._full)
        used = cv2.resize((self._side_on * self._at_lips).astype(np.float32), self._full)
        return mix(window, smooth, used * smoothstep(0.1, 0.0, share))


def _outward_spans(points: Array, size: list[int], span: float) -> Array:
    """How far outside the mesh each pixel is. Negative inside."""
    mask, corners = np.zeros(size[::-1], np.uint8), np.round(points).astype(np.int32)
    for part in (*corners[generic.triangles()], cv2.convexHull(corners[list(LIPS_INNER)])):
        cv2.fillConvexPoly(mask, part, 1)
    return (distance_from(mask > 0) - distance_from(mask == 0)) / span


def _nearest(colours: Array, samples: Array, ranks: int) -> Array:
    return np.sort(cdist(colours, samples[:: len(samples) // _COLOURS + 1]))[:, :ranks].mean(axis=1)


def _face_in(
    picture: Array, outward: Array, ahead: Array, is_face: Array, is_before: Array
) -> Array:
    """Near the mesh's outline, a pixel is face unless its colour is plainly the background's."""
    inner, outer = _UNCERTAIN_SPANS
    face = (outward < outer).astype(np.float32)
    uncertain = (outward > inner) & (outward < outer) & (ahead > 0)
    own = picture[is_face]
    behind = picture[(outward > outer) & (outward < outer + _BAND_SPANS) & is_before]
    if len(own) and len(behind) and uncertain.any():
        from_face = _nearest(picture[uncertain], own, _FACE_RANKS)
        from_behind = _nearest(picture[uncertain], behind, 1)
        share = from_face / (from_face + from_behind + _SAME_COLOUR * abs(own.mean()) + 1e-6)
        face[uncertain] = smoothstep(*_NEARER_BACKGROUND[::-1], share)
    # The soft flanks of a pale thing have the skin's colour, but are too thin to be the face.
    return cv2.morphologyEx(face, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))


def _moves(grid: Array, old: Array, new: Array) -> Array:
    """At each pixel, the move of the vertices that end up nearest."""
    coarse = grid[::2, ::2]
    distances, nearest = KDTree(new).query(coarse, k=3)
    weights = 1 / (distances[..., None] + 1) ** 2
    moves = (weights * (new - old)[nearest]).sum(axis=2) / weights.sum(axis=2)
    return cv2.resize(moves.astype(np.float32), grid.shape[1::-1])
