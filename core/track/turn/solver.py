"""Pose, mouth and depth of a turned face, solved over all its frames at once.

Landmarks say where the features are, the silhouette where the face ends, and flow how both move.
Pixels are square here, and misses are in spans.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...face import generic
from ...face.landmarks import LIP_MIDDLES, LIPS, OUTLINE
from ...face.model import Face
from ...face.parameters import GAP_PER_KEY, MOUTH, MOUTH_HIGH, MOUTH_LOW, MOUTH_NAMES
from ...face.pose import Pose
from ...geometry import Array, smoothstep
from ..motion import picture_axes, step_between, step_jacobian, stepped
from .chain import Chain
from .flow import Flow, FlowField, visibility
from .outline import mask_outline, nearest_on, picture_frame
from .silhouette import Silhouette

_OWN = 6 + len(MOUTH)
# How far each kind of evidence is off, at one point. Neighbours err together, so these are wide.
_SKIN_SPANS, _LIP_SPANS, _GAP_SPANS, _EDGE_SPANS = 0.1, 0.035, 0.008, 0.015
_FLOW_SPANS, _LIP_FLOW_SPANS, _SEAM_SPANS = 0.008, 0.012, 0.005
# A miss of this size counts a quarter as much, once the fit has settled.
_WRONG_LANDMARK_SPANS, _WRONG_EDGE_SPANS, _WRONG_FLOW_SPANS = 0.08, 0.03, 0.015
# Only flow may be sought further than this many times those.
_MOST_REACH = 4
# By the sine of the yaw: towards profile the network is often sure of a mouth in the wrong place.
_WORTH_BY_YAW = ((0.87, 0.97), (1.0, 0.06))
# How far the first guess at a pose may be off, and how far a head moves in a frame, as steps.
_POSE_DOUBT = np.array([0.08, 0.08, 0.2, 0.2, 0.2, 0.15])
_POSE_SPEED = np.array([0.03, 0.04, 0.1, 0.3, 0.3, 0.02])
# Likewise for the keys. From the side most look like a change of the face's own shape.
_KEY_DOUBT = np.array(
    [{"Jaw Open": 0.5, "Pucker": 0.2, "Mouth Width": 0.2}.get(name, 0.1) for name in MOUTH_NAMES]
)
# How firmly a frame is held to its first guess where the head is not turned, and keys to range.
_HELD_SPANS, _HELD_KEY, _RANGE_KEY = 0.004, 0.004, 0.005
_RANGE_ROUNDS = 5
# One step is no longer than this, since the misses are linear only so far.
_MOST_STEP = np.array([0.3, 0.3, 0.3, 0.4, 0.4, 0.15])
# A clip tells as much of the face's shape as this many unrelated pictures would.
_SHAPE_PICTURES = 4


@dataclass
class Sight:
    """What is known of one frame. `share` is 0 where the first guess stands, and 1 in profile.

    `guess_px` is the (468, 2) mask by the first guess. `sureness` is the worth of `landmarks`.
    """

    share: float
    guess_px: Array
    follows: bool = False
    """Whether the sight before is of the frame before."""
    landmarks: Array | None = None
    sureness: float = 0.0
    silhouette: Silhouette | None = None
    field: FlowField | None = None
    flow: Flow | None = None
    """The `field` at the mask, as it last lay."""
    seam_px: Array | None = None
    """A point at the height of the upper lip's edge."""


@dataclass(frozen=True)
class Fit:
    """A pose and key values for each sight. `amounts` of the (n, 468, 3) `changes` shape `face`."""

    face: Face
    pose: Pose
    values: Array
    changes: Array
    amounts: Array

    @property
    def shaped(self) -> Face:
        return Face(self.face.rest + np.tensordot(self.amounts, self.changes, 1), self.face.keys)


class _Placed:
    """The mask in one frame, and how each unknown moves it in the picture."""

    def __init__(self, fit: Fit, face: Face, at: int) -> None:
        self.pose, self.values = fit.pose[at], fit.values[at, : len(MOUTH)]
        self.shape, self.span = face.shape(fit.values[at]), float(self.pose.span_px)
        self.points = self.pose.project(self.shape)
        moves = np.concatenate([face.keys[: len(MOUTH)], fit.changes]) @ picture_axes(self.pose).T
        self.rows = np.dstack([step_jacobian(self.pose, self.shape), moves.transpose(1, 2, 0)])


