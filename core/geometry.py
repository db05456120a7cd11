"""Axes and units, defined once.

Pixels: x right, y down, (0, 0) at the centre of the top left pixel of the upright picture.
Face space: x to the picture's right, y up, z out of the face. One unit is a *span*, the distance
between the outer eye corners, about 9 cm.
Time: seconds from a clip's first picture.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Box(NamedTuple):
    """A rectangle of whole pixels. It may reach outside the picture."""

    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    @classmethod
    def around(cls, points_px: Array, margin_px: float = 0.0) -> Box:
        """The smallest box that holds (n, 2) points and a margin."""
        rows = np.ascontiguousarray(points_px.T)  # NumPy is slow along so short an axis.
        low = np.floor(rows.min(axis=1) - margin_px)
        high = np.ceil(rows.max(axis=1) + margin_px) + 1
        return cls(int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1]))

    def intersect(self, other: Box) -> Box:
        """The shared part, with no width or height if there is none."""
        left, top = max(self.left, other.left), max(self.top, other.top)
        right, bottom = min(self.right, other.right), min(self.bottom, other.bottom)
        return Box(left, top, max(right - left, 0), max(bottom - top, 0))

    def slices_in(self, outer: Box) -> tuple[slice, slice]:
        """Rows and columns of this box in an image that covers `outer`."""
        top, left = self.top - outer.top, self.left - outer.left
        return slice(top, top + self.height), slice(left, left + self.width)


def smoothstep(low: float | Array, high: float | Array, value: float | Array) -> Array:
    """0 at `low`, 1 at `high`, and level at both. `low` may be the greater."""
    t = (np.asarray(value) - low) / (high - low)
    # It is called hundreds of times a frame, and `np.clip` takes longer to begin than this to end.
    t = np.minimum(np.maximum(t, 0.0), 1.0)
    return t * t * (3 - 2 * t)
