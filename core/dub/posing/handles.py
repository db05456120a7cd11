"""Move a mouth by one of its points, as a mouth moves."""

from __future__ import annotations

import numpy as np
from scipy.optimize import least_squares

from ...errors import InputError
from ...face.model import Face
from ...face.parameters import COLUMN, MOUTH, MOUTH_HIGH, MOUTH_LOW, lip_gap, width_change
from ...face.pose import Pose
from ...face.poses import HANDLES
from ...geometry import Array
from ...track.motion import picture_axes, span_xy
from ...track.solve.clip_solver import with_gap
from ..actor_motion import USUAL_KEYS, key_features

_JAW, _UPPER, _LOWER = (COLUMN[name] for name in ("Jaw Open", "Upper Lip Open", "Lower Lip Open"))
_LIP_SHARE = 0.2  # Of an opening that is made by the lower lip, the jaw leaves this to the lip.
_PRESS_SPANS = 0.04  # A lower lip that is pushed this far past shut is wholly pressed.
_CORNER_SPANS = 0.07  # How far a corner's key lifts it.
_MOST_SPANS = 0.5
# In a profile a change of width hardly shows, and would otherwise run to its limit.
_DAMPING = 0.05


def dragged(face: Face, pose: Pose, values: Array, handle: str, move_px: Array) -> Array:
    """One frame's key `values`, with one of `HANDLES` moved in the picture as far as it can go.

    The chin and the lower lip work the jaw, and the upper lip moves alone. A corner sets the width
    of the mouth and its own height. Lips meet, and never cross.
    """
    if handle not in HANDLES:
        raise InputError(f"'{handle}' cannot be dragged; the points are {', '.join(HANDLES)}")
    if not np.isfinite(move_px).all():
        raise InputError(f"a point cannot be moved by {tuple(move_px)} pixels")
    keys, posed = values[: len(MOUTH)], values.copy()
    moves = face.keys[: len(MOUTH), HANDLES[handle]] @ picture_axes(pose).T
    wanted = move_px / span_xy(pose)
    # A drag that runs far off to one side must not drown the part that can be followed.
    wanted = wanted / max(float(np.linalg.norm(wanted)) / _MOST_SPANS, 1)

    def misses(amounts: Array) -> Array:
        return np.r_[(_moved(keys, handle, amounts) - keys) @ moves - wanted, _DAMPING * amounts]

    # A start on either side of rest, where a key that is at its limit would show no slope.
    starts = np.outer((0, 0.01, -0.01), np.ones(2 if handle.endswith("corner") else 1))
    fits = (least_squares(misses, start, bounds=(-_MOST_SPANS, _MOST_SPANS)) for start in starts)
    posed[: len(MOUTH)] = _moved(keys, handle, min(fits, key=lambda fit: fit.cost).x)
    return posed if wanted.any() else values.copy()


def _moved(keys: Array, handle: str, amounts: Array) -> Array:
    """`amounts` are in spans: of gap, or for a corner of width and height."""
    gap, keys = max(float(lip_gap(keys)), 0), keys.copy()
    opening = max(amounts[0], -gap)
    if handle == "chin":
        keys[_JAW] += opening / MOUTH[_JAW].gap
    elif handle == "upper_lip":
        keys[_UPPER] += opening / MOUTH[_UPPER].gap
    elif handle == "lower_lip":
        keys[_LOWER] += _LIP_SHARE * opening / MOUTH[_LOWER].gap
        pressing = opening - amounts[0] - max(amounts[0], 0)
        keys[COLUMN["Press"]] += pressing / _PRESS_SPANS
        keys = with_gap(keys[None], np.array([gap + opening]))[0]
    else:
        widths = width_change(keys) + np.array([0, amounts[0]])
        keys += np.diff(key_features(np.zeros(2), widths), axis=0)[0] @ USUAL_KEYS
        side = COLUMN["Corner Left" if handle == "left_corner" else "Corner Right"]
        keys[side] += amounts[1] / _CORNER_SPANS
        keys = with_gap(keys[None], np.array([gap]))[0]
    return np.clip(keys, MOUTH_LOW, MOUTH_HIGH)
