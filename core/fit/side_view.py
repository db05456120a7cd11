"""How the face mesh lies in a picture taken from the side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry import Array

PROFILE = (
    *(10, 151, 9, 8, 168, 6, 197, 195, 5, 4, 1, 19, 94, 2, 164),
    *(0, 11, 12, 13, 14, 15, 16, 17, 18, 200, 199, 175, 152),
)
"""The face mesh's middle line, from the forehead down."""


@dataclass(frozen=True)
class SideView:
    """Takes a point's depth and height to pixels. `facing` is 1 if the nose points right."""

    turn: complex
    origin: complex
    facing: int

    @classmethod
    def through(cls, points: Array, places_px: Array) -> SideView:
        """The upright view that lays (n, 2) depths and heights nearest to their places."""
        seen, views = places_px @ [1, 1j], []
        for facing in (1, -1):
            model = facing * points[:, 0] - 1j * points[:, 1]
            centred = model - model.mean()
            turn = np.vdot(centred, seen) / (np.vdot(centred, centred) + 1e-12)
            views.append(cls(turn, seen.mean() - turn * model.mean(), facing))
        return min(views, key=lambda view: float(np.square(view.project(points) - places_px).sum()))

    def project(self, points: Array) -> Array:
        placed = self.origin + self.turn * (self.facing * points[:, 0] - 1j * points[:, 1])
        return np.c_[placed.real, placed.imag]

    def unproject(self, places_px: Array) -> Array:
        model = (places_px @ [1, 1j] - self.origin) / self.turn
        return np.c_[self.facing * model.real, -model.imag]
