"""The canvas: the lips' part of the layout, with the opening at its true height.

The layout holds the mouth half open, so the mesh squeezes it when the lips close. On the canvas a
texel is about the same size all over the picture. Whatever is made there has no edge sharper than
its sources', and shut lips meet in their own soft line.
"""

from __future__ import annotations

import cv2
import numpy as np

from ...face.keys import CORNER_SHARE
from ...geometry import Array
from ...images import remap, sample
from ..layout import Layout
from ..measure.opening import Opening, along_lips

# The part of the canvas that holds the opening reaches this far onto the lips.
_MARGIN_SPANS = 0.03


class Canvas:
    """For one `opening`. These describe the texels of the part `inside`, round the opening:

    `along` is each column's share of the way along the lips, and `height` the opening's there.
    `depth` is each texel's distance under the upper lip's edge. Lengths are in spans.
    """

    def __init__(self, layout: Layout, opening: Opening) -> None:
        self.layout, self.opening, scale = layout, opening, layout.texels_per_span
        rows, columns = layout.lips_slices
        along, top, bottom = (each[columns].astype(np.float32) for each in layout.opening_edges)
        height = along_lips(opening.top - opening.bottom, along)
        laid, true = bottom - top, height * np.float32(scale)
        room = int(np.ceil(max(float((true - laid).max()), 0)))
        top = top - rows.start
        shift = CORNER_SHARE * (laid - true) + round(CORNER_SHARE * room)

        def rows_of(count: int, first: Array, old: Array, new: Array) -> Array:
            """Each row's place, when the `old` rows from the `first` on are made `new` ones."""
            y = np.arange(count, dtype=np.float32)[:, None]
            return y + np.clip((y - first) / np.maximum(old, 1e-3), 0, 1) * (new - old)

        count = rows.stop - rows.start
        self._size = len(along), count + room
        self._corner = np.array([columns.start, rows.start - round(CORNER_SHARE * room)])
        self._to_layout = _with_columns(rows_of(count, top, laid, true) + shift)
        self._from_layout = _with_columns(rows_of(count + room, top + shift, true, laid) - shift)

        between, margin = np.flatnonzero(laid > 0), _MARGIN_SPANS * scale
        part = slice(between[0], between[-1] + 1)
        upper = (top + shift)[part]
        first = max(int(upper.min() - margin), 0)
        stop = min(int((upper + true[part]).max() + margin) + 1, count + room)
        self.inside = slice(first, stop), part
        self.along, self.height = along[part], height[part]
        self.depth = (np.arange(first, stop, dtype=np.float32)[:, None] - upper) / np.float32(scale)

    @property
    def clearance(self) -> Array:
        """Each inside texel's distance from the nearer lip. It is negative on the lips."""
        return np.minimum(self.depth, self.height - self.depth)

    def from_layout(self, image: Array) -> Array:
        """A smooth image of the layout's `lips_slices`, on the canvas."""
        return remap(image, self._from_layout)

    def from_canvas(self, other: Canvas, picture: Array) -> Array:
        """A picture on a canvas of another resolution for the same opening, on this one."""
        zoom = np.array(other.layout.bounds[2:]) / self.layout.bounds[2:]
        if zoom[0] > 1.3:
            picture = cv2.blur(picture, (2 * int(zoom[0] / 2) + 1,) * 2)
        shift = (self._corner + 0.5) * zoom - 0.5 - other._corner
        flags, border = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
        return cv2.warpAffine(picture, np.c_[np.diag(zoom), shift], self._size, None, flags, border)

    def to_layout(
        self, picture: Array, flow: Array | float = 0.0, interpolation: int = cv2.INTER_CUBIC
    ) -> Array:
        """A picture on the canvas as the layout's `lips_slices`, each texel read `flow` away."""
        return sample(picture, self._to_layout + flow, interpolation)


def _with_columns(rows: Array) -> Array:
    columns = np.broadcast_to(np.arange(rows.shape[1], dtype=np.float32), rows.shape)
    return cv2.merge([columns, rows.astype(np.float32, copy=False)])
