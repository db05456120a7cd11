"""Field morphing (Beier and Neely 1992; Cohen 1995, appendix A), mapping points forwards."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..geometry import Array

# The paper's p and b: long lines count for more, and influence falls with distance squared.
_LENGTH_POWER, _FALL_OFF = 0.5, 2.0


def field_morph(points: Array, old_lines: Array, new_lines: Array, softness: float) -> Array:
    """Where (n, 2) points go when (lines, 2 ends, 2) lines move from old places to new.

    `softness` is the paper's a, in the points' units: near 0, a point on a line stays on it.
    """
    old, new = (lines[..., 0] + 1j * lines[..., 1] for lines in (old_lines, new_lines))
    is_line = np.abs(old[:, 1] - old[:, 0]) > 1e-9
    if not is_line.any():
        return points.copy()
    old, new = old[is_line], new[is_line]
    was, now = old[:, 1] - old[:, 0], new[:, 1] - new[:, 0]
    place = (points[:, :1] + 1j * points[:, 1:] - old[:, 0]) / was
    along, aside = place.real, place.imag * np.abs(was)
    # A line that has shrunk to a point keeps its old direction.
    heading = np.where(np.abs(now) > 1e-9, now, was)
    moved = new[:, 0] + along * now + aside * 1j * heading / np.abs(heading)
    distance = np.abs(place - np.clip(along, 0, 1)) * np.abs(was)
    weights = (np.abs(was) ** _LENGTH_POWER / (softness + distance)) ** _FALL_OFF
    mean = (weights * moved).sum(axis=1) / weights.sum(axis=1)
    return np.c_[mean.real, mean.imag]


def lines_along(*paths: Sequence[int]) -> Array:
    """The (lines, 2) pairs of neighbours in paths of point numbers."""
    return np.array([pair for path in paths for pair in pairwise(path)])
