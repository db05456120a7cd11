"""A view's pixels, at a size at which a linear lookup neither blurs nor aliases them."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np

from ...geometry import Array
from ...images import as_float, remap
from ..layout import Layout
from ..measure.opening import along_lips
from ..measure.view import View
from .window import OVERSAMPLING, oversampled

_PX_PER_TEXEL = 1.5


class Source:
    """`places` are those of a layout's texels in it, and `edges` of the opening's two edges."""

    def __init__(self, view: View, place: Layout) -> None:
        zoom = _PX_PER_TEXEL * place.texels_per_span / view.span_px
        if zoom < 1:
            self._image = cv2.resize(view.pixels, None, None, zoom, zoom, cv2.INTER_AREA)
            shift = (zoom - 1) / 2
        else:
            self._image, zoom, shift = oversampled(view.pixels), OVERSAMPLING, 0.0
        self.places = place.places(view.points_px * zoom + shift)
        self.edges = view.lip_edges_px * zoom + shift
        self._down = zoom * view.down_px

    def read(self, places: Array) -> Array:
        return as_float(remap(self._image, places))

    def read_below(self, places: Array, spans: Array, along: Array, height: Array) -> Array:
        """So many `spans` further down the columns of the opening, which are `height` high."""
        upper, lower = (along_lips(edge, along) for edge in self.edges)
        # Shut lips have no direction of their own.
        down = ((lower - upper + 0.01 * self._down) / (height[:, None] + 0.01)).astype(np.float32)
        return self.read(cv2.merge([places[..., axis] + spans * down[:, axis] for axis in (0, 1)]))


source_of = lru_cache(maxsize=8)(Source)
