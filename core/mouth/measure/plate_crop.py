"""A face's window in one frame, and what is in front of the face there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry import Array, Box
from ...images import as_float, inpainted
from ...media import Frame

OPAQUE = 0.99
"""Lossy codecs give an opaque picture a little less than full alpha."""


def is_cut_out(frame: Frame, window: Box) -> bool:
    """True if some of the window is transparent."""
    alpha = frame.read_alpha(window)
    return alpha is not None and bool(alpha.min() < OPAQUE)


@dataclass(frozen=True)
class PlateCrop:
    """`stored` is the plate's `box` as textures hold it. `occluder` is 1 on what is in front."""

    box: Box
    stored: Array
    occluder: Array | None

    @cached_property
    def plate(self) -> Array:
        return as_float(self.stored)

    @cached_property
    def visible(self) -> Array | None:
        """0 where the face is hidden. None if nothing is in front."""
        if self.occluder is None or not self.occluder.any():
            return None
        return 1 - np.clip(self.occluder, 0, 1)

    @cached_property
    def window(self) -> Array:
        """`plate` with the occluder painted out, so that the mesh cannot drag it along."""
        return self.plate if self.visible is None else inpainted(self.plate, self.visible)

    def behind(self, mask: Array | None) -> PlateCrop:
        """The same, with more in front of the face."""
        if mask is None or not mask.any():
            return self
        both = mask if self.occluder is None else np.maximum(self.occluder, mask)
        return PlateCrop(self.box, self.stored, both)
