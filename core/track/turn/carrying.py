"""Carry the mask by flow, from frames whose outline it meets into those where that is poor."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...face import generic
from ...face.pose import Pose
from ...geometry import Array, smoothstep
from ..motion import overwritten, step_jacobian, stepped
from .flow import Flow
from .solver import Fit, Sight, agreement, refined

GOOD_OUTLINE = 0.8
"""A frame that meets less of its outline is carried from one that does."""
_CARRIED_FRAMES = 15
# How far a head turns, shifts and zooms in a frame. Flow on one cheek hardly shows a turn.
_STEP_DOUBT = np.array([0.004, 0.004, 0.1, 0.3, 0.3, 0.005])
_FLOW_SPANS, _WRONG_FLOW_SPANS = 0.04, (np.inf, 0.03, 0.015, 0.01)
_SETTLING_REACHES = (4, 2)
# Each frame that flow alone bridges keeps at most this much of the confidence of the one before...
_KEPT = 0.94
# ...if this many vertices, from too few to plenty, move with the mask to within so many spans.
_AGREEING_VERTICES, _AGREEING_SPANS = (15, 45), 0.015


def runs_of(sights: list[Sight]) -> list[Array]:
    """The rows of each stretch of frames that follow one another."""
    starts = np.flatnonzero([not sight.follows for sight in sights])
    return np.split(np.arange(len(sights)), starts[1:])


def read_flow(fit: Fit, sights: list[Sight]) -> None:
    """Give each sight the flow at the mask, as `fit` has it in the frame before."""
    points = fit.pose.project(fit.shaped.shape(fit.values))
    for row, sight in enumerate(sights):
        if sight.field is not None:
            sight.flow = sight.field.leaving(points[row - 1], fit.pose.view[row - 1])


def carried_by_flow(fit: Fit, guess: Fit, sights: list[Sight]) -> tuple[Fit, Fit]:
    """Start poorly fitted frames afresh from good ones near them. Returns the fit and the guess."""
    good = agreement(fit, sights)[:, 0] >= GOOD_OUTLINE
    wanted = ~good & [sight.share == 1 for sight in sights]
    carried, face = np.zeros(len(sights), bool), fit.shaped
    pose, values = fit.pose[np.arange(len(sights))], fit.values.copy()
    for _ in range(_CARRIED_FRAMES):
        known = good | carried
        for row in np.flatnonzero(wanted & ~carried).tolist():
            for source in (row - 1, row + 1):
                is_known = 0 <= source < len(sights) and known[source]
                if is_known and (field := sights[max(row, source)].field) is not None:
                    start, shape = pose[source], face.shape(values[source])
                    read = field.leaving if source < row else field.reaching
                    moves, weights = read(start.project(shape), start.view)
                    new = _moved(start, shape, Flow(moves * (row - source), weights))
                    pose.rotation[row], pose.origin_px[row] = new.rotation, new.origin_px
                    pose.span_px[row], values[row], carried[row] = new.span_px, values[source], True
    if not carried.any():
        return fit, guess
    fit = replace(fit, pose=pose, values=values)
    for reach in _SETTLING_REACHES:
        read_flow(fit, sights)
        guess = replace(guess, pose=overwritten(guess.pose, carried, fit.pose[carried]))
        blind = [
            replace(sight, landmarks=None, silhouette=None) if is_carried else sight
            for sight, is_carried in zip(sights, carried, strict=True)
        ]
        fit = refined(fit, guess, blind, [reach])
    return fit, guess


def _moved(pose: Pose, shape: Array, flow: Flow) -> Pose:
    """`pose` after the step that best explains the flow of skin that speech leaves still."""
    rows, moves = step_jacobian(pose, shape), flow.moves / pose.span_px
    weights = flow.weights * smoothstep(0.05, 0.25, generic.distance_to_lips()) / _FLOW_SPANS**2
    step = np.zeros(6)
    for wrong in _WRONG_FLOW_SPANS:
        right = weights / (1 + np.square(moves - rows @ step).sum(axis=1) / wrong**2) ** 2
        normal = np.einsum("n,nak,nal->kl", right, rows, rows) + np.diag(_STEP_DOUBT**-2)
        step = np.linalg.solve(normal, np.einsum("n,nak,na->k", right, rows, moves))
    return stepped(pose, step)


def vouched_by_flow(confidence: Array, fit: Fit, sights: list[Sight]) -> Array:
    """`confidence`, raised where the mask stays on the skin from a frame in which it is surer."""
    points, kept = fit.pose.project(fit.shaped.shape(fit.values)), np.zeros(len(sights))
    for row, sight in enumerate(sights):
        if sight.flow is not None:
            misses = np.linalg.norm(sight.flow.moves - points[row] + points[row - 1], axis=1)
            agreeing = sight.flow.weights @ (misses < _AGREEING_SPANS * fit.pose.span_px[row])
            kept[row] = _KEPT * smoothstep(*_AGREEING_VERTICES, agreeing)
    confidence = confidence.copy()
    for rows in (range(len(sights)), range(len(sights))[::-1]):
        for source, row in pairwise(rows):
            confidence[row] = max(confidence[row], confidence[source] * kept[max(row, source)])
    return confidence
