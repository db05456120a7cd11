"""Head pose and key values from landmarks, for many frames at once and each on its own."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from ...face import generic
from ...face.landmarks import (
    BROWS,
    LEFT_LIDS,
    LIPS,
    LIPS_INNER,
    LOWER_LIP_ROWS,
    MOUTH_CORNERS,
    OUTLINE,
    RIGHT_LIDS,
    UPPER_LIP_ROWS,
)
from ...face.model import Face
from ...face.parameters import EXPRESSION, MOUTH
from ...face.pose import Pose
from ...geometry import Array, smoothstep

# The network guesses depth, where it sees x and y.
DEPTH_WEIGHT = 0.1
# The cost of using each key. Jaw Open is the cheapest way to a gap, so that it carries most of it,
# and keys that look alike from the front are dearer than the plain ones.
_KEY_COST = {
    "Jaw Open": 0.0005,
    "Upper Lip Open": 0.004,
    "Lower Lip Open": 0.03,
    "Pucker": 0.006,
    "Funnel": 0.01,
    "Press": 0.003,
    "Lip Tuck": 0.01,
}
_PLAIN_COST = 0.001
# The gap is what viewers and the transfer read, so the keys must make it exactly.
_GAP_WEIGHT = 3000.0


@cache
def skull_weights() -> Array:
    """How far each landmark can be trusted to move with the skull alone."""
    x, y, _ = generic.vertices().T
    weights = smoothstep(-0.3, -0.1, y) * smoothstep(0.85, 0.5, np.abs(x))
    weights *= 1 - 0.7 * smoothstep(0.35, 0.5, y)
    lids = [point for upper, _ in (LEFT_LIDS, RIGHT_LIDS) for point in upper[1:-1]]
    weights[[*OUTLINE, *BROWS, *lids]] = 0
    return weights / weights.sum()


@cache
def key_weights() -> Array:
    """How much each landmark counts towards key values. The outline slides as the head turns."""
    weights = np.full(len(generic.vertices()), 0.2)
    weights[list(OUTLINE)] = 0.1
    weights[list(LIPS)] = 1
    weights[list(LIPS_INNER)] = 2
    weights[list(MOUTH_CORNERS)] = 4
    return weights


def middle_gap(shapes: Array) -> Array:
    """The height of the opening in the middle of (..., 468, 3) shapes."""
    return shapes[..., UPPER_LIP_ROWS[0][5], 1] - shapes[..., LOWER_LIP_ROWS[0][5], 1]


def solve_pose(points_px: Array, model: Array, pixel_aspect: float = 1.0) -> tuple[Pose, Array]:
    """The pose that lays `model`'s skull on (frames, 468, 3) landmarks, and them in face space."""
    used = skull_weights() > 0
    weights = skull_weights()[used]
    flip = np.array([pixel_aspect, -1, 1])
    seen = points_px[:, used] * flip
    seen_centre, model_centre = weights @ seen, weights @ model[used]
    seen, shape = seen - seen_centre[:, None], model[used] - model_centre
    left, _, right = np.linalg.svd(np.swapaxes(seen, 1, 2) @ (weights[:, None] * shape))
    left[:, :, 2] *= np.linalg.det(left @ right)[:, None]
    rotation = left @ right
    span = np.sqrt((seen**2).sum(axis=2) @ weights / ((shape**2).sum(axis=1) @ weights))
    for _ in range(2):
        rotation, span = _trust_depth_less(seen, shape, weights, rotation, span)
    origin = seen_centre - span[:, None] * (rotation @ model_centre)
    pose = Pose(rotation, (origin * [1 / pixel_aspect, -1, 1])[:, :2], span, pixel_aspect)
    return pose, face_space(points_px, pose, model)


def face_space(points_px: Array, pose: Pose, model: Array) -> Array:
    """Landmarks as shapes. Their depth has no origin, so it is taken from `model`'s skull."""
    shapes = pose.to_face(points_px)
    offset = ((skull_weights() @ (shapes - model)) * pose.view).sum(axis=1)
    return shapes - (offset[:, None] * pose.view)[:, None]


def _trust_depth_less(
    seen: Array, shape: Array, weights: Array, rotation: Array, span: Array
) -> tuple[Array, Array]:
    """One Gauss-Newton step on small turns and scale (Cohen 1995, equation 3.16)."""
    turned = shape @ np.swapaxes(rotation, 1, 2)
    root = np.sqrt(weights[:, None] * [1, 1, DEPTH_WEIGHT])
    columns = [np.cross(axis, turned) for axis in np.eye(3)] + [turned]
    jacobian = np.stack([(column * root).reshape(len(seen), -1) for column in columns], axis=1)
    misses = ((seen / span[:, None, None] - turned) * root).reshape(len(seen), -1, 1)
    step = np.linalg.solve(jacobian @ np.swapaxes(jacobian, 1, 2), jacobian @ misses)[..., 0]
    return Rotation.from_rotvec(step[:, :3]).as_matrix() @ rotation, span * np.exp(step[:, 3])


def across_view(misses: Array, views: Array) -> Array:
    """The part of (frames, 468, 3) misses that shows in the picture."""
    return misses - (misses @ views[:, :, None]) * views[:, None]


def normal_equations(keys: Array, misses: Array, views: Array) -> tuple[Array, Array]:
    """Least squares for (k, 468, 3) keys to make (frames, 468, 3) misses, as seen from `views`."""
    metric = np.eye(3) - (1 - DEPTH_WEIGHT**2) * views[:, :, None] * views[:, None]
    weighted = keys * key_weights()[:, None]
    products = np.einsum("kpa,lpb->abkl", weighted, keys, optimize=True)
    right = (misses @ metric).reshape(len(misses), -1) @ weighted.reshape(len(keys), -1).T
    return np.tensordot(metric, products, axes=2), right


def solve_keys(face: Face, shapes: Array, views: Array) -> Array:
    """(frames, len(EXPRESSION)) values, within their ranges, that bring `face` to `shapes`."""
    misses = shapes - face.rest
    matrix, right = normal_equations(face.keys[: len(EXPRESSION)], misses, views)
    gaps = np.array([parameter.gap for parameter in EXPRESSION])
    matrix = matrix + np.diag([_KEY_COST.get(key.name, _PLAIN_COST) for key in EXPRESSION])
    matrix += _GAP_WEIGHT * np.outer(gaps, gaps)
    wanted_gap = np.maximum(middle_gap(across_view(misses, views)) / _upright(views), 0)
    right += _GAP_WEIGHT * wanted_gap[:, None] * gaps
    low, high = np.array([(key.low, key.high) for key in EXPRESSION], float).T
    return bounded_solve(matrix, right, low, high)


def _upright(views: Array) -> Array:
    """The share of a vertical move that survives `across_view`."""
    return np.maximum(1 - views[:, 1] ** 2, 0.3)


def bounded_solve(matrix: Array, right: Array, low: Array, high: Array) -> Array:
    """Minimise (n, k, k) quadratics at once within finite (k,) bounds, by active sets."""
    held, values = np.zeros(right.shape, bool), np.zeros(right.shape)
    for _ in range(len(MOUTH)):
        system = np.where(held[:, :, None], np.eye(len(low)), matrix)
        free = np.linalg.solve(system, np.where(held, values, right)[..., None])[..., 0]
        values = np.clip(free, low, high)
        slope = (matrix @ free[..., None])[..., 0] - right
        pushing = np.where(values < (low + high) / 2, slope > 0, slope < 0)
        now_held = np.where(held, pushing, (free < low) | (free > high))
        if (now_held == held).all():
            break
        held = now_held
    return values
