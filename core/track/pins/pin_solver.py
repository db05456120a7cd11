"""Bring the mask to its pins with the least change (Cohen 1995, 2.2)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...face import generic
from ...face.keys import structure_keys
from ...face.landmarks import LOWER_LIP_ROWS, UPPER_LIP_ROWS
from ...face.model import CORRECTIVES, KEY_NAMES, SIDEWAYS_COLUMN, Face
from ...face.parameters import EXPRESSION, INSIDE, lip_gap
from ...face.pose import Pose
from ...geometry import Array, smoothstep
from ..motion import picture_axes, span_xy, step_jacobian, stepped
from ..solve.clip_solver import with_gap
from ..solve.frame_solver import bounded_solve
from .flat import is_flat
from .placing import place
from .points import PIN_NAMES, FramePins

# How far a pin may be missed, in spans, against how freely each thing below may change.
_PIN_SPANS = 0.003
_HEAD_FREEDOM = np.array([0.15, 0.15, 0.5, 1000, 1000, 0.5])
_KEY_FREEDOM = {"Jaw Open": 0.6, "Mouth Width": 0.4}
_OTHER_KEY_FREEDOM, _STRUCTURE_FREEDOM = 0.15, 0.3
# When a new face is shaped, odd lips are more likely its build than its expression.
_KEY_SHARE_WHEN_SHAPING = 0.3
_ROUNDS = 5
# Skin further than this from a pin hardly follows it.
_PULL_SPANS = 0.2
# On a head that is held, the keys are this much freer. What restrains them instead is that skin
# from the first to the second of these distances from every pin should move by no more than the
# third.
_LOCAL_FREEDOM, _LOCAL_SPANS, _STILL_SPANS = 5.0, (0.18, 0.55), 0.008

KEY_LOW = np.array(
    [key.low for key in EXPRESSION] + [-2] * CORRECTIVES + [k.low for k in INSIDE], float
)
KEY_HIGH = np.array(
    [key.high for key in EXPRESSION] + [2] * CORRECTIVES + [k.high for k in INSIDE], float
)


def follow_pins(
    face: Face,
    pose: Pose | None,
    values: Array | None,
    pins: FramePins,
    *,
    head: bool = True,
    lips: bool = True,
    shape: bool = False,
    pixel_aspect: float = 1.0,
) -> tuple[Face, Pose, Array]:
    """The face, pose and key values of one frame that put the pinned vertices on their pins.

    `head`, `lips` and `shape` say whether the pose, the values and the rest shape may change. Pins
    on the mouth and chin alone leave a placed head where it is, if the lips may move, and then move
    the rest of the mouth as little as they can. While a pin is dragged, pass the state from before
    the drag. With no `pose`, the face is placed from two or more pins, and `pixel_aspect` is used.
    """
    values = np.zeros(len(KEY_NAMES)) if values is None else np.array(values, float)
    vertices, places = list(pins), np.array(list(pins.values()), float).reshape(-1, 2)
    is_placing = pose is None
    if pose is None:
        pose = place(face.shape(values)[vertices], places, pixel_aspect)
    elif lips and not generic.nose_and_above()[vertices].any():
        head = False
    if not pins or not (head or lips or shape):
        return face, pose, values

    keys = np.array([_KEY_FREEDOM.get(name, _OTHER_KEY_FREEDOM) for name in KEY_NAMES])
    if shape:
        keys[1:] *= _KEY_SHARE_WHEN_SHAPING
    if shape or is_placing:  # Lips that lie to one side then tell of the build, or of a turn.
        keys[SIDEWAYS_COLUMN] = 0
    stiffness = np.zeros((len(keys), len(keys)))
    if not (head or shape):
        keys[: SIDEWAYS_COLUMN + 1] *= _LOCAL_FREEDOM
        stiffness = _stillness(face, values, vertices)
    build = np.full(len(structure_keys()), _STRUCTURE_FREEDOM)
    turning = [1e-6, 1e-6, 1, 1, 1, 1] if is_flat(face) else 1
    freedom = np.r_[_HEAD_FREEDOM * turning * head, keys * lips, build * shape]
    pose, values, structure = _solve(face, pose, values, vertices, places, freedom, stiffness)
    if lips:
        values = with_gap(values[None], np.maximum(lip_gap(values[None]), 0))[0]
    if shape:
        face = replace(face, rest=face.rest + np.tensordot(structure, structure_keys(), 1))
        misses = (places - pose.project(face.shape(values)[vertices])) / span_xy(pose)
        face = replace(face, rest=_pulled(face.rest, vertices, misses @ picture_axes(pose)))
    return face, pose, values


def _stillness(face: Face, values: Array, vertices: list[int]) -> Array:
    """(keys, keys): the quadratic cost of moving those named points that are far from the pins."""
    named, points = list(PIN_NAMES.values()), face.shape(values)
    away = np.linalg.norm(points[named, None] - points[vertices], axis=2).min(axis=1)
    moves = face.keys[:, named, :2] * smoothstep(*_LOCAL_SPANS, away)[:, None]
    moves = moves.reshape(len(moves), -1) / _STILL_SPANS
    return moves @ moves.T


def _solve(
    face: Face,
    pose: Pose,
    values: Array,
    vertices: list[int],
    places: Array,
    freedom: Array,
    stiffness: Array,
) -> tuple[Pose, Array, Array]:
    """Gauss-Newton on a step of the head, the key values and the structure, each within bounds.

    `stiffness` is a further quadratic cost of changing the keys.
    """
    basis = np.concatenate([face.keys[:, vertices], structure_keys()[:, vertices]])
    start, free, count = face.shape(values)[vertices], freedom > 0, len(values)
    build = np.ones(len(structure_keys()))
    low = np.r_[np.full(6, -1e6), np.minimum(KEY_LOW - values, 0), -build]
    high = np.r_[np.full(6, 1e6), np.maximum(KEY_HIGH - values, 0), build]
    change = np.zeros(len(freedom))
    prior = np.pad(stiffness, (6, len(build)))[np.ix_(free, free)] + np.diag(freedom[free] ** -2.0)
    for _ in range(_ROUNDS if free[:6].any() else 1):
        points = start + np.tensordot(change[6:], basis, 1)
        moves = np.moveaxis(basis @ picture_axes(pose).T, 0, -1)
        jacobian = np.concatenate([step_jacobian(pose, points), moves], axis=-1)
        jacobian = jacobian.reshape(-1, len(freedom))
        wanted = ((places - pose.project(points)) / span_xy(pose)).ravel() + jacobian @ change
        used = jacobian[:, free]
        matrix = used.T @ used + _PIN_SPANS**2 * prior
        best = bounded_solve(matrix[None], (wanted @ used)[None], low[free], high[free])[0]
        step = np.zeros(len(freedom))
        step[free] = best - change[free]
        # A pin dragged far away must not throw the head further than the linear model holds.
        step /= max(np.abs(step[[0, 1, 2, 5]]).max() / 0.6, 1)
        pose, change = stepped(pose, step[:6]), change + step
        if np.abs(step[:6]).max() < 1e-3:
            break
    return pose, values + change[6 : 6 + count], change[6 + count :]


def _pulled(rest: Array, vertices: list[int], moves: Array) -> Array:
    """`rest` with `vertices` moved, the skin near them following, and the lips still touching."""
    nearness = np.exp(-np.linalg.norm(rest[:, None] - rest[vertices], axis=2) / _PULL_SPANS)
    pulled = rest + nearness @ np.linalg.solve(
        nearness[vertices] + 1e-3 * np.eye(len(moves)), moves
    )
    upper, lower = list(UPPER_LIP_ROWS[0]), list(LOWER_LIP_ROWS[0])
    pulled[upper] = pulled[lower] = (pulled[upper] + pulled[lower]) / 2
    return pulled
