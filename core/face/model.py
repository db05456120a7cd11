"""One person's face: the generic mask with their shape and their way of moving."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import lsq_linear

from ..geometry import Array
from . import generic
from .keys import expression_keys, sideways_key, structure_keys
from .landmarks import MESH_POINTS
from .parameters import EXPRESSION_NAMES, INSIDE_NAMES

# Always this many, so that a new solve fits the shape keys of a scene made by an earlier one.
CORRECTIVES = 10
CORRECTIVE_NAMES = tuple(f"Corrective {number}" for number in range(1, CORRECTIVES + 1))
KEY_NAMES = EXPRESSION_NAMES + CORRECTIVE_NAMES + INSIDE_NAMES
"""The columns of every array of key values."""
CORRECTIVE_COLUMNS = slice(len(EXPRESSION_NAMES), len(EXPRESSION_NAMES) + CORRECTIVES)
INSIDE_COLUMNS = slice(CORRECTIVE_COLUMNS.stop, len(KEY_NAMES))
SIDEWAYS_COLUMN = CORRECTIVE_COLUMNS.start
"""The first corrective shifts the lips sideways, but in a face that an earlier LipDub solved."""


def all_keys(*known: Array) -> Array:
    """The first keys' moves, and then keys that do nothing."""
    count = len(KEY_NAMES) - sum(map(len, known))
    return np.concatenate([*known, np.zeros((count, MESH_POINTS, 3))])


def generic_keys() -> Array:
    return all_keys(expression_keys(), sideways_key()[None])


@dataclass(frozen=True)
class Face:
    """`rest` is (468, 3), with the mouth shut. `keys` is (len(KEY_NAMES), 468, 3)."""

    rest: Array = field(default_factory=generic.vertices)
    keys: Array = field(default_factory=generic_keys)

    def shape(self, values: Array) -> Array:
        """The (..., 468, 3) vertices for (..., n) values of the first n keys."""
        moves = values @ self.keys.reshape(len(self.keys), -1)[: values.shape[-1]]
        return self.rest + moves.reshape(*values.shape[:-1], *self.rest.shape)

    @cached_property
    def structure(self) -> Array:
        """The structure keys' values that bring the generic face nearest to this one."""
        basis = structure_keys().reshape(len(structure_keys()), -1).T
        return lsq_linear(basis, (self.rest - generic.vertices()).ravel(), bounds=(-1, 1)).x

    @property
    def detail(self) -> Array:
        """The part of `rest` that the structure keys cannot make."""
        return self.rest - generic.vertices() - np.tensordot(self.structure, structure_keys(), 1)
