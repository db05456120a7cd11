"""Bake one frame's mouth texture from the views planned for it.

The material shows `skin * (1 - alpha) + added`. On the lips alpha is 1 and `added` is the whole
colour. Round them `added` is a small change of shading, so the frame keeps its own pores and hairs.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from ..geometry import Array
from ..media.pixels.picture import shrunk
from ..track.solve.frame_solver import middle_gap
from . import matching
from .filling import fill_inside, seal
from .glints import dim_glints, own_glints
from .layout import WIDTH, Layout, layout
from .mouth_frame import Mix, MouthFrame
from .softness import flattened, soften_squeezed
from .unwrapped import SHADING_WIDTH, Unwrapped, detail_of, unwrapped

# `added` may be negative, so it is stored as `added / ADDED_RANGE + ADDED_ZERO`. That holds
# wherever alpha is at least LEAST_ALPHA. Elsewhere the texture is all zero.
ADDED_ZERO, ADDED_RANGE, LEAST_ALPHA = 0.2, 1.25, 1 / 255
# Finer than the plate, so that the renderer's linear lookup costs little sharpness...
TEXELS_PER_PX = 1.3
# ...and this much more fine detail gives the rest back.
_LOOKUP_GAIN = 1.1
_WIDTH_STEP, _WIDTH_LIMITS = 32, (128, 896)
# Hidden skin keeps this much of a say in the light, so that there is an answer when all is hidden.
_LEAST_SAY = 0.01
# The views' weights are rounded, so they may sum to this little.
_WHOLE = 0.995


def _weighted(images: Sequence[Array], mix: Mix) -> Array:
    total = images[0] * mix[0][1]
    for image, (_, weight) in zip(images[1:], mix[1:], strict=True):
        cv2.scaleAdd(image, weight, total, dst=total)
    return total


def _layout_for(frame: MouthFrame) -> tuple[Layout, float]:
    """The layout of the frame's texture, and about how many of its texels a pixel is."""
    steps = round(WIDTH * frame.span_px * TEXELS_PER_PX / _WIDTH_STEP)
    place = layout(int(np.clip(steps * _WIDTH_STEP, *_WIDTH_LIMITS)))
    return place, max(round(4 * place.texels_per_span / frame.span_px) / 4, 1.0)


def sources_of(frame: MouthFrame, views: Mix) -> list[Unwrapped]:
    place, per_px = _layout_for(frame)
    return [unwrapped(view, place.width, per_px) for view, _ in views]


def shown_over(skin: Array, texture: Array) -> Array:
    """What the material makes of a texture, over the frame's `skin` in a coarser layout."""
    size = skin.shape[1], skin.shape[0]
    *colours, alpha = cv2.split(shrunk(texture, size))
    added = cv2.merge(colours) - _stored_zero(texture.shape[1], size)
    return skin * matching.three(1 - alpha) + ADDED_RANGE * added


@lru_cache(maxsize=12)
def _stored_zero(width: int, size: tuple[int, int]) -> Array:
    """What a texture that adds nothing holds, at another size."""
    zero = (layout(width).alpha > 0) * np.float32(ADDED_ZERO)
    return matching.three(shrunk(zero, size))


def bake_mouth(frame: MouthFrame, views: Mix, teeth: Mix | None, share: float) -> Array:
    """The RGBA texture at `share` of its strength. `teeth` is for someone else's inside."""
    (place, per_px), small = _layout_for(frame), layout(SHADING_WIDTH)
    sources = sources_of(frame, views)
    lips = _weighted([source.lips for source in sources], views)
    coarse = _weighted([source.coarse for source in sources], views)
    # Where either picture has skin turned away, its texels hold something else.
    seen = _weighted([source.seen for source in sources], views)
    seen *= frame.facing * frame.on_face
    skin = small.skin * np.maximum(seen, _LEAST_SAY)
    skin_colour = matching.mean_colour(coarse, skin) if teeth else None
    fill_inside(
        place, place.inside_of(lips), frame, teeth or views, per_px, skin_colour, views[0][0]
    )
    seal(place, place.inside_of(lips), float(middle_gap(frame.moves)), views)

    def at_lips(image: Array) -> Array:
        return cv2.resize(image, (place.width, place.height))[place.lips_slices]

    own, skin = frame.own, skin * np.maximum(frame.uncovered, _LEAST_SAY)
    strength = frame.fine_strength
    sharpness = matching.mean_at(strength, frame.places, skin) / matching.mean_colour(own, skin)[1]
    _match_sharpness(lips, sharpness, sources, views, per_px)
    shown = seen * frame.uncovered
    gain = matching.light_gain(small, coarse, own, skin, shown)
    white = max(cv2.minMaxLoc(each, small.shown)[1] for each in cv2.split(own))
    lips = matching.relit(lips, at_lips(gain), white)
    coarse *= gain
    cosine = sum(weight * float(view.direction[2]) for view, weight in views)
    dim_glints(place, lips, at_lips(own_glints(small, frame)), cosine)
    soften_squeezed(place, lips, *_new_and_old_px(frame, views), frame.blur_px)
    lips += matching.three(
        matching.live_grain(strength, (lips.shape[1], lips.shape[0]), per_px, frame.seed)
    )
    shading = matching.borrowed_creases(small, own, coarse) * matching.three(small.alpha * seen)
    # The background is neither painted over nor lent.
    on_face = frame.on_face * _weighted([source.on_face for source in sources], views)
    alpha = place.lips
    if on_face.min() < _WHOLE:
        alpha = alpha * cv2.resize(on_face, alpha.shape[::-1])
    return _encode(place, lips, cv2.resize(shading, alpha.shape[::-1]), alpha, share)


def _new_and_old_px(frame: MouthFrame, views: Mix) -> tuple[Array, Array]:
    """The mask as it will be seen, and as the views saw it, both at the frame's size."""
    old = sum(weight * flattened(frame.rest + view.moves, view.direction) for view, weight in views)
    new = flattened(frame.rest + frame.moves, frame.direction)
    return frame.span_px * new, frame.span_px * np.asarray(old)


def _encode(place: Layout, lips: Array, added: Array, alpha: Array, share: float) -> Array:
    part = place.lips_slices
    added[part] = matching.mix(added[part], lips, alpha[part])
    added *= share / ADDED_RANGE
    added += ADDED_ZERO
    texture = cv2.merge([added, np.maximum(alpha * share, LEAST_ALPHA)])
    texture *= _shown(place)
    return texture


@lru_cache(maxsize=4)
def _shown(place: Layout) -> Array:
    return cv2.merge([place.shown.astype(np.float32)] * 4)


def _match_sharpness(
    lips: Array, sharpness: float, sources: Sequence[Unwrapped], views: Mix, per_px: float
) -> None:
    """Give back what blending took, and follow the frame's focus and motion blur."""
    wanted = sum(
        weight * source.lip_detail * sharpness * source.skin_colour[1] / source.skin_detail
        for source, (_, weight) in zip(sources, views, strict=True)
    )
    fine = matching.fine_part(lips, per_px)
    gain = matching.sharpness_gain(wanted, detail_of(cv2.extractChannel(fine, 1)))
    # Sharpening may steepen an edge, but a halo or a speck would be something new.
    near = np.ones((2 * round(per_px) + 1,) * 2, np.uint8)
    least, most = cv2.erode(lips, near), cv2.dilate(lips, near)
    cv2.min(cv2.max(cv2.scaleAdd(fine, gain * _LOOKUP_GAIN - 1, lips), least), most, dst=lips)
