"""Least squares over frames, each tied to the one before, with some unknowns that all share."""

from __future__ import annotations

import numpy as np
from scipy.linalg import solveh_banded

from ...geometry import Array
from ...linalg import matmul


class Chain:
    """Each frame has `own` unknowns. The `shared` ones are drawn to zero with `stiffness`."""

    def __init__(self, frames: int, own: int, shared: Array, stiffness: float) -> None:
        self._own = own
        # For each frame, its own rows of the normal equations and then the next frame's.
        self._columns = np.zeros((frames, 3 * own, own))
        self._border = np.zeros((frames, own, len(shared) + 1))
        self._corner = stiffness * np.c_[np.eye(len(shared)), -shared]

    def add(self, frame: int, rows: Array, misses: Array, weights: Array) -> None:
        """Ask that (n, own + shared) `rows` times the step make up (n,) `misses`."""
        own = self._own
        full = np.zeros((len(rows), own + self._corner.shape[1]))
        full[:, : rows.shape[1]], full[:, -1] = rows, misses
        normal = matmul(full.T * weights, full)
        self._columns[frame, :own] += normal[:own, :own]
        self._border[frame] += normal[:own, own:]
        self._corner += normal[own:-1, own:]

    def tie(self, frame: int, before: Array, now: Array, misses: Array, weights: Array) -> None:
        """Ask that `now` times this frame's step, less `before` times the last's, make `misses`."""
        self.add(frame - 1, -before, misses, weights)
        self.add(frame, now, misses, weights)
        self._columns[frame - 1, self._own : 2 * self._own] -= (now.T * weights) @ before

    def solve(self) -> tuple[Array, Array]:
        """The (frames, own) steps, and those of the shared unknowns."""
        own, column = self._own, np.arange(self._own)
        bands = self._columns[:, np.arange(2 * own)[:, None] + column, column]
        border = self._border.reshape(-1, self._border.shape[2])
        bands = bands.transpose(1, 0, 2).reshape(2 * own, -1)[: len(border)]
        solved = solveh_banded(bands, border, lower=True)
        reduced = self._corner - border[:, :-1].T @ solved
        shared = np.linalg.solve(reduced[:, :-1], reduced[:, -1])
        return (solved[:, -1] - solved[:, :-1] @ shared).reshape(-1, own), shared
