"""A view laid out in the mouth texture, with the measures by which it is matched to a frame."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from ..geometry import Array
from . import matching
from .layout import layout, sample
from .outline import off_face
from .softness import edge_blur_px
from .view import View, as_float, coarse_texture

SHADING_WIDTH = 112
OWN_VIEW = "own"


@dataclass(frozen=True)
class Unwrapped:
    """A view laid out: its lips at full size, and all of it coarsely."""

    lips: Array
    coarse: Array
    seen: Array
    skin_colour: Array
    skin_detail: float
    lip_detail: float
    on_face: Array
    """0 on the coarse texels that hold the background."""
    blur_spans: float


def unwrapped(view: View, width: int, per_px: float) -> Unwrapped:
    return (_of_own if view.name == OWN_VIEW else _of_library)(view, width, per_px)


def _unwrap(view: View, width: int, per_px: float) -> Unwrapped:
    place, small, image = layout(width), layout(SHADING_WIDTH), view.pixels
    excess = view.span_px / place.texels_per_span
    if excess > 1.2:
        image = cv2.GaussianBlur(image, (0, 0), 0.4 * excess)
    lips = as_float(sample(image, place.places(view.points_px)[place.lips_slices]))
    places = small.places(view.points_px)
    coarse = coarse_texture(small, image, places, view.span_px)
    strength = matching.fine_strength(image, max(excess * per_px, 0.6))
    off = off_face(small, coarse, image, view.points_px, view.direction, view.span_px)
    on_face = np.ones_like(small.skin) if off is None else 1 - off
    seen = small.seen_from(view.direction) * on_face
    return Unwrapped(
        lips,
        coarse,
        seen,
        matching.mean_colour(coarse, small.skin * seen),
        matching.mean_at(strength, places, small.skin * seen),
        detail_of(matching.fine_part(cv2.extractChannel(lips, 1), per_px)),
        on_face,
        edge_blur_px(view.pixels, view.points_px, view.span_px) / view.span_px,
    )


_of_library = lru_cache(maxsize=96)(_unwrap)
# A frame's own view holds its whole window, and is of no use a few frames later.
_of_own = lru_cache(maxsize=4)(_unwrap)


def detail_of(fine: Array) -> float:
    return cv2.norm(fine, cv2.NORM_L1) / fine.size + 1e-6
