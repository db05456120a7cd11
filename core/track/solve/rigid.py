"""Head pose from matched patches, with scale solved and outliers dropped (Cohen 1995, 3.2.1)."""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag
from scipy.ndimage import gaussian_filter1d

from ...face.pose import Pose
from ...geometry import Array, smoothstep
from ..motion import picture_axes, span_xy, step_between, step_jacobian, stepped
from .skull import Matches, patch_blend

# How well a good patch is placed, in spans. One that misses by the second is an outlier.
_MATCH_SPANS = 0.002
_OUTLIER_SPANS = 0.004
# How far the network's pose is from the truth, as a step.
NETWORK_DOUBT = np.array([0.08, 0.08, 0.02, 0.01, 0.01, 0.03])
# How far a patch may lie from its place on the mask.
_PLACE_DOUBT, _FITTED_DEPTH_DOUBT = 0.06, 0.01
_ROUNDS = 3
# In blurred or blocky footage the patches fit no rigid head, or one far from the network's. They
# are ignored at the first of each pair, and believed at the second.
_RIGID_SPANS, _AGREED_SPANS, _ENOUGH_WEIGHT = (0.02, 0.012), (0.07, 0.045), (1.0, 4.0)
_TRUST_FRAMES = 3.0
# Enough frames to find the patches' places from.
_MOST_FRAMES = 150


def fit_pose(guess: Pose, doubt: Array, points: Array, matches: Matches) -> tuple[Pose, Array]:
    """The pose that lays (n, 3) points on their matches, and the weights that these keep.

    `doubt` says how far off `guess` may be, as a step. Any number of frames are solved at once.
    """
    pose, weights = guess, matches.weights
    for reach in (8, 3, 1):
        misses = (matches.places_px - pose.project(points)) / span_xy(pose)[..., None, :]
        if pose is not guess:
            weights = matches.weights * _inlying(misses, reach * _OUTLIER_SPANS)
        root = np.sqrt(weights)[..., None] / _MATCH_SPANS
        rows = (step_jacobian(pose, points) * root[..., None]).reshape(*weights.shape[:-1], -1, 6)
        wanted = (misses * root).reshape(*weights.shape[:-1], -1, 1)
        across = np.swapaxes(rows, -1, -2)
        right = across @ wanted + (step_between(pose, guess) / doubt**2)[..., None]
        pose = stepped(pose, np.linalg.solve(across @ rows + np.diag(doubt**-2.0), right)[..., 0])
    return pose, weights


def _inlying(misses: Array, reach: float) -> Array:
    return 1 / (1 + (misses**2).sum(axis=-1) / reach**2) ** 2


def hold_steady(
    pose: Pose, rest: Array, matches: Matches, *, is_fitted: bool
) -> tuple[Pose, Array]:
    """The network's poses for a run corrected by its matches, and how far each was, from 0 to 1.

    Where the patches are on the skull and how the skull moved are solved together. So the network
    says where the head is on the whole, and the patches how it moves. The depth of a face that
    `is_fitted` to references is believed.
    """
    some = np.unique(np.linspace(0, len(matches.weights) - 1, _MOST_FRAMES).astype(int))
    sample = Matches(matches.places_px[some], matches.weights[some])
    points = _places(pose[some], patch_blend() @ rest, sample, is_fitted)
    steady, _ = fit_pose(pose, NETWORK_DOUBT, points, matches)

    placed, weights = steady.project(points), matches.weights
    misses = np.linalg.norm((matches.places_px - placed) / span_xy(pose)[:, None], axis=2)
    miss = (misses * weights).sum(axis=1) / (weights.sum(axis=1) + 1e-9)
    apart = np.linalg.norm((placed - pose.project(points)) / span_xy(pose)[:, None], axis=2)
    trust = smoothstep(*_RIGID_SPANS, miss) * smoothstep(*_AGREED_SPANS, apart.mean(axis=1))
    trust *= smoothstep(*_ENOUGH_WEIGHT, weights.sum(axis=1))
    trust = np.minimum(gaussian_filter1d(trust, _TRUST_FRAMES, mode="nearest"), 0.5 + trust)
    return stepped(pose, trust[:, None] * step_between(pose, steady)), trust


def _places(guess: Pose, expected: Array, matches: Matches, is_fitted: bool) -> Array:
    """Where the patches are in face space, by bundle adjustment."""
    depth = _FITTED_DEPTH_DOUBT if is_fitted else _PLACE_DOUBT
    doubt = np.tile([_PLACE_DOUBT, _PLACE_DOUBT, depth], len(expected))
    points, pose, weights = expected, guess, matches.weights
    for remaining in reversed(range(_ROUNDS)):
        matrix, right = _for_places(pose, guess, points, Matches(matches.places_px, weights))
        right += (expected - points).ravel() / doubt**2
        points = points + np.linalg.solve(matrix + np.diag(doubt**-2), right).reshape(-1, 3)
        if remaining:
            pose, weights = fit_pose(guess, NETWORK_DOUBT, points, matches)
    return points


def _for_places(pose: Pose, guess: Pose, points: Array, matches: Matches) -> tuple[Array, Array]:
    """Normal equations for moving the points, with every frame's pose free to follow them."""
    count, size = len(matches.weights), points.size
    weights = matches.weights / _MATCH_SPANS**2
    misses = (matches.places_px - pose.project(points)) / span_xy(pose)[:, None]
    axes, steps = picture_axes(pose), step_jacobian(pose, points)
    weighted = steps * weights[..., None, None]
    across = np.swapaxes(weighted.reshape(count, -1, 6), 1, 2)
    own = across @ steps.reshape(count, -1, 6) + np.diag(NETWORK_DOUBT**-2.0)
    pull = across @ misses.reshape(count, -1, 1)
    pull += (step_between(pose, guess) / NETWORK_DOUBT**2)[..., None]
    shared = (np.swapaxes(axes, 1, 2)[:, None] @ weighted).reshape(count, size, 6)
    passed = shared @ np.linalg.inv(own)
    matrix = block_diag(*np.tensordot(weights.T, np.swapaxes(axes, 1, 2) @ axes, 1))
    matrix -= np.tensordot(passed, shared, ([0, 2], [0, 2]))
    right = (weights[..., None] * (misses @ axes)).reshape(count, size) - (passed @ pull)[..., 0]
    # Errors last for many frames, so a long run is no surer of a place than a short one.
    return matrix / count, right.mean(axis=0)
