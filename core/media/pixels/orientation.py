"""The eight ways in which a stored picture can lie."""

from __future__ import annotations

from typing import NamedTuple

import av
import numpy as np

from ...geometry import Array, Box


class Orientation(NamedTuple):
    """What makes the stored picture upright: first the swap of axes, then the flips."""

    transpose: bool = False
    flip_x: bool = False
    flip_y: bool = False

    @classmethod
    def from_matrix(cls, matrix: tuple[int, ...] | None) -> Orientation:
        """The nearest quarter turn or mirror to FFmpeg's display matrix."""
        if matrix is None:
            return cls()
        a, b, _, c, d = matrix[:5]
        return cls(True, c < 0, b < 0) if abs(b) > abs(a) else cls(False, a < 0, d < 0)

    @classmethod
    def from_exif(cls, code: object) -> Orientation:
        return cls(code in (5, 6, 7, 8), code in (2, 3, 6, 7), code in (3, 4, 7, 8))

    def size(self, width: int, height: int) -> tuple[int, int]:
        """A stored size as upright, or the reverse."""
        return (height, width) if self.transpose else (width, height)

    def stored_box(self, box: Box, upright_width: int, upright_height: int) -> Box:
        left = upright_width - box.right if self.flip_x else box.left
        top = upright_height - box.bottom if self.flip_y else box.top
        if self.transpose:
            return Box(top, left, box.height, box.width)
        return Box(left, top, box.width, box.height)

    def upright(self, image: Array) -> Array:
        return np.ascontiguousarray(self._flip(image.swapaxes(0, 1) if self.transpose else image))

    def stored(self, image: Array) -> Array:
        image = self._flip(image)
        return np.ascontiguousarray(image.swapaxes(0, 1) if self.transpose else image)

    def _flip(self, image: Array) -> Array:
        return image[:: -1 if self.flip_y else 1, :: -1 if self.flip_x else 1]


def display_matrix(native: av.VideoFrame) -> tuple[int, ...] | None:
    """A decoded frame's rotation tag."""
    tag = native.side_data.get("DISPLAYMATRIX")
    return None if tag is None else tuple(np.frombuffer(bytes(tag), np.int32).tolist())
