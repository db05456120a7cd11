"""Swap the folds and shading of a frame's skin for those of its views."""

from __future__ import annotations

import cv2
import numpy as np

from ...geometry import Array, smoothstep
from ..images import blur_masked, three
from ..layout import coarse_layout

# Folds are wider than this, and pores, hairs and moles narrower. Shading is wider still.
FOLD_SPANS, _SHADING_SPANS = 0.011, 0.04
# As shares of the skin's light: from none to a faint fold, and from a deep one to what none makes.
_FAINTEST_FOLD, _DEEPEST_FOLD = (0.012, 0.03), (0.35, 0.6)


def skin_blurred(image: Array, spans: float) -> Array:
    """A coarse texture, blurred without its lips."""
    return blur_masked(image, 1 - coarse_layout().lips, spans * coarse_layout().texels_per_span)


def skin_changes(own: Array, borrowed: Array) -> tuple[Array, Array]:
    """The shading to add to the `own` coarse texture, and a mask of where the folds differ."""
    change, shading = (skin_blurred(borrowed - own, each) for each in (FOLD_SPANS, _SHADING_SPANS))
    level = np.abs(cv2.GaussianBlur(np.maximum(own, borrowed)[..., 1], (5, 5), 0)) + 1e-3
    # Fainter differences are stubble and pores, of which the frame's own are the steadiest.
    fold = cv2.GaussianBlur(np.abs(change - shading)[..., 1] / level, (0, 0), 2)
    # Anything deeper is a thing in front in one of the two, which must be neither hidden nor lent.
    depth = cv2.dilate(np.abs(change[..., 1]) / level, np.ones((5, 5), np.uint8))
    is_skin = smoothstep(*_DEEPEST_FOLD[::-1], cv2.GaussianBlur(depth, (5, 5), 0))
    return shading * three(is_skin), smoothstep(*_FAINTEST_FOLD, fold) * is_skin