def refined(fit: Fit, guess: Fit, sights: Sequence[Sight], reaches: Sequence[float]) -> Fit:
    """`fit` after one Gauss-Newton step for each of `reaches`, which widen what counts as right."""
    stiffness = max(sum(sight.share for sight in sights) / _SHAPE_PICTURES, 1)
    for reach in reaches:
        chain, face, before = Chain(len(sights), _OWN, fit.amounts, stiffness), fit.shaped, None
        back = np.c_[step_between(fit.pose, guess.pose), (guess.values - fit.values)[:, : _OWN - 6]]
        for at, sight in enumerate(sights):
            placed = _Placed(fit, face, at)
            _hold_to_guess(chain, at, placed, sight, back[at])
            if sight.landmarks is not None:
                _meet_landmarks(chain, at, placed, sight, reach)
            if sight.silhouette is not None and len(sight.silhouette.points):
                rows, misses, weights = _edge_misses(placed, _pulling(sight.silhouette))
                weights *= (
                    _inlying(misses, min(reach, _MOST_REACH) * _WRONG_EDGE_SPANS) * sight.share
                )
                chain.add(at, rows, misses, weights / _EDGE_SPANS**2)
            if sight.seam_px is not None:
                _meet_seam(chain, at, placed, sight.seam_px)
            if before is not None and sight.follows:
                _follow(chain, at, before, placed, sight, reach)
            before = placed
        steps, shared = _within_ranges(chain, fit.values[:, : len(MOUTH)])
        values = fit.values.copy()
        values[:, : len(MOUTH)] += steps[:, 6:]
        pose = stepped(fit.pose, np.clip(steps[:, :6], -_MOST_STEP, _MOST_STEP))
        fit = replace(fit, pose=pose, values=values, amounts=fit.amounts + shared)
    return fit


def _inlying(misses: Array, reach: float) -> Array:
    return 1 / (1 + (misses / reach) ** 2) ** 2


def _pull(chain: Chain, at: int, placed: _Placed, misses: Array, weights: Array) -> None:
    used = weights > 0
    rows = placed.rows[used].reshape(-1, placed.rows.shape[2])
    chain.add(at, rows, misses[used].ravel(), np.repeat(weights[used], 2))


def _hold_to_guess(chain: Chain, at: int, placed: _Placed, sight: Sight, back: Array) -> None:
    held = (1 - sight.share) ** 4
    weights = np.r_[_POSE_DOUBT**-2, _KEY_DOUBT**-2 + held / _HELD_KEY**2]
    chain.add(at, np.eye(_OWN), back, weights)
    if held:
        near = smoothstep(0.6, 0.0, generic.distance_to_lips()) + 0.02
        misses = (sight.guess_px - placed.points) / placed.span
        _pull(chain, at, placed, misses, held * near / near.sum() / _HELD_SPANS**2 * 16)


def _within_ranges(chain: Chain, values: Array) -> tuple[Array, Array]:
    """The chain's steps, with each key that would leave its range held at the end of it."""
    limits = np.vstack([np.eye(len(MOUTH)), GAP_PER_KEY / GAP_PER_KEY[0]])
    rows, now = np.pad(limits, ((0, 0), (6, 0))), values @ limits.T
    is_held = np.zeros(now.shape, bool)
    for _ in range(_RANGE_ROUNDS):
        steps, shared = chain.solve()
        wanted = now + steps @ rows.T
        allowed = np.clip(wanted, np.r_[MOUTH_LOW, 0], np.r_[MOUTH_HIGH, np.inf])
        # The worst go first, since holding those may bring the others back.
        beyond = np.abs(wanted - allowed) * ~is_held
        is_new = beyond > np.maximum(beyond.max(axis=0) / 2, _RANGE_KEY)
        if not is_new.any():
            break
        for at in np.flatnonzero(is_new.any(axis=1)).tolist():
            chain.add(at, rows, allowed[at] - now[at], is_new[at] / _RANGE_KEY**2)
        is_held |= is_new
    return steps, shared


def _landmark_worth(placed: _Placed) -> float:
    return float(np.interp(abs(placed.pose.view[0]), *_WORTH_BY_YAW))


