"""A scene's light, and its change between two pictures of one mouth."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np
from scipy import sparse

from ...face.landmarks import LEFT_LIDS, RIGHT_LIDS
from ...geometry import Array, Box, smoothstep
from ...images import blur_masked, mean_colour
from ...lips.interior import CHEEKS
from ...media import Frame
from ..layout import Layout

_LIGHT_SPANS = 0.16  # Light changes over this distance.
# The most that a view's level and its tint may change: as a whole, and then from place to place.
_MOST_OVERALL, _MOST_LOCAL = (8.0, 2.0), (4.0, 1.5)
# Below this share of the skin's level a colour is mostly noise, and says little of the light.
_NOISE_SHARE = 0.06
_DIRECTIONS = 24  # Those that a shadow's edge is tried in.
# Directions share the answer while their misses are within about this share of the best one's.
_NEARLY_AS_GOOD = 0.12
# What a profile explains and smooth light does not, in log units: from creases to a plain shadow.
_DEPTH = (0.04, 0.09)
# The same, as a share of all that smooth light leaves.
_SHARE = (0.15, 0.4)
# A line with no skin on it takes after the lines up to about this many texels away.
_GAP_TEXELS = 4.0
# The rest of an eye is iris and lashes, and its very brightest is a glint.
_WHITE_PERCENTILES = (80, 96)
_OPEN_SPANS = 0.055
_LEAST_PIXELS = 12


def _bounded(log_gain: Array, most: tuple[float, float]) -> Array:
    """A log gain whose level and tint are each within a factor of `most`."""
    level = log_gain @ np.full((3, 3), 1 / 3, np.float32)
    most_level, most_tint = np.log(most).tolist()
    tint: Array = np.clip(log_gain - level, -most_tint, most_tint)
    return np.clip(level, -most_level, most_level) + tint


def light_gain(small: Layout, borrowed: Array, own: Array, skin: Array) -> Array:
    """The gain at each texel that lights `borrowed` like `own`, judged on `skin`.

    It is the product of the light's level and colour, the edges of its shadows, and its fall across
    the face. Tints are bounded more tightly than levels, since teeth show any error in them.
    """
    half = small.width // 2, small.height // 2
    borrowed, own, skin = (
        cv2.resize(np.maximum(each, 0, dtype=np.float32), half, interpolation=cv2.INTER_AREA)
        for each in (borrowed, own, skin)
    )
    wanted, found = mean_colour(own, skin), mean_colour(borrowed, skin)
    floor, their_floor = (_NOISE_SHARE * float(each.mean()) for each in (wanted, found))
    overall = _bounded(np.log((wanted + floor) / (found + their_floor)), _MOST_OVERALL)
    own, borrowed = own + floor, (borrowed + their_floor) * np.exp(overall)

    reach, change = _LIGHT_SPANS * small.texels_per_span / 2, np.log(own / borrowed)
    smooth = blur_masked(own, skin, reach) + 1e-6
    local = np.log(smooth / (blur_masked(borrowed, skin, reach) + 1e-6))
    if (edges := _shadow_edges(change, local, skin)) is not None:
        local = edges + np.log(smooth / (blur_masked(borrowed * np.exp(edges), skin, reach) + 1e-6))
    # A smile's dark fold passes for less light, which must not make a flare of the ridge beside it.
    excess = np.maximum(local - np.maximum(change, 0), 0) * (skin > 0)[..., None]
    local -= blur_masked(excess, skin + 0.01, reach / 5)
    return cv2.resize(np.exp(overall + _bounded(local, _MOST_LOCAL)), (small.width, small.height))


@cache
def _lines(height: int, width: int) -> sparse.csr_matrix:
    """(directions x lines, texels): each texel's weights on the two nearest parallel lines."""
    count = int(np.hypot(height, width)) + 3
    y, x = np.indices((height, width)).reshape(2, -1) - np.array([[height], [width]]) / 2
    angles = np.arange(_DIRECTIONS)[:, None] * np.pi / _DIRECTIONS
    places = x * np.cos(angles) + y * np.sin(angles) + (count - 1) / 2
    rows = (np.floor(places).astype(int) + count * np.arange(_DIRECTIONS)[:, None]).ravel()
    shares, texels = (places % 1).ravel(), np.tile(np.arange(height * width), _DIRECTIONS)
    entries = np.r_[1 - shares, shares], (np.r_[rows, rows + 1], np.r_[texels, texels])
    return sparse.csr_matrix(entries, (_DIRECTIONS * count, height * width), np.float32)


def _shadow_edges(change: Array, smooth: Array, skin: Array) -> Array | None:
    """The log gain of the shadows in `change`, a (rows, columns, 3) log ratio known on `skin`.

    Across a mouth such an edge is nearly straight, so the gain is fitted as a profile along one
    direction. None if `smooth`, which is the same ratio blurred, explains it about as well.
    """
    weights, grey = (skin / skin.sum()).ravel(), change.mean(axis=2).ravel()
    left = float(weights @ (grey - smooth.mean(axis=2).ravel()) ** 2)
    if left < _DEPTH[0] ** 2:
        return None
    lines = _lines(*skin.shape)
    known = np.c_[change.reshape(-1, 3) * weights[:, None], weights].astype(np.float32)
    sums = (lines @ known).reshape(_DIRECTIONS, -1, 4)
    sums += 0.02 * cv2.GaussianBlur(sums, (0, 1), _GAP_TEXELS)
    profiles = sums[..., :3] / (sums[..., 3:] + 1e-9)
    explained = (profiles.mean(axis=2) ** 2 * sums[..., 3]).sum(axis=1) / 1.02
    misses = np.maximum(weights @ grey**2 - explained, 1e-6)
    gained = max(left - float(misses.min()), 0)
    belief = float(smoothstep(*_DEPTH, np.sqrt(gained)) * smoothstep(*_SHARE, gained / left))
    if belief == 0:
        return None
    shares = np.exp((1 - misses / misses.min()) / _NEARLY_AS_GOOD)
    profiles *= (belief * shares / shares.sum())[:, None, None]
    return (lines.T @ profiles.reshape(-1, 3)).reshape(change.shape)


def eye_white(frame: Frame, points_px: Array, span_px: float) -> Array:
    """RGB as shares of the cheeks', whatever the skin's tone. All zero if no open eye is seen."""
    box = Box.around(points_px[[*LEFT_LIDS[0], *RIGHT_LIDS[0], *CHEEKS.flat]], 2)
    image, points = frame.read(box), points_px - box[:2]
    within = np.zeros(image.shape[:2], np.uint8)
    for upper, lower in (LEFT_LIDS, RIGHT_LIDS):
        if np.linalg.norm(points[upper[4]] - points[lower[4]]) > _OPEN_SPANS * span_px:
            cv2.fillPoly(within, [np.round(points[[*upper, *lower[::-1]]]).astype(np.int32)], 1)
    if len(eye := image[within > 0]) < _LEAST_PIXELS:
        return np.zeros(3)
    # Blue parts the white from the lids best.
    low, high = (round(len(eye) * each / 100) for each in _WHITE_PERCENTILES)
    white = eye[np.argsort(eye[:, 2])[low:high]].mean(axis=0)
    x, y = np.round(points[CHEEKS.ravel()]).astype(int).T
    return np.asarray(np.maximum(white, 0) / np.maximum(image[y, x].mean(axis=0), 0.01), float)
