"""What one frame's mouth is baked from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..geometry import Array
from . import matching
from .layout import layout, sample
from .outline import off_face
from .softness import edge_blur_px
from .unwrapped import SHADING_WIDTH
from .view import View, coarse_texture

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
    old_moves: Array | None = None
    """The tracked shape less `rest`, if it is not the new one."""

    @cached_property
    def places(self) -> Array:
        """Where each coarse texel is in `window`."""
        return layout(SHADING_WIDTH).places(self.points_px)

    @cached_property
    def own(self) -> Array:
        """The frame's own mouth, laid out coarsely."""
        return coarse_texture(layout(SHADING_WIDTH), self.window, self.places, self.span_px)

    @cached_property
    def facing(self) -> Array:
        """0 on the coarse texels that are turned out of sight."""
        return layout(SHADING_WIDTH).seen_from(self.direction)

    @cached_property
    def on_face(self) -> Array:
        """0 on the coarse texels that hold the background."""
        small = layout(SHADING_WIDTH)
        off = off_face(small, self.own, self.window, self.points_px, self.direction, self.span_px)
        return np.ones_like(small.skin) if off is None else 1 - off

    @cached_property
    def uncovered(self) -> Array:
        """0 on the coarse texels that something covers."""
        if self.clear is None:
            return np.ones_like(self.on_face)
        return sample(self.clear.astype(np.float32), self.places, cv2.INTER_LINEAR)

    @cached_property
    def fine_strength(self) -> Array:
        return matching.fine_strength(self.window)

    @cached_property
    def blur_px(self) -> float:
        return edge_blur_px(self.window, self.points_px, self.span_px)
