"""The mouth's keys as a linear model of an upright picture, and least squares on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...face.model import Face
from ...face.parameters import GAP_PER_KEY, MOUTH, MOUTH_HIGH, MOUTH_LOW, MOUTH_NAMES
from ...face.pose import Pose
from ...geometry import Array
from ...lips.upright import UprightMouth
from ..solve.frame_solver import bounded_solve

# How far each key usually strays from a guess. Keys that look like others from the front get least.
_USUAL = {"Jaw Open": 0.4, "Mouth Width": 0.4, "Upper Lip Open": 0.4, "Lower Lip Open": 0.2}
KEY_FREEDOM = np.array([_USUAL.get(name, 0.12) for name in MOUTH_NAMES])


@dataclass(frozen=True)
class Terms:
    """A quadratic cost on the mouth's key values."""

    matrix: Array
    right: Array

    def __add__(self, other: Terms) -> Terms:
        return Terms(self.matrix + other.matrix, self.right + other.right)

    @classmethod
    def near(cls, values: Array, doubt: Array) -> Terms:
        return cls(np.diag(doubt**-2.0), values / doubt**2)

    @classmethod
    def of(cls, rows: Array, wanted: Array, weights: Array) -> Terms:
        """The weighted squares of `rows @ values - wanted`."""
        weighted = rows.T * weights
        return cls(weighted @ rows, weighted @ wanted)

    def best(self) -> Array:
        """The least costly values within the keys' ranges, at which the lips do not cross."""
        values = bounded_solve(self.matrix[None], self.right[None], MOUTH_LOW, MOUTH_HIGH)[0]
        if values @ GAP_PER_KEY >= 0:
            return values
        touching = self.matrix + 1e9 * np.outer(GAP_PER_KEY, GAP_PER_KEY)
        return bounded_solve(touching[None], self.right[None], MOUTH_LOW, MOUTH_HIGH)[0]


@dataclass(frozen=True)
class MouthModel:
    """Points lie at (n, 2) `rest` plus (n, 2, keys) `moves` times the mouth's key values."""

    rest: Array
    moves: Array

    @classmethod
    def seen_in(cls, mouth: UprightMouth, face: Face, pose: Pose) -> MouthModel:
        """The mask's vertices."""
        origin, *ends = mouth.local(pose.project(np.vstack([np.zeros(3), np.eye(3)])))
        axes = np.array(ends) - origin
        return cls(face.rest @ axes + origin, np.moveaxis(face.keys[: len(MOUTH)] @ axes, 0, -1))

    def at(self, values: Array) -> Array:
        return self.rest + (self.moves.reshape(-1, len(values)) @ values).reshape(-1, 2)

    def reaching(self, points: Array, places: Array, directions: Array, weights: Array) -> Terms:
        """The cost of `points` missing their (n, 2) places, along (n, 2) unit directions."""
        rows = (self.moves[points] * directions[..., None]).sum(axis=1)
        return Terms.of(rows, ((places - self.rest[points]) * directions).sum(axis=1), weights)
