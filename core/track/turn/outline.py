"""The mask's own outline on the side that it faces, and where that meets a silhouette."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...face import generic
from ...face.landmarks import CHIN, LIP_MIDDLES, MESH_POINTS
from ...face.pose import Pose
from ...geometry import Array
from ..motion import stepped
from .silhouette import Silhouette

_ROW_SPANS, _CHIN_POINTS = 0.025, 4
# Above this height, hair and spectacles make the outline as often as the face does.
_BROW_HEIGHT = 0.5
# Two points whose normals are a radian apart are as unlike as two that lie this far apart.
_NORMAL_SPANS = 0.09
# What is tried round a rough pose: shifts in spans, rolls in radians, and logarithms of zooms.
_SHIFTS = np.linspace(-0.21, 0.21, 7)
_ROLLS, _ZOOMS = np.linspace(-0.3, 0.3, 5), np.linspace(-0.27, 0.27, 7)
_SEARCH_REACH_SPANS = 0.11
# An outline that goes on this far below the chin costs this share of the reach.
_THROAT_SPANS, _THROAT_COST = (0.12, 0.2), 0.25
# The furthest of those tries must fit better by this share of the reach, to be chosen.
_STRAYING_COST = 0.06


class Outline(NamedTuple):
    """Points from brow to chin, as an (n, 468) blend of the mask, and their outward normals."""

    blend: sparse.csr_matrix
    normals: Array


@cache
def _edge_points() -> sparse.csr_matrix:
    """Points along the mask's edges, so close that every row of the outline has some."""
    rest, triangles = generic.vertices(), generic.triangles()
    edges = np.unique(np.sort(np.c_[triangles.ravel(), np.roll(triangles, 1, 1).ravel()]), axis=0)
    edges = edges[(rest[edges, 1] < _BROW_HEIGHT).any(axis=1)]
    counts = np.ceil(np.ptp(rest[edges, 1], axis=1) / (0.6 * _ROW_SPANS)).astype(int) + 1
    along = np.concatenate([np.linspace(0, 1, count) for count in counts])
    parts = np.c_[1 - along, along].ravel(), np.repeat(edges, counts, axis=0).ravel()
    starts = np.arange(0, 2 * len(along) + 1, 2)
    return sparse.csr_matrix((*parts, starts), shape=(len(along), MESH_POINTS))


def picture_frame(pose: Pose) -> Array:
    """(2, 2): the way that a turned face looks in the picture, and its way down."""
    down = pose.rotation[:2, 1] * (-1, 1)
    down /= np.linalg.norm(down)
    forward = np.array([down[1], -down[0]])
    return np.array([forward * np.copysign(1, forward @ (pose.rotation[:2, 2] * (1, -1))), down])


def mask_outline(pose: Pose, shape: Array) -> Outline:
    """The foremost point in each row of a (468, 3) shape, but for rows between open lips."""
    axes = picture_frame(pose)
    upright = pose.project(shape) @ axes.T / pose.span_px
    ahead, down = (_edge_points() @ upright).T
    rows = ((down - down.min()) / _ROW_SPANS).astype(int)
    foremost = np.full(rows.max() + 1, -np.inf)
    np.maximum.at(foremost, rows, ahead)
    chosen = np.flatnonzero(ahead == foremost[rows])
    chosen = chosen[np.unique(rows[chosen], return_index=True)[1]]
    # The top rows hold the ragged end of the edges.
    chosen = chosen[(_edge_points()[chosen] @ generic.vertices()[:, 1]) < _BROW_HEIGHT - 0.03]
    upper, lower = upright[list(LIP_MIDDLES), 1]
    normals = np.c_[np.gradient(down[chosen]), -np.gradient(ahead[chosen])]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    kept = (down[chosen] < upper + 0.005) | (down[chosen] > lower - 0.005)
    # Rows say little of where the chin ends, so its lowest point counts several times.
    chosen = np.r_[chosen[kept], [down.argmax()] * _CHIN_POINTS]
    normals = np.vstack([normals[kept], [(0, 1)] * _CHIN_POINTS])
    return Outline(_edge_points()[chosen], normals @ axes)


def nearest_on(silhouette: Silhouette, points: Array, normals: Array, span_px: float) -> Array:
    """For each point, the silhouette's that is most like it in place and direction."""
    own = np.c_[points / span_px, _NORMAL_SPANS * normals]
    theirs = np.c_[silhouette.points / span_px, _NORMAL_SPANS * silhouette.normals]
    return cdist(own, theirs, "sqeuclidean").argmin(axis=1)


def placed_on(silhouette: Silhouette, rough: Pose, shape: Array) -> Pose:
    """`rough`, shifted, rolled and zoomed so that the outline of `shape` lies on a silhouette."""
    if not len(silhouette.points):
        return rough
    outline = mask_outline(rough, shape)
    grid = np.stack(np.meshgrid(_ROLLS, _SHIFTS, _SHIFTS, _ZOOMS), axis=-1).reshape(-1, 4)
    tries = stepped(rough, np.pad(grid, ((0, 0), (2, 0))))
    # A mask that is too small finds a chin in the lower lip, and leaves the real one below it.
    throat = shape[CHIN] - np.outer(_THROAT_SPANS, (0, 1, 0))
    points = tries.project(np.vstack([throat, outline.blend[::-3] @ shape])) / rough.span_px
    normals = np.vstack([picture_frame(rough)[[0] * len(throat)], outline.normals[::-3]])
    own = np.dstack([points, np.broadcast_to(_NORMAL_SPANS / 2 * normals, points.shape)])
    theirs = np.c_[silhouette.points / rough.span_px, _NORMAL_SPANS / 2 * silhouette.normals]
    distances = KDTree(theirs).query(own, distance_upper_bound=1.4 * _SEARCH_REACH_SPANS)[0]
    misses = np.minimum(distances / np.exp(grid[:, 3:]) / _SEARCH_REACH_SPANS, 1)
    misses = misses[:, len(throat) :].mean(axis=1) - _THROAT_COST * misses[:, : len(throat)].min(
        axis=1
    )
    straying = ((grid / grid.max(axis=0)) ** 2).sum(axis=1)
    return tries[np.argmin(misses + _STRAYING_COST * straying)]
