"""Learn one person's face from its landmarks over a clip. No frame is taken to be neutral."""

from __future__ import annotations

import numpy as np

from ...face import generic
from ...face.keys import blink_keys, expression_keys, opening_profile, sideways_key
from ...face.landmarks import EYE_CORNERS, LOWER_LIP_ROWS, UPPER_LIP_ROWS
from ...face.model import CORRECTIVES, Face
from ...face.parameters import COLUMN, EXPRESSION, GAP_PER_KEY, MOUTH, lip_gap
from ...geometry import Array, smoothstep
from .frame_solver import across_view, middle_gap, solve_keys, solve_pose

# The network leaves a gap of up to this on a shut mouth. Above it, the lips are really apart.
MOST_FLOOR_SPANS = 0.012
# Frames within about this gap of the most nearly shut one say what rest looks like.
_NEAR_SHUT_SPANS = 0.04
# A generic key counts as this much evidence (mean squared key value) against the person's own.
_GENERIC_EVIDENCE = 0.012
# Turns smaller than this, in radians, say less about depth than the network's guess does.
_LEAST_TURN = 0.12
_UPPER, _LOWER = np.array(UPPER_LIP_ROWS), np.array(LOWER_LIP_ROWS)


def learn_rest(points_px: Array, pixel_aspect: float) -> Array:
    """The (468, 3) face with its mouth shut, from (frames, 468, 3) landmarks."""
    mean = generic.vertices()
    for _ in range(3):
        pose, shapes = solve_pose(points_px, mean, pixel_aspect)
        facing = np.maximum(pose.view[:, 2], 0.1) ** 4
        mean = np.average(shapes, axis=0, weights=facing)
        scale = 1 / np.linalg.norm(mean[EYE_CORNERS[0]] - mean[EYE_CORNERS[1]])
        mean, shapes = mean * scale, shapes * scale
    gaps = middle_gap(shapes)
    weights = facing * np.exp(-np.maximum(gaps - np.percentile(gaps, 3), 0) / _NEAR_SHUT_SPANS)
    rest = np.average(shapes, axis=0, weights=weights)
    still_open = max(float(middle_gap(rest)) - gap_floor(shapes), 0)
    rest -= expression_keys()[0] * still_open / MOUTH[0].gap
    return rest + generic.shutting(rest)


def depth_misses(rest: Array, shapes: Array, views: Array) -> Array:
    """How far in front of each vertex the lines of sight cross, as far as the views show that."""
    face = Face(rest)
    misses = across_view(shapes - face.shape(solve_keys(face, shapes, views)), views)
    # A miss that grows with the turn of the head is one of depth.
    slant = views[:, :2] - views[:, :2].mean(axis=0)
    parallax = -np.einsum("fpa,fa->p", misses[..., :2], slant) / len(views)
    deeper = parallax / (np.mean((slant**2).sum(axis=1)) + _LEAST_TURN**2)
    # The outline slides over the cheeks, and the lips must go on touching.
    deeper *= smoothstep(0.8, 0.55, np.abs(generic.vertices()[:, 0]))
    deeper[_UPPER[0]] = deeper[_LOWER[0]] = (deeper[_UPPER[0]] + deeper[_LOWER[0]]) / 2
    return deeper


def gap_floor(shapes: Array) -> float:
    """The gap that the network reports when this person's lips touch."""
    lowest = float(np.percentile(middle_gap(shapes), 3))
    never_shuts = lowest > 2 * MOST_FLOOR_SPANS
    return MOST_FLOOR_SPANS / 2 if never_shuts else float(np.clip(lowest, 0, MOST_FLOOR_SPANS))


def remove_floor(shapes: Array, floor: float) -> Array:
    """Shut the lips that the network leaves ajar, without changing an open mouth."""
    share = floor * smoothstep(0.07, floor, middle_gap(shapes))
    moved = shapes.copy()
    moved[:, _UPPER[0], 1] -= share[:, None] * opening_profile() / 2
    moved[:, _LOWER[0], 1] += share[:, None] * opening_profile() / 2
    return moved


def learn_keys(rest: Array, shapes: Array, views: Array) -> Array:
    """The expression keys, bent towards the way that this person's mouth moves.

    What the generic keys leave unexplained is regressed on their values and added to them. So any
    driver or hand edit moves the lips as the person would, with no further step.
    """
    face = Face(rest)
    values = solve_keys(face, shapes, views)
    misses = across_view(shapes - face.shape(values), views) * _reach(0.6, 0.3)
    mouth = values[:, : len(MOUTH)]
    evidence = mouth.T @ mouth + _GENERIC_EVIDENCE * max(len(mouth), 50) * np.eye(len(MOUTH))
    keys = expression_keys().copy()
    for name, blink in blink_keys(rest).items():
        keys[COLUMN[name]] = blink
    keys[: len(MOUTH)] += np.tensordot(np.linalg.solve(evidence, mouth.T), misses, axes=1)
    _share_one_opening(keys[: len(MOUTH)], _own_profile(shapes, lip_gap(values)))
    return keys


def _own_profile(shapes: Array, gaps: Array) -> Array:
    columns = shapes[:, _UPPER[0], 1] - shapes[:, _LOWER[0], 1]
    prior = 0.02**2 * len(gaps)
    profile = (gaps @ columns + prior * opening_profile()) / (gaps @ gaps + prior)
    return np.maximum(profile / profile[len(profile) // 2], 0)


def _share_one_opening(keys: Array, profile: Array) -> None:
    """Give every key the same shape of opening, so that no gap in the middle means none at all."""
    parting = keys[:, _UPPER[0]] - keys[:, _LOWER[0]]
    excess = parting * (GAP_PER_KEY == 0)[:, None, None]
    excess[..., 1] = parting[..., 1] - GAP_PER_KEY[:, None] * profile
    for row, share in enumerate(np.linspace(0.5, 0, len(_UPPER))):
        keys[:, _UPPER[row]] -= share * excess
        keys[:, _LOWER[row]] += share * excess


def learn_correctives(face: Face, shapes: Array, views: Array) -> Array:
    """A shift sideways, and the principal components of what it and the named keys miss at the
    lips. 1 is three deviations of a component."""
    values = solve_keys(face, shapes, views)
    misses = across_view(shapes - face.shape(values[:, : len(EXPRESSION)]), views)
    misses, shift = lip_misses(misses).reshape(len(misses), -1), sideways_key().ravel()
    misses -= np.outer(misses @ shift, shift) / (shift @ shift)
    _, sizes, axes = np.linalg.svd(misses, full_matrices=False)
    found = min(CORRECTIVES - 1, len(sizes))
    keys = np.zeros((CORRECTIVES, *face.rest.shape))
    scaled = axes[:found] * 3 * sizes[:found, None] / np.sqrt(len(misses))
    keys[0], keys[1 : found + 1] = sideways_key(), scaled.reshape(found, -1, 3)
    return keys


def lip_misses(misses: Array) -> Array:
    """Keep only what the correctives mend. Further out, landmarks wander over smooth skin."""
    return misses * _reach(0.25, 0.0)


def _reach(none_spans: float, full_spans: float) -> Array:
    near = smoothstep(none_spans, full_spans, generic.distance_to_lips())
    return (near * ~generic.nose_and_above())[:, None]