def _meet_landmarks(chain: Chain, at: int, placed: _Placed, sight: Sight, reach: float) -> None:
    misses = (sight.landmarks - placed.points) / placed.span
    doubts = np.full(len(misses), _SKIN_SPANS)
    doubts[list(LIPS)], doubts[list(OUTLINE)] = _LIP_SPANS, 3 * _SKIN_SPANS
    right = _inlying(
        np.linalg.norm(misses, axis=1), min(reach, _MOST_REACH) * _WRONG_LANDMARK_SPANS
    )
    right *= sight.sureness * sight.share
    right *= _landmark_worth(placed)
    _pull(chain, at, placed, misses, visibility(placed.pose.view) * right / doubts**2)
    # The network knows the gap better than it knows where the mouth is.
    down, (upper, lower) = picture_frame(placed.pose)[1], LIP_MIDDLES
    row, miss = down @ (placed.rows[lower] - placed.rows[upper]), misses[lower] - misses[upper]
    chain.add(at, row[None], miss[None] @ down, np.median(right[list(LIPS)])[None] / _GAP_SPANS**2)


def _meet_seam(chain: Chain, at: int, placed: _Placed, seam_px: Array) -> None:
    down, upper = picture_frame(placed.pose)[1][None], LIP_MIDDLES[0]
    miss = down @ (seam_px - placed.points[upper]) / placed.span
    weight = (1 - _landmark_worth(placed)) / _SEAM_SPANS**2
    chain.add(at, down @ placed.rows[upper], miss, np.array([weight]))


def _pulling(silhouette: Silhouette) -> Silhouette:
    if silhouette.strange is None:
        return silhouette
    return silhouette._replace(weights=silhouette.weights * (1 - silhouette.strange))


def _edge_misses(placed: _Placed, silhouette: Silhouette) -> tuple[Array, Array, Array]:
    """Rows, misses and weights that lay the mask's outline on a silhouette."""
    outline = mask_outline(placed.pose, placed.shape)
    points = outline.blend @ placed.points
    nearest = nearest_on(silhouette, points, outline.normals, placed.span)
    normals, apart = (
        silhouette.normals[nearest],
        (silhouette.points[nearest] - points) / placed.span,
    )
    rows = (outline.blend @ placed.rows.reshape(len(placed.rows), -1)).reshape(len(points), 2, -1)
    misses = (apart * normals).sum(axis=1)
    # A match that lies along the edge, or faces another way, is of some other part.
    beside = np.linalg.norm(apart - misses[:, None] * normals, axis=1)
    alike = smoothstep(0.0, 0.7, (normals * outline.normals).sum(axis=1)) * _inlying(beside, 0.08)
    return np.einsum("na,nak->nk", normals, rows), misses, silhouette.weights[nearest] * alike


def _follow(
    chain: Chain, at: int, before: _Placed, now: _Placed, sight: Sight, reach: float
) -> None:
    change = np.r_[step_between(before.pose, now.pose), now.values - before.values]
    weights = sight.share / np.r_[_POSE_SPEED, _KEY_DOUBT / 2] ** 2
    chain.tie(at, np.eye(_OWN), np.eye(_OWN), -change, weights)
    if sight.flow is None:
        return
    misses = (sight.flow.moves - (now.points - before.points)) / now.span
    weights = sight.flow.weights * sight.share
    weights *= _inlying(np.linalg.norm(misses, axis=1), reach * _WRONG_FLOW_SPANS)
    weights /= np.where(generic.distance_to_lips() < 0.05, _LIP_FLOW_SPANS, _FLOW_SPANS) ** 2
    used = weights > 0
    first, second = (each.rows[used, :, :_OWN].reshape(-1, _OWN) for each in (before, now))
    chain.tie(at, first, second, misses[used].ravel(), np.repeat(weights[used], 2))


def agreement(fit: Fit, sights: Sequence[Sight]) -> Array:
    """(sights, 2): the shares of the outline, and of the lips' landmarks, that the mask meets."""
    face, shares = fit.shaped, np.zeros((len(sights), 2))
    for at, sight in enumerate(sights):
        placed = _Placed(fit, face, at)
        if sight.silhouette is not None and len(sight.silhouette.points):
            _, misses, weights = _edge_misses(placed, sight.silhouette)
            shares[at, 0] = np.mean(np.sqrt(weights) * _inlying(misses, 2 * _WRONG_EDGE_SPANS))
        if sight.landmarks is not None:
            misses = np.linalg.norm(sight.landmarks - placed.points, axis=1) / placed.span
            seen = visibility(placed.pose.view)[list(LIPS)] + 1e-6
            met = _inlying(misses[list(LIPS)], 2 * _WRONG_LANDMARK_SPANS)
            shares[at, 1] = sight.sureness * _landmark_worth(placed) * np.average(met, weights=seen)
    return shares
