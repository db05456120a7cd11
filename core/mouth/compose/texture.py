"""Compose one frame's mouth texture from the views planned for it.

The material shows `skin * (1 - alpha) + added`. On the lips alpha is 1 and `added` is the whole
colour. Round them `added` is a small change of shading, so the frame keeps its own pores and hairs.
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
from ..images import blur_masked, mix, three
from ..layout import WIDTH, Layout, coarse_layout, layout
from ..measure.light import light_gain
from ..measure.observation import Observation
from ..measure.view import View
from . import lens
from .canvas import Canvas, Opening
from .donor import add_donor_teeth
from .inside import lips_layer, own_mouth
from .morph import flow_between, morph_of_first, moved
from .target import Mix, Target
from .tongue import add_tongue

# `added` may be negative, so it is stored as `added / ADDED_RANGE + ADDED_ZERO`. That holds
# wherever alpha is at least LEAST_ALPHA. Elsewhere the texture is all zero.
ADDED_ZERO, ADDED_RANGE, LEAST_ALPHA = 0.2, 1.25, 1 / 255
# Finer than the plate, so that resampling costs little sharpness.
TEXELS_PER_PX = 1.3
_WIDTH_STEP, _WIDTH_LIMITS = 32, (128, 896)
# Folds are wider than this, and pores, hairs and moles narrower. Shading is wider still.
_FOLD_SPANS, _SHADING_SPANS = 0.011, 0.04
# As shares of the skin's light: from none to a faint fold, and from a deep one to what none makes.
_FAINTEST_FOLD, _DEEPEST_FOLD = (0.02, 0.05), (0.35, 0.6)
# Folds and the nose's shadow lie elsewhere on a head that is turned otherwise, by these radians.
_FOLD_TURNS = (0.4, 0.12)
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
    mouth = lens.sharpened(mouth)
    if donors:
        add_donor_teeth(canvas, mouth, target, donors, views[0][0])
    add_tongue(canvas, mouth, target, donors or views)
    mouth = _through_the_lens(canvas, mouth, frame, target, views, shutter)

    def enlarged(coarse: Array) -> Array:
        return cv2.resize(coarse, (place.width, place.height))

    borrowed = _weighted(views, lambda view: view.observation.texture)
    seen = frame.seen * _weighted(views, lambda view: view.observation.seen)
    small = coarse_layout()
    # The views' skin is laid on the frame's, so that hairs and moles meet their own. Lips stay.
    flow = flow_between(frame.texture, borrowed, small.texels_per_span) * small.off_lips[..., None]
    borrowed = moved(borrowed, flow)
    gain = light_gain(small, borrowed, frame.texture, small.skin * np.maximum(seen, 0.01), seen)
    flow = enlarged(flow * (place.width / small.width))[place.lips_slices]
    lips = canvas.to_layout(mouth, flow + morph_flow)
    # Nothing is brightened past the frame's brightest, where the camera's response may end.
    white = max(cv2.minMaxLoc(each, small.shown)[1] for each in cv2.split(frame.texture))
    lips = cv2.min(lips * enlarged(gain)[place.lips_slices], cv2.max(lips, (white,) * 3 + (0,)))
    # Resampling rings beside a highlight, and light cannot be negative.
    lips = cv2.max(lips, (min(float(frame.texture.min()), 0),) * 3 + (0,))
    turn = sum(w * float(np.linalg.norm(view.direction - frame.direction)) for view, w in views)
    swapped = small.alpha * seen * smoothstep(*_FOLD_TURNS, turn)
    added = enlarged(_new_folds(frame.texture, borrowed * gain) * three(swapped))
    # The background is neither painted over nor lent.
    on_face = frame.on_face * _weighted(views, lambda view: view.observation.on_face)
    alpha = place.lips if on_face.min() > 0.995 else place.lips * enlarged(on_face)
    added[place.lips_slices] = mix(added[place.lips_slices], lips, alpha[place.lips_slices])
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


def _through_the_lens(
    canvas: Canvas, mouth: Array, frame: Observation, target: Target, views: Mix, shutter: float
) -> Array:
    scale = canvas.layout.texels_per_span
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
    mouth = lens.defocused(mouth, scale * across**0.5, scale * down**0.5)
    speed = sum(weight * abs(view.gap_speed) for view, weight in views)
    travel = shutter * max(target.gap_speed**2 - speed**2, 0) ** 0.5
    mouth = lens.motion_blurred(canvas, mouth, travel)
    per_px = max(scale / frame.span_px, 1)
    return mouth + lens.grain(mouth.shape, _LIVE_GRAIN * frame.grain, per_px, target.seed)


def _seen_width(shape: Array, direction: Array) -> float:
    across = shape[MOUTH_CORNERS[1]] - shape[MOUTH_CORNERS[0]]
    return float(np.linalg.norm(np.cross(across, direction))) + 0.05


def _new_folds(own: Array, borrowed: Array) -> Array:
    """What to add to the frame's skin to swap its folds and shading for the views'."""
    small = coarse_layout()
    change, shading = (
        blur_masked(borrowed - own, 1 - small.lips, spans * small.texels_per_span)
        for spans in (_FOLD_SPANS, _SHADING_SPANS)
    )
    level = np.abs(cv2.GaussianBlur(np.maximum(own, borrowed)[..., 1], (5, 5), 0)) + 1e-3
    depth = np.abs(change[..., 1]) / level
    # Fainter differences are stubble and pores, which a swap would average away.
    fold = cv2.GaussianBlur(np.abs(change - shading)[..., 1] / level, (5, 5), 0)
    change = mix(shading, change, smoothstep(*_FAINTEST_FOLD, fold))
    # Anything deeper is a thing in front in one of the two, which must be neither hidden nor lent.
    deepest = cv2.GaussianBlur(cv2.dilate(depth, np.ones((5, 5), np.uint8)), (5, 5), 0)
    return change * three(smoothstep(*_DEEPEST_FOLD[::-1], deepest))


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
