"""Compose one frame's mouth texture from the views planned for it.

The material shows `skin * (1 - alpha) + added`. On the lips, and on folds that come or go, alpha is
1 and `added` is the whole colour. Elsewhere it is a small change of shading, so the frame keeps its
own pores and hairs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from ...face.landmarks import MOUTH_CORNERS
from ...geometry import Array, smoothstep
from ...media.pixels.picture import shrunk
from ..images import mix, three
from ..layout import WIDTH, Layout, coarse_layout, layout
from ..measure.light import light_gain
from ..measure.observation import Observation
from ..measure.opening import Opening
from ..measure.view import View
from . import lens
from .canvas import Canvas
from .donor import add_donor_teeth
from .inside import lips_layer, own_mouth
from .morph import flow_between, morph_of_first, moved
from .skin import FOLD_SPANS, skin_blurred, skin_changes
from .source import source_of
from .target import Mix, Target
from .tongue import add_tongue

# `added` may be negative, so it is stored as `added / ADDED_RANGE + ADDED_ZERO`. That holds
# wherever alpha is at least LEAST_ALPHA. Elsewhere the texture is all zero.
ADDED_ZERO, ADDED_RANGE, LEAST_ALPHA = 0.2, 1.25, 1 / 255
# Finer than the plate, so that resampling costs little sharpness.
TEXELS_PER_PX = 1.3
_WIDTH_STEP, _WIDTH_LIMITS = 32, (128, 896)
# Folds and the nose's shadow lie elsewhere on a head that is turned otherwise, by these radians.
_FOLD_TURNS = (0.4, 0.12)
# Flow over the skin is smoothed by so many texels, or it would bend a fold that only one side has.
_SKIN_FLOW_SIGMA = 4.0
# Two pictures in the same focus measure up to this many times each other's blur.
_SAME_BLUR = 1.4
_USUAL_SHUTTER, _SMEAR_GAIN = 0.5, 4.0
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
    mouth, heaviest = lens.sharpened(mouth), views[0][0]
    if donors:
        add_donor_teeth(canvas, mouth, target, donors, heaviest)
    add_tongue(canvas, mouth, target, donors or views)
    blurs = place.texels_per_span * _lacking_blurs(frame, target, views, shutter)
    speed = sum(weight * abs(view.gap_speed) for view, weight in views)
    travel = shutter * max(target.gap_speed**2 - speed**2, 0) ** 0.5
    mouth = lens.motion_blurred(canvas, lens.defocused(mouth, *blurs), travel)
    per_px = max(place.texels_per_span / frame.span_px, 1)
    mouth += lens.grain(mouth.shape, _LIVE_GRAIN * frame.grain, per_px, target.seed)

    def enlarged(coarse: Array) -> Array:
        return cv2.resize(coarse, (place.width, place.height))

    small, borrowed = coarse_layout(), _weighted(views, lambda view: view.observation.texture)
    seen = frame.seen * _weighted(views, lambda view: view.observation.seen)
    # The views' skin is laid on the frame's, so that hairs and moles meet their own. Lips stay.
    flow = flow_between(frame.texture, borrowed, small.texels_per_span, _SKIN_FLOW_SIGMA)
    flow *= small.off_lips[..., None]
    others = skin_blurred(borrowed - heaviest.observation.texture, FOLD_SPANS)
    borrowed, flow = moved(borrowed, flow), enlarged(flow * (place.width / small.width))
    gain = light_gain(small, borrowed, frame.texture, small.skin * np.maximum(seen, 0.01), seen)

    turn = sum(w * float(np.linalg.norm(view.direction - frame.direction)) for view, w in views)
    swapped = small.alpha * seen * smoothstep(*_FOLD_TURNS, turn)
    shading, folds = skin_changes(frame.texture, borrowed * gain)
    folds = (folds * swapped * small.off_rim).astype(np.float32)
    source = source_of(heaviest, place)
    skin = source.read(moved(source.places, flow, cv2.INTER_LINEAR))
    added = lens.defocused(lens.sharpened(skin), *blurs) * enlarged(gain * three(folds))
    added += enlarged(mix(shading * three(swapped), others * gain, folds))

    lips = canvas.to_layout(mouth, flow[place.lips_slices] + morph_flow)
    # Nothing is brightened past the frame's brightest, where the camera's response may end.
    white = max(cv2.minMaxLoc(each, small.shown)[1] for each in cv2.split(frame.texture))
    lips = cv2.min(lips * enlarged(gain)[place.lips_slices], cv2.max(lips, (white,) * 3 + (0,)))
    # Resampling rings beside a highlight, and light cannot be negative.
    lips = cv2.max(lips, (min(float(frame.texture.min()), 0),) * 3 + (0,))
    # The background is neither painted over nor lent.
    on_face = frame.on_face * _weighted(views, lambda view: view.observation.on_face)
    alpha = place.lips if on_face.min() > 0.995 else place.lips * enlarged(on_face)
    added[place.lips_slices] = mix(added[place.lips_slices], lips, alpha[place.lips_slices])
    alpha = alpha + (1 - alpha) * enlarged(folds)
    return Composed(_encoded(place, added, alpha, share), canvas, gain)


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


def _weighted(views: Mix, image_of: Callable[[View], Array]) -> Array:
    return np.asarray(sum(np.float32(weight) * image_of(view) for view, weight in views))


def _lacking_blurs(frame: Observation, target: Target, views: Mix, shutter: float) -> Array:
    """The frame's blur that the views lack, as deviations across and down in spans."""
    theirs = _weighted(views, lambda view: view.observation.blurs_spans)
    focus = frame.blurs_spans**2 - (_SAME_BLUR * theirs) ** 2
    # The nose measures blur roughly, and the lips' edges vary with speech. What both show is real.
    their_lips = sum(
        weight * view.observation.mouth_blur_px / view.span_px for view, weight in views
    )
    on_lips = (frame.mouth_blur_px / frame.span_px) ** 2 - (_SAME_BLUR * their_lips) ** 2
    focus = np.maximum(focus, np.minimum(frame.blurs_spans**2 - theirs**2, on_lips))
    # Edges show a smear only faintly. Where they show one at all, the head's speed says how long.
    smear = np.square(_USUAL_SHUTTER * np.asarray(target.head_speeds)) / 12
    shown = _SMEAR_GAIN * (frame.blurs_spans**2 - theirs**2)
    smear = np.clip(shown, smear * min(shutter / _USUAL_SHUTTER, 1) ** 2, smear)
    across, down = np.maximum(np.maximum(focus, smear), 0).tolist()
    # The mesh narrows lips that turn away, and their blur with them.
    widths = [
        _seen_width(target.rest + each.moves, each.direction) for each in (target, views[0][0])
    ]
    narrowing = max((widths[1] / widths[0]) ** 2 - _SAME_BLUR, 0)
    across += min(narrowing, 16) * (frame.mouth_blur_px / frame.span_px) ** 2
    return np.sqrt([across, down])


def _seen_width(shape: Array, direction: Array) -> float:
    across = shape[MOUTH_CORNERS[1]] - shape[MOUTH_CORNERS[0]]
    return float(np.linalg.norm(np.cross(across, direction))) + 0.05


def _encoded(place: Layout, added: Array, alpha: Array, share: float) -> Array:
    added *= share / ADDED_RANGE
    added += ADDED_ZERO
    texture = cv2.merge([added, np.maximum(alpha * share, LEAST_ALPHA)])
    texture *= _shown(place)
    return texture


@lru_cache(maxsize=4)
def _shown(place: Layout) -> Array:
    return cv2.merge([place.shown.astype(np.float32)] * 4)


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
