"""Carry the edge of a shadow across the lips, from the skin on either side of them.

Over so small a part of the face, such an edge is nearly straight. So the change of light between
two pictures is fitted as a profile along one direction, which has any number of edges of any width.
"""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np
from scipy import sparse

from ...geometry import Array, smoothstep

_DIRECTIONS = 24
# Directions share the answer while their misses are within about this share of the best one's.
_NEARLY_AS_GOOD = 0.12
# What a profile explains and smooth light does not, in log units: from creases to a plain shadow.
_DEPTH = (0.04, 0.09)
# The same, as a share of all that smooth light leaves.
_SHARE = (0.15, 0.4)
# A line with no skin on it takes after the lines up to about this many texels away.
_GAP_TEXELS = 4.0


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


def shadow_edges(change: Array, smooth: Array, skin: Array) -> Array | None:
    """The log gain of the shadows in `change`, a (rows, columns, 3) log ratio known on `skin`.

    None if `smooth`, which is the same ratio blurred, explains it about as well.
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
