"""The mouth that is wanted in one frame."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry import Array
from ..measure.view import View

Mix = Sequence[tuple[View, float]]
"""Views and their weights, the heaviest first."""


def weighted(views: Mix, measure: Callable[[View], Array | float | np.floating]) -> Array:
    return np.asarray(sum(np.float32(weight) * measure(view) for view, weight in views))


@dataclass(frozen=True)
class Target:
    """`moves` is the new (468, 3) shape less `rest`, and `direction` points at the camera.

    Speeds are in spans a frame, the head's across and down. `seed` makes the frame's grain.
    """

    rest: Array
    moves: Array
    direction: Array
    teeth_apart: float = 0.0
    tongue: float = 0.0
    gap_speed: float = 0.0
    head_speeds: tuple[float, float] = (0.0, 0.0)
    seed: int = 0
