"""Lay the views' skin on a frame's, and swap its folds and shading for theirs."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ...geometry import Array, smoothstep
from ...images import blur_masked, mix, three
from ..layout import coarse_layout
from ..measure.light import light_gain
from ..measure.observation import Observation
from .morph import flow_between, moved
from .target import Mix, weighted

# Folds are wider than this, and pores, hairs and moles narrower. Shading is wider still.
_FOLD_SPANS, _SHADING_SPANS = 0.011, 0.04
# As shares of the skin's light: from none to a faint fold, and from a deep one to what none makes.
_FAINTEST_FOLD, _DEEPEST_FOLD = (0.012, 0.03), (0.35, 0.6)
# Folds and the nose's shadow lie elsewhere on a head that is turned otherwise, by these radians.
_FOLD_TURNS = (0.4, 0.12)
# Flow is smoothed by so many texels, or it would bend a fold that only one side has.
_FLOW_SIGMA = 4.0


class Skin(NamedTuple):
    """In the coarse layout. `flow` lays the views on the frame, and `gain` relights them.

    `folds` is 1 where the heaviest view replaces the frame's skin. `shading` is added to either.
    """

    flow: Array
    gain: Array
    folds: Array
    shading: Array


def matched_skin(frame: Observation, views: Mix) -> Skin:
    small, borrowed = coarse_layout(), weighted(views, lambda view: view.observation.texture)
    seen = frame.seen * weighted(views, lambda view: view.observation.seen)
    seen *= views[0][0].observation.unoccluded  # Its folds are lent whole.
    others = _blurred(borrowed - views[0][0].observation.texture, _FOLD_SPANS)
    # Hairs and moles meet their own, and the lips stay.
    flow = flow_between(frame.texture, borrowed, small.texels_per_span, _FLOW_SIGMA)
    flow *= small.off_lips[..., None]
    borrowed = moved(borrowed, flow)
    gain = light_gain(small, borrowed, frame.texture, small.skin * np.maximum(seen, 0.01))
    turn = weighted(views, lambda view: np.linalg.norm(view.direction - frame.direction))
    inland = np.minimum(frame.inland, views[0][0].observation.inland)
    swapped = small.alpha * seen**3 * inland * smoothstep(*_FOLD_TURNS, turn)
    shading, folds = skin_changes(frame.texture, borrowed * gain)
    folds = (folds * swapped * small.off_rim).astype(np.float32)
    return Skin(flow, gain, folds, mix(shading * three(swapped), others * gain, folds))


def _blurred(image: Array, spans: float) -> Array:
    """A coarse texture, blurred without its lips."""
    return blur_masked(image, 1 - coarse_layout().lips, spans * coarse_layout().texels_per_span)


def skin_changes(own: Array, borrowed: Array) -> tuple[Array, Array]:
    """The shading to add to the `own` coarse texture, and a mask of where the folds differ."""
    change, shading = (_blurred(borrowed - own, each) for each in (_FOLD_SPANS, _SHADING_SPANS))
    level = np.abs(cv2.GaussianBlur(np.maximum(own, borrowed)[..., 1], (5, 5), 0)) + 1e-3
    # Fainter differences are stubble and pores, of which the frame's own are the steadiest.
    fold = cv2.GaussianBlur(np.abs(change - shading)[..., 1] / level, (0, 0), 2)
    # Anything deeper is a thing in front in one of the two, which must be neither hidden nor lent.
    depth = cv2.dilate(np.abs(change[..., 1]) / level, np.ones((5, 5), np.uint8))
    is_skin = smoothstep(*_DEEPEST_FOLD[::-1], cv2.GaussianBlur(depth, (5, 5), 0))
    return shading * three(is_skin), smoothstep(*_FAINTEST_FOLD, fold) * is_skin
