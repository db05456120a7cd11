"""One set of teeth for a person, on which each view's are registered.

The tracker places a view's teeth only to within a millimetre or so, which shows as a jump at every
change of view. So the upper row is gathered on the skull from all the views, and each view's offset
from that is found by normalised cross-correlation.
"""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...face import generic
from ...face.landmarks import LIP_MIDDLES
from ...geometry import Array, smoothstep
from ...images import as_float, sample
from ...linalg import matmul
from ...lips.interior import LEGIBLE_SPANS
from .opening import Opening, along_lips
from .view import View

_STEP_SPANS, _REACH = 0.006, 4
# The front teeth, from the middle of the shut lips.
_X, _Y = np.arange(-0.15, 0.15, _STEP_SPANS), np.arange(0.06, -0.06, -_STEP_SPANS)[:, None]
_CLEAR_OF_LIPS_SPANS = (0.004, 0.015)
# A row that correlates by less than this is hidden, or too soft to place.
_MATCHED = (0.5, 0.8)
# Shifts that correlate within about this of the best share the answer, so it is seldom far off.
_AS_GOOD, _LEAST_VIEWS = 0.03, 8


def _upper_row(view: View) -> tuple[Array, Array]:
    """Its edges, and the weights of those that the lips uncover."""
    whole = Opening.of(generic.vertices(), view.moves)
    along = whole.along_at(_X)
    old = whole.at(along)
    depth = old.top - _Y - generic.vertices()[LIP_MIDDLES[0], 1]
    places = along_lips(view.lip_edges_px[0], along) + depth[..., None] * view.down_px
    green = as_float(sample(view.pixels, places.astype(np.float32)))[..., 1]
    logs = np.log(green.clip(0) / view.cheeks[1] + 0.1)
    fine, broad = (cv2.GaussianBlur(logs, (0, 0), sigma) for sigma in (0.7, 4))
    clearance = np.minimum(depth, old.top - old.bottom - depth)
    return fine - broad, smoothstep(*_CLEAR_OF_LIPS_SPANS, clearance)


def teeth_offsets(views: Sequence[View], fit: Array) -> Array:
    """(views, 2): how far right of the person's teeth each view's lie, and down, in spans."""
    offsets = np.zeros((len(views), 2))
    used = np.flatnonzero(fit & [view.gap > LEGIBLE_SPANS[0] for view in views])
    if len(used) < _LEAST_VIEWS:
        return offsets
    own, weights = np.array([_upper_row(views[int(at)]) for at in used]).swapaxes(0, 1)
    gathered = (own * weights).sum(axis=0) / (weights.sum(axis=0) + 1)
    shifted = sliding_window_view(np.pad(gathered, _REACH), gathered.shape)
    steps = _STEP_SPANS * (_REACH - np.indices(shifted.shape[:2])[::-1].reshape(2, -1).T)
    own, weights, shifted = (each.reshape(-1, gathered.size) for each in (own, weights, shifted))
    sizes = (weights * own**2).sum(axis=1, keepdims=True) * matmul(weights, shifted.T**2)
    scores = matmul(weights * own, shifted.T) / np.sqrt(sizes + 1e-3)
    best = scores.max(axis=1, keepdims=True)
    shares = np.exp((scores - best) / _AS_GOOD)
    offsets[used] = shares @ steps / shares.sum(axis=1, keepdims=True) * smoothstep(*_MATCHED, best)
    return offsets.round(4)
