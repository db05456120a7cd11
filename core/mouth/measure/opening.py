"""The opening between the lips, in face space, and the dark between its rows of teeth."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d

from ...face.surface import surface
from ...geometry import Array

# A bite's costs, beside the opening's contrast: of lying far from the usual place, and of a slope.
_USUAL_SHARE, _PLACE_COST, _SLOPE_COST = 0.55, 2.0, 60.0
# What is within this share of the contrast of the darkest line is dark too.
_DARK_SHARE = 0.2


@cache
def _edge_blend() -> sparse.csr_matrix:
    return surface().blend[surface().inside[[0, -1]].ravel()]


def along_lips(values: Array, along: Array) -> Array:
    """Rows of values for the mesh's lip columns, at shares of the way between the corners."""
    places = along * (len(values) - 1)
    first = np.minimum(places.astype(int), len(values) - 2)
    steps = (values[first + 1] - values[first]).T * (places - first)
    return np.asarray(values[first] + steps.T, np.float32)


class Opening(NamedTuple):
    """The lips' inner edges in face space, for each of the mesh's columns."""

    x: Array
    top: Array
    bottom: Array

    @classmethod
    def of(cls, rest: Array, moves: Array) -> Opening:
        upper, lower = (_edge_blend() @ (rest + moves)).reshape(2, -1, 3)
        x = np.maximum.accumulate((upper + lower)[:, 0] / 2)
        return cls(x, upper[:, 1], np.minimum(lower[:, 1], upper[:, 1]))

    @property
    def gap(self) -> float:
        return float((self.top - self.bottom)[len(self.x) // 2])

    def at(self, along: Array) -> Opening:
        """The same in other columns."""
        return Opening(*(along_lips(each, along) for each in self))

    def along_at(self, x: Array) -> Array:
        """The share of the way between the corners at each `x`."""
        return np.interp(x, self.x, np.linspace(0, 1, len(self.x)))


def find_bite(light: Array) -> Array:
    """The (2, columns) start and end of the dark, as shares of the way down each column.

    `light` is (rows, columns) of the opening, from the upper lip's edge to the lower's.
    """
    light = cv2.GaussianBlur(light, (0, 0), 1.0, sigmaY=0.8)
    rows, columns = light.shape
    shares = np.linspace(0, 1, rows)
    contrast = np.ptp(light[:, columns // 4 : -columns // 4]) + 1e-6
    costs = light / contrast + _PLACE_COST * (shares[:, None] - _USUAL_SHARE) ** 2
    steps = _SLOPE_COST * (shares[:, None] - shares) ** 2
    total, came_from = costs[:, 0], []
    for column in costs.T[1:]:
        came_from.append((total + steps).argmin(axis=1))
        total = (total + steps).min(axis=1) + column
    seam = [int(total.argmin())]
    for choices in reversed(came_from):
        seam.insert(0, int(choices[seam[0]]))

    is_lit = light > light[seam, np.arange(columns)] + _DARK_SHARE * contrast
    numbers = np.arange(rows)[:, None]
    start = np.where(is_lit & (numbers < seam), numbers + 1, 0).max(axis=0)
    end = np.where(is_lit & (numbers > seam), numbers - 1, rows - 1).min(axis=0)
    found = np.clip([shares[start], shares[end]], [[0.1], [0.15]], [[0.85], [0.9]])
    return gaussian_filter1d(found, 1.0, axis=1, mode="nearest")
