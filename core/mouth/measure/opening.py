"""The opening between the lips, in face space."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...face.keys import JAW_BONE_SHARE
from ...face.landmarks import CHIN
from ...face.surface import surface
from ...geometry import Array

# The chin's skin moves with the bone only roughly, so the gap helps to place the jaw.
_CHIN_WEIGHT = 0.5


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
    """The lips' inner edges in face space, for each of the mesh's columns, and the jaw's height."""

    x: Array
    top: Array
    bottom: Array
    jaw: float

    @classmethod
    def of(cls, rest: Array, moves: Array) -> Opening:
        upper, lower = (_edge_blend() @ (rest + moves)).reshape(2, -1, 3)
        x = np.maximum.accumulate((upper + lower)[:, 0] / 2)
        top, bottom = upper[:, 1], np.minimum(lower[:, 1], upper[:, 1])
        gap = (top - bottom)[len(x) // 2]
        jaw = _CHIN_WEIGHT * moves[CHIN, 1] - (1 - _CHIN_WEIGHT) * JAW_BONE_SHARE * gap
        return cls(x, top, bottom, float(jaw))

    @property
    def gap(self) -> float:
        return float((self.top - self.bottom)[len(self.x) // 2])

    def at(self, along: Array) -> Opening:
        """The same in other columns."""
        x, top, bottom = (along_lips(each, along) for each in self[:3])
        return Opening(x, top, bottom, self.jaw)
