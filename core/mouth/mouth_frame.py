"""What one frame's mouth is baked from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..geometry import Array
from .view import View

Mix = Sequence[tuple[View, float]]


@dataclass(frozen=True)
class MouthFrame:
    """What the plate shows and what is wanted in one frame.

    `points_px` is the tracked mask in `window`, `clear` is 0 where something covers the face, and
    `moves` is the new shape less `rest`.
    """

    window: Array
    clear: Array | None
    points_px: Array
    span_px: float
    direction: Array
    rest: Array
    moves: Array
    seed: int
    inside: tuple[float, float] = (0.0, 0.0)
    """The keys Teeth Apart and Tongue."""
