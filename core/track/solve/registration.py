"""Register the skin of the lower face by optical flow, since landmarks slide over it.

The flow between consecutive frames, with the mesh's own motion taken out, is what the track misses.
The part that goes with the mouth's keys is added to those keys, so chin, cheeks, nose and jaw line
follow any new speech as this person's do. The rest becomes correctives, which a dub fades out.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import svd
from scipy.ndimage import gaussian_filter1d

from ...face.landmarks import MESH_POINTS
from ...face.model import CORRECTIVE_COLUMNS, Face
from ...face.parameters import MOUTH
from ...geometry import Array, smoothstep
from ..track import FaceTrack, unbroken_runs
from .evidence import Evidence
from .skin_flow import skin_vertices

SKIN_CORRECTIVES = 3
"""The last so many correctives are the skin's. The others stay the lips'."""
# Past this turn the flow is mostly that of the silhouette.
_MOST_TURN_DEGREES = 50.0
# Flow drifts when it is summed, so only changes quicker than this are kept. Speech is.
_DRIFT_SECONDS = 0.6
# The landmarks miss a key's motion by about this, and flow's errors last for about this long.
_KEY_ERROR_SPANS, _ERROR_SECONDS = 0.06, 0.4
# What the keys leave of real skin is under the first of these. The second is a hand, or a slip.
_OUTLIER_SPANS = (0.008, 0.016)
_LEAST_FRAMES = 10


def with_registered_skin(track: FaceTrack, evidence: Sequence[Evidence]) -> FaceTrack:
    """`track` with keys and correctives that keep each vertex on one piece of skin."""
    facing = track.pose.view[:, 2] > np.cos(np.radians(_MOST_TURN_DEGREES))
    runs = unbroken_runs(track.present & facing, track.shots)
    runs = [run for run in runs if run.stop - run.start >= _LEAST_FRAMES]
    if not (runs and any(each.skin for each in evidence)):
        return track
    return _with_slips(track, runs, _slips(track, evidence))


def _slips(track: FaceTrack, evidence: Sequence[Evidence]) -> Array:
    """(frames, vertices, 3): the skin's step since the frame before, less the mesh's."""
    vertices, shares = skin_vertices()
    skin = Face(track.face.rest[vertices], track.face.keys[:, vertices])
    slips = np.zeros((len(track.seconds), len(vertices), 3), np.float32)
    for each in evidence:
        if each.skin:
            pose = track.pose[each.frames]
            points = pose.project(skin.shape(track.values[each.frames]))
            steps = np.diff(points, axis=0, prepend=points[:1])[..., None]
            missed = each.skin.steps_px - (each.skin.trust @ steps)[..., 0]
            missed = np.pad(missed + pose.origin_px[:, None], ((0, 0), (0, 0), (0, 1)))
            slips[each.frames] = pose.to_face(missed) * shares[:, None]
    return slips


def _with_slips(track: FaceTrack, runs: list[slice], slips: Array) -> FaceTrack:
    vertices, keys, values = skin_vertices()[0], track.face.keys.copy(), track.values.copy()
    sigma = _DRIFT_SECONDS / float(np.median(np.diff(track.seconds)))

    def quick(curves: Array) -> Array:
        return curves - gaussian_filter1d(curves, sigma, axis=0, mode="reflect")

    rows = np.concatenate([np.arange(run.start, run.stop) for run in runs])
    misses = np.vstack([quick(slips[run].cumsum(axis=0)) for run in runs]).reshape(len(rows), -1)
    # The outline slides as the head turns. That is no part of speech, and is fitted to be dropped.
    causes = np.c_[values[:, : len(MOUTH)], track.pose.view[:, :2]]
    causes = np.vstack([quick(causes[run]) for run in runs])
    fitted, left = _robust_fit(causes, misses, _ERROR_SECONDS / _DRIFT_SECONDS * sigma)
    keys[: len(MOUTH), vertices] += fitted[: len(MOUTH)].reshape(len(MOUTH), -1, 3)

    sample = left[:: len(left) // 400 + 1]
    _, sizes, axes = svd(sample, full_matrices=False)
    sizes, axes = sizes[:SKIN_CORRECTIVES], axes[:SKIN_CORRECTIVES]
    scales = 3 * np.maximum(sizes, 1e-9) / np.sqrt(len(sample))
    columns = slice(CORRECTIVE_COLUMNS.stop - SKIN_CORRECTIVES, CORRECTIVE_COLUMNS.stop)
    keys[columns] = np.zeros((MESH_POINTS, 3))
    keys[columns, vertices] = (axes * scales[:, None]).reshape(SKIN_CORRECTIVES, -1, 3)
    values[:, columns] = 0
    values[rows, columns] = left @ axes.T / scales
    return replace(track, face=Face(track.face.rest, keys), values=values)


def _robust_fit(causes: Array, misses: Array, error_frames: float) -> tuple[Array, Array]:
    """Ridge regression without the outlying frames. Also its residuals, faded out in those."""
    weights, scale = np.ones(len(causes)), np.sqrt(3 / misses.shape[1])
    left, prior = misses, np.r_[np.ones(len(MOUTH)), 0.01, 0.01] / _KEY_ERROR_SPANS**2
    for _ in range(3):
        variance = np.average((scale * np.linalg.norm(left, axis=1)) ** 2, weights=weights + 0.01)
        weighted = causes.T * weights
        ridge = np.diag(prior * (variance + 1e-8) * error_frames)
        fitted = np.linalg.solve(weighted @ causes + ridge, weighted @ misses)
        left = misses - causes @ fitted
        sizes = gaussian_filter1d(scale * np.linalg.norm(left, axis=1), error_frames / 2)
        weights = smoothstep(*_OUTLIER_SPANS[::-1], sizes)
    return fitted, left * weights[:, None]
