"""A glint on a wet lip belongs to one angle of light, so a frame borrows only those it has too."""

from __future__ import annotations

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from .layout import Layout, part_round, sample
from .matching import three
from .mouth_frame import MouthFrame

# A glint is smaller than this both ways. The edge of a lip, or a row of teeth, is longer.
_GLINT_SPANS = 0.07
# It may lie this far from the frame's own and be this much stronger, plus a share of the level.
_APART_SPANS, _MARGIN, _LEAST_SHARE = 0.05, 1.3, 0.1
# On a turned head the lip's wet side shows this far into the tracked opening, from these cosines.
_WET_SPANS, _TURNED = 0.035, (0.92, 0.8)


def _spots(green: Array, across: float, down: float) -> Array:
    """How far each small bright spot stands above what is round it."""
    lines = (np.ones(shape, np.uint8) for shape in ((1, round(across) | 1), (round(down) | 1, 1)))
    return green - cv2.max(*(cv2.morphologyEx(green, cv2.MORPH_OPEN, line) for line in lines))


def own_glints(small: Layout, frame: MouthFrame) -> Array:
    """For each coarse texel, the strongest glint that the frame shows near it."""
    size = _GLINT_SPANS * frame.span_px
    texel = np.ones((round(frame.span_px / small.texels_per_span) | 1,) * 2, np.uint8)
    window, places = part_round(frame.window, frame.places, size + len(texel))
    spots = _spots(cv2.extractChannel(window, 1), size, size)
    spots = sample(cv2.dilate(spots, texel), places, cv2.INTER_LINEAR)
    spots[small.inside_slices] *= _on_lips(small, float(frame.direction[2]))
    near = np.ones((2 * round(_APART_SPANS * small.texels_per_span) + 1,) * 2, np.uint8)
    return _MARGIN * cv2.blur(cv2.dilate(spots, near), (5, 5))


def _on_lips(place: Layout, cosine: float) -> Array:
    edge = -_WET_SPANS * float(smoothstep(*_TURNED, cosine))
    return np.clip((place.edge_distance - edge) / 0.012, 0, 1)


def dim_glints(place: Layout, lips: Array, own: Array, cosine: float) -> None:
    """Bring the glints of `lips` down to the frame's `own`. `cosine` is of the views' turn."""
    green, size = cv2.extractChannel(lips, 1), _GLINT_SPANS * place.texels_per_span
    # The layout stretches the far side of a turned mouth.
    spots = _spots(green, size / max(cosine, 0.5) ** 2, size)
    excess = cv2.max(spots - own - _LEAST_SHARE * cv2.mean(green)[0], 0)
    place.inside_of(excess)[:] *= _on_lips(place, cosine)
    lips -= three(excess)
