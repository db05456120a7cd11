"""The generic face mask: 468 vertices with a shut mouth, in spans."""

from __future__ import annotations

from functools import cache

import numpy as np
from google.protobuf import empty_pb2, unknown_fields
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..geometry import Array
from .bundle import read_member
from .landmarks import EYE_CORNERS, LIPS, LIPS_INNER, LOWER_LIP_ROWS, MESH_POINTS, UPPER_LIP_ROWS

# Field numbers in MediaPipe's GeometryPipelineMetadata and Mesh3d messages.
_MESH_FIELD, _VERTEX_FIELD, _INDEX_FIELD = 1, 3, 4
# Skin further than this from the lips does not follow them.
LIP_REACH_SPANS = 0.36
# The bundled mask's lips are parted. This share of shutting them falls to the upper one.
_UPPER_SHARE = 0.25
_NORMAL_REACH_SPANS = 0.08


def _fields(message: bytes, number: int) -> list:
    parsed = empty_pb2.Empty.FromString(message)
    return [f.data for f in unknown_fields.UnknownFieldSet(parsed) if f.field_number == number]


@cache
def _bundled() -> tuple[Array, Array]:
    metadata = read_member("geometry_pipeline_metadata_landmarks.binarypb")
    mesh = _fields(metadata, _MESH_FIELD)[0]
    vertices = np.array(_fields(mesh, _VERTEX_FIELD), np.uint32).view(np.float32)
    vertices = vertices.reshape(MESH_POINTS, 5)[:, :3].astype(float)
    span = np.linalg.norm(vertices[EYE_CORNERS[0]] - vertices[EYE_CORNERS[1]])
    return vertices / span, np.array(_fields(mesh, _INDEX_FIELD)).reshape(-1, 3)


@cache
def triangles() -> Array:
    """The mask's (n, 3) triangles, with a hole for the mouth."""
    every = _bundled()[1]
    return every[~np.isin(every, LIPS_INNER).all(axis=1)]


@cache
def _laplacian() -> sparse.csr_matrix:
    """Cotangent weights, kept positive so that nothing overshoots."""
    corners = _bundled()[0][triangles()]
    a, b = np.roll(corners, 1, axis=1) - corners, np.roll(corners, 2, axis=1) - corners
    cotangent = (a * b).sum(axis=2) / np.linalg.norm(np.cross(a, b), axis=2)
    ends = np.roll(triangles(), 1, axis=1).ravel(), np.roll(triangles(), 2, axis=1).ravel()
    weights = sparse.csr_matrix((cotangent.ravel(), ends), shape=(MESH_POINTS,) * 2)
    weights = weights + weights.T
    weights.data = np.maximum(weights.data, 0.02)
    return sparse.csr_matrix(sparse.diags(np.asarray(weights.sum(axis=1)).ravel()) - weights)


def stretch_skin(moves: Array, held: Array) -> Array:
    """Complete (468, 3) `moves`, known where `held` is true, as an elastic skin would."""
    free = ~held
    rows = _laplacian()[free]
    result = np.where(held[:, None], moves, 0.0)
    result[free] = spsolve(rows[:, free].tocsc(), -rows[:, held] @ moves[held])
    return result


@cache
def distance_to_lips() -> Array:
    """Each vertex's distance from the nearest point of the lips, seen from the front."""
    flat = _bundled()[0][:, :2]
    return np.linalg.norm(flat[:, None] - flat[list(LIPS)], axis=2).min(axis=1)


@cache
def nose_and_above() -> Array:
    """The vertices that the generic mouth keys do not move."""
    x, y, _ = _bundled()[0].T
    return (y > -0.115) | ((np.abs(x) < 0.225) & (y > -0.25))


def on_skull() -> Array:
    """The vertices that speech never moves. The lips pull at the end of the nose, under them."""
    x, y, _ = _bundled()[0].T
    return (y > 0) | ((np.abs(x) > 0.4) & (y > -0.115))


def follow_lips(moves: Array) -> Array:
    """Carry the skin round the mouth along with (468, 3) `moves` of the lips."""
    on_lips = np.isin(np.arange(MESH_POINTS), LIPS)
    held = on_lips | nose_and_above() | (distance_to_lips() > LIP_REACH_SPANS)
    return stretch_skin(moves * on_lips[:, None], held)


def shutting(vertices: Array, upper_share: float = 0.5) -> Array:
    """The (468, 3) moves that bring the inner edges of the lips together."""
    gap = vertices[list(UPPER_LIP_ROWS[0])] - vertices[list(LOWER_LIP_ROWS[0])]
    moves = np.zeros((MESH_POINTS, 3))
    moves[np.array(UPPER_LIP_ROWS)] = -upper_share * gap
    moves[np.array(LOWER_LIP_ROWS)] = (1 - upper_share) * gap
    return follow_lips(moves)


@cache
def normals() -> Array:
    """The (468, 3) way that the skin faces, without the small turns of lips and nostrils."""
    corners = vertices()[triangles()]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    distances = np.linalg.norm(vertices()[:, None] - corners.mean(axis=1), axis=2)
    summed = np.exp(-0.5 * (distances / _NORMAL_REACH_SPANS) ** 2) @ areas
    return summed / np.linalg.norm(summed, axis=1, keepdims=True)


@cache
def vertices() -> Array:
    """The (468, 3) generic face at rest."""
    parted = _bundled()[0]
    return parted + shutting(parted, _UPPER_SHARE)
