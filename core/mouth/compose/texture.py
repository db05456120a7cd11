"""Compose one frame's mouth texture from the views planned for it.

The material shows `skin * (1 - alpha) + added`. On the lips, and on folds that come or go, alpha is
1 and `added` is the whole colour. Elsewhere it is a small change of shading, so the frame keeps its
own pores and hairs.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from ...geometry import Array
from ...images import mix, three
from ...media.pixels.picture import shrunk
from ..layout import WIDTH, Layout, coarse_layout, layout
from ..measure.observation import Observation
from ..measure.opening import Opening
from ..measure.view import View
from . import lens
from .canvas import Canvas
from .donor import add_donor_teeth
from .inside import lips_layer, own_mouth
from .modelled import add_tongue
from .morph import morph_of_first, moved
from .skin import matched_skin
from .source import source_of
from .target import Mix, Target, weighted

# `added` may be negative, so it is stored as `added / ADDED_RANGE + ADDED_ZERO`. That holds
# wherever alpha is at least LEAST_ALPHA. Elsewhere the texture is all zero.
ADDED_ZERO, ADDED_RANGE, LEAST_ALPHA = 0.2, 1.25, 1 / 255
# Finer than the plate, so that resampling costs little sharpness.
TEXELS_PER_PX = 1.3
_WIDTH_STEP, _WIDTH_LIMITS = 32, (128, 896)
# A view's own grain stands still while it is held. This share of the frame's brings it to life.
_LIVE_GRAIN = 0.4


@dataclass(frozen=True)
class Composed:
    """A frame's RGBA `texture`, and what the self-check needs to know of its making.

    `gain` is what relit the views, in the coarse layout.
    """

    texture: Array
    canvas: Canvas
    gain: Array


def compose_mouth(
    frame: Observation,
    target: Target,
    views: Mix,
    donors: Mix | None = None,
    share: float = 1.0,
    shutter: float = 0.0,
) -> Composed:
    """The texture at `share` of its strength. `donors` are for someone else's teeth.

    `shutter` is the share of a frame's time for which the camera exposes it.
    """
    steps = round(WIDTH * frame.span_px * TEXELS_PER_PX / _WIDTH_STEP)
    place = layout(int(np.clip(steps * _WIDTH_STEP, *_WIDTH_LIMITS)))
    canvas = Canvas(place, Opening.of(target.rest, target.moves))
    mouth, morph_flow = _blended(canvas, target, views, own_teeth=not donors)
    mouth = lens.sharpened(mouth)
    if donors:
        add_donor_teeth(canvas, mouth, target, donors, views[0][0])
    add_tongue(canvas, mouth, target, donors or views)
    blurs = place.texels_per_span * lens.lacking_blurs(frame, target, views, shutter)
    speed = float(weighted(views, lambda view: abs(view.gap_speed)))
    travel = shutter * max(target.gap_speed**2 - speed**2, 0) ** 0.5
    mouth = lens.motion_blurred(canvas, lens.defocused(mouth, *blurs), travel)
    per_px = max(place.texels_per_span / frame.span_px, 1)
    mouth += lens.grain(mouth.shape, _LIVE_GRAIN * frame.grain, per_px, target.seed)

    skin, size, part = matched_skin(frame, views), place.bounds[2:], place.lips_slices
    flow, gain, folds, shading = (cv2.resize(each, size) for each in skin)
    flow *= place.width / coarse_layout().width
    # The background is neither painted over nor lent, and nor is what a view does not show.
    on_face = frame.on_face * weighted(views, lambda view: view.observation.on_face)
    lacking = frame.unoccluded * weighted(views, lambda view: 1 - view.observation.unoccluded)
    on_face = on_face * (1 - lacking)
    lips = place.lips if on_face.min() > 0.995 else place.lips * cv2.resize(on_face, size)
    source = source_of(views[0][0], place)
    colour = source.read(moved(source.places, flow, cv2.INTER_LINEAR))
    colour = lens.defocused(lens.sharpened(colour), *blurs)
    colour[part] = mix(colour[part], canvas.to_layout(mouth, flow[part] + morph_flow), lips[part])
    alpha = lips + (1 - lips) * folds
    shading[part] *= three(1 - lips[part])
    added = _relit(colour, gain, frame.texture) * three(alpha) + shading
    return Composed(_encoded(place, added, alpha, share), canvas, skin.gain)


def _relit(colour: Array, gain: Array, own: Array) -> Array:
    """Within what the camera shows in the frame's `own` coarse texture."""
    # Nothing is brightened past the frame's brightest, where the camera's response may end.
    white = max(cv2.minMaxLoc(each, coarse_layout().shown)[1] for each in cv2.split(own))
    colour = cv2.min(colour * gain, cv2.max(colour, (white,) * 3 + (0,)))
    # Resampling rings beside a highlight, and light cannot be negative.
    return cv2.max(colour, (min(float(own.min()), 0),) * 3 + (0,))


def _blended(
    canvas: Canvas, target: Target, views: Mix, *, own_teeth: bool
) -> tuple[Array, Array | float]:
    """The views on the canvas, and the flow that is left for `to_layout` to read them by.

    Only the heaviest gives fine detail, so the others are laid out coarsely.
    """

    def laid(onto: Canvas, view: View) -> Array:
        return own_mouth(onto, view, target) if own_teeth else lips_layer(onto, view, target.rest)

    mouth = laid(canvas, views[0][0])
    if len(views) == 1:
        return mouth, 0.0
    small = Canvas(layout(_WIDTH_LIMITS[0]), canvas.opening)
    pictures = [small.from_canvas(canvas, mouth), *(laid(small, view) for view, _ in views[1:])]
    change, flow = morph_of_first(pictures, [w for _, w in views], small.layout.texels_per_span)
    mouth += canvas.from_canvas(small, change)
    flow = canvas.from_canvas(small, flow * (canvas.layout.width / small.layout.width))
    if own_teeth:
        return mouth, canvas.to_layout(flow, interpolation=cv2.INTER_LINEAR)
    return moved(mouth, flow), 0.0  # A donor's teeth must not go with it.


def _encoded(place: Layout, added: Array, alpha: Array, share: float) -> Array:
    added *= share / ADDED_RANGE
    added += ADDED_ZERO
    texture = cv2.merge([added, np.maximum(alpha * share, LEAST_ALPHA)])
    return cv2.copyTo(texture, place.shown)


def shown_over(skin: Array, texture: Array) -> Array:
    """What the material makes of a texture, over the frame's `skin` in a layout of any size."""
    size = skin.shape[1], skin.shape[0]
    *colours, alpha = cv2.split(shrunk(texture, size))
    added = cv2.merge(colours) - _stored_zero(texture.shape[1], size)
    return skin * three(1 - alpha) + ADDED_RANGE * added


@lru_cache(maxsize=12)
def _stored_zero(width: int, size: tuple[int, int]) -> Array:
    """What a texture that adds nothing holds, at another size."""
    return three(shrunk((layout(width).alpha > 0) * np.float32(ADDED_ZERO), size))
