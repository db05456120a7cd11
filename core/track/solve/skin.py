"""Points on the mask's skin, each a fixed blend of three vertices."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay

from ...face import generic
from ...face.landmarks import MESH_POINTS
from ...geometry import Array


def skin_blend(places: Array) -> sparse.csr_matrix:
    """The (n, 468) blend for (n, 2) places on the generic face, seen from the front.

    Places beyond the outline continue the plane that fits the whole face.
    """
    flat = generic.vertices()[:, :2]
    mesh = Delaunay(flat)
    found = mesh.find_simplex(places)
    transform = mesh.transform[found]
    shares = (transform[:, :2] @ (places - transform[:, 2])[..., None])[..., 0]
    blend = np.zeros((len(places), MESH_POINTS))
    np.put_along_axis(blend, mesh.simplices[found], np.c_[shares, 1 - shares.sum(axis=1)], axis=1)
    plane = np.linalg.pinv(np.c_[flat, np.ones(MESH_POINTS)])
    blend[found < 0] = np.c_[places, np.ones(len(places))][found < 0] @ plane
    return sparse.csr_matrix(blend)
