"""Bake one frame's mouth texture from the views planned for it.

The material shows `skin * (1 - alpha) + added`. On the lips alpha is 1 and `added` is the whole
colour. Round them `added` is a small change of shading, so the frame keeps its own pores and hairs.
"""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from ..geometry import Array
from ..track.solve.frame_solver import middle_gap
from . import matching
from .filling import fill_inside, seal
from .layout import WIDTH, Layout, layout, sample
from .mouth_frame import Mix, MouthFrame
from .unwrapped import SHADING_WIDTH, Unwrapped, detail_of, unwrapped
from .view import coarse_texture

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


def _weighted(images: Sequence[Array], mix: Mix) -> Array:
    total = images[0] * mix[0][1]
    for image, (_, weight) in zip(images[1:], mix[1:], strict=True):
        cv2.scaleAdd(image, weight, total, dst=total)
    return total


def bake_mouth(frame: MouthFrame, views: Mix, teeth: Mix | None, share: float) -> Array:
    """The RGBA texture at `share` of its strength. `teeth` is for someone else's inside."""
    steps = round(WIDTH * frame.span_px * TEXELS_PER_PX / _WIDTH_STEP)
    place, small = layout(int(np.clip(steps * _WIDTH_STEP, *_WIDTH_LIMITS))), layout(SHADING_WIDTH)
    per_px = max(round(4 * place.texels_per_span / frame.span_px) / 4, 1.0)
    sources = [unwrapped(view, place.width, per_px) for view, _ in views]
    lips = _weighted([source.lips for source in sources], views)
    coarse = _weighted([source.coarse for source in sources], views)
    # Where either picture has skin turned away, its texels hold something else.
    seen = _weighted([source.seen for source in sources], views) * small.seen_from(frame.direction)
    places, skin = small.places(frame.points_px), small.skin * np.maximum(seen, _LEAST_SAY)
    skin_colour = matching.mean_colour(coarse, skin) if teeth else None
    fill_inside(place, place.inside_of(lips), frame, teeth or views, per_px, skin_colour)
    seal(place, place.inside_of(lips), float(middle_gap(frame.moves)), views)

    own = coarse_texture(small, frame.window, places, frame.span_px)
    if frame.clear is not None:
        skin = skin * np.clip(sample(frame.clear, places, cv2.INTER_LINEAR), _LEAST_SAY, 1)
    strength = matching.fine_strength(frame.window)
    sharpness = matching.mean_at(strength, places, skin) / matching.mean_colour(own, skin)[1]
    _match_sharpness(lips, sharpness, sources, views, per_px)
    gain = matching.light_gain(small, coarse, own, skin)
    size = place.width, place.height
    lips *= cv2.resize(gain, size)[place.lips_slices]
    lips += matching.three(
        matching.live_grain(strength, (lips.shape[1], lips.shape[0]), per_px, frame.seed)
    )
    shading = matching.borrowed_creases(small, own, coarse * gain) * matching.three(
        small.alpha * seen
    )
    return _encode(place, lips, cv2.resize(shading, size), share)


def _encode(place: Layout, lips: Array, added: Array, share: float) -> Array:
    part = place.lips_slices
    added[part] = matching.mix(added[part], lips, place.lips[part])
    added *= share / ADDED_RANGE
    added += ADDED_ZERO
    texture = cv2.merge([added, np.maximum(place.lips * share, LEAST_ALPHA)])
    return cv2.copyTo(texture, (place.alpha > 0).view(np.uint8))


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
    cv2.scaleAdd(fine, gain * _LOOKUP_GAIN - 1, lips, dst=lips)
