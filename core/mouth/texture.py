"""Bake one frame's mouth texture from the views planned for it.

The material shows `skin * (1 - alpha) + added`. On the lips alpha is 1 and `added` is the whole
colour. Round them `added` is a small change of shading, so the frame keeps its own pores and hairs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from ..track.solve.frame_solver import middle_gap
from . import matching
from .blend import morph
from .inside import Opening, carry_inside, light_on_teeth
from .layout import WIDTH, Layout, layout, sample
from .view import View, as_float, coarse_texture

Mix = Sequence[tuple[View, float]]

# `added` may be negative, so it is stored as `added / ADDED_RANGE + ADDED_ZERO`. That holds
# wherever alpha is at least LEAST_ALPHA. Elsewhere the texture is all zero.
ADDED_ZERO, ADDED_RANGE, LEAST_ALPHA = 0.2, 1.25, 1 / 255
# Finer than the plate, so that the renderer's linear lookup costs little sharpness...
TEXELS_PER_PX = 1.3
# ...and this much more fine detail gives the rest back.
_LOOKUP_GAIN = 1.1
_WIDTH_STEP, _WIDTH_LIMITS = 32, (128, 896)
_SHADING_WIDTH = 112
# The inside fades in over this distance from the tracked edge of the lips.
_EDGE_SPANS = 0.014
# The back of the mouth and the line between shut lips, as shares of the lips' colour.
_CAVITY = np.array([0.2, 0.13, 0.14], np.float32)
_SEAM = np.array([0.5, 0.38, 0.4], np.float32)
# Flare and log encodings lift black. It lies about this far up to a window's darkest pixels.
_BLACK_SHARE = 0.6
# Hidden skin keeps this much of a say in the light, so that there is an answer when all is hidden.
_LEAST_SAY = 0.01


@dataclass(frozen=True)
class MouthFrame:
    """What the plate shows and what is wanted in one frame.

    `points_px` is the tracked mask in `window`, `clear` is 0 where something covers the face, and
    `moves` is the new shape less `rest`.
    """

    window: Array
    clear: Array | None
    points_px: Array
    span_px: float
    direction: Array
    rest: Array
    moves: Array
    seed: int


@dataclass(frozen=True)
class _Unwrapped:
    """A view laid out: its lips at full size, and all of it coarsely."""

    lips: Array
    coarse: Array
    seen: Array
    skin_colour: Array
    skin_detail: float
    lip_detail: float


@lru_cache(maxsize=96)
def _unwrapped(view: View, width: int, per_px: float) -> _Unwrapped:
    place, small, image = layout(width), layout(_SHADING_WIDTH), view.pixels
    excess = view.span_px / place.texels_per_span
    if excess > 1.2:
        image = cv2.GaussianBlur(image, (0, 0), 0.4 * excess)
    lips = as_float(sample(image, place.places(view.points_px)[place.lips_slices]))
    places = small.places(view.points_px)
    coarse = coarse_texture(small, image, places, view.span_px)
    strength = matching.fine_strength(image, max(excess * per_px, 0.6))
    seen = small.seen_from(view.direction)
    return _Unwrapped(
        lips,
        coarse,
        seen,
        matching.mean_colour(coarse, small.skin * seen),
        matching.mean_at(strength, places, small.skin * seen),
        _detail(matching.fine_part(cv2.extractChannel(lips, 1), per_px)),
    )


def _detail(fine: Array) -> float:
    return cv2.norm(fine, cv2.NORM_L1) / fine.size + 1e-6


def _weighted(images: Sequence[Array], mix: Mix) -> Array:
    total = images[0] * mix[0][1]
    for image, (_, weight) in zip(images[1:], mix[1:], strict=True):
        cv2.scaleAdd(image, weight, total, dst=total)
    return total


def bake_mouth(frame: MouthFrame, views: Mix, teeth: Mix | None, share: float) -> Array:
    """The RGBA texture at `share` of its strength. `teeth` is for someone else's inside."""
    steps = round(WIDTH * frame.span_px * TEXELS_PER_PX / _WIDTH_STEP)
    place, small = layout(int(np.clip(steps * _WIDTH_STEP, *_WIDTH_LIMITS))), layout(_SHADING_WIDTH)
    per_px = max(round(4 * place.texels_per_span / frame.span_px) / 4, 1.0)
    sources = [_unwrapped(view, place.width, per_px) for view, _ in views]
    lips = _weighted([source.lips for source in sources], views)
    coarse = _weighted([source.coarse for source in sources], views)
    # Where either picture has skin turned away, its texels hold something else.
    seen = _weighted([source.seen for source in sources], views) * small.seen_from(frame.direction)
    places, skin = small.places(frame.points_px), small.skin * np.maximum(seen, _LEAST_SAY)
    skin_colour = matching.mean_colour(coarse, skin) if teeth else None
    _fill_inside(place, place.inside_of(lips), frame, teeth or views, per_px, skin_colour)
    _seal(place, place.inside_of(lips), float(middle_gap(frame.moves)), views)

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


def _lip_colour(place: Layout, inside: Array) -> Array:
    red = (place.edge_distance > 0.015) & (place.edge_distance < 0.03)
    return np.maximum(cv2.mean(inside, red.view(np.uint8))[:3], 0).astype(np.float32)


@lru_cache(maxsize=16)
def _inside_share(place: Layout, *, foreign: bool) -> Array:
    # A view's own lips and teeth meet rightly wherever the true edge is, so it is left to them.
    # Another person's lips must not come along with their teeth.
    edge = (0.004, -0.008) if foreign else (0.0, -_EDGE_SPANS)
    return smoothstep(*edge, place.edge_distance).astype(np.float32)


def _fill_inside(
    place: Layout, inside: Array, frame: MouthFrame, views: Mix, per_px: float, skin: Array | None
) -> None:
    """`skin` is the actor's colour, given when `views` are of someone else."""
    new, pictures = Opening.of(frame.rest, frame.moves), []
    lip, light = _lip_colour(place, inside), light_on_teeth(frame.moves)
    black = np.minimum(_BLACK_SHARE * matching.darkest(frame.window), lip / 2)
    cavity = (*(black + _CAVITY * (lip - black)).tolist(), 0)
    for view, _ in views:
        old = Opening.of(frame.rest, view.moves)
        texels, made_up = carry_inside(place, view, old, new, frame.direction)
        if skin is not None:
            theirs = _unwrapped(view, place.width, per_px)
            lips = lip, _lip_colour(place, place.inside_of(theirs.lips))
            texels = matching.graded(texels, skin, theirs.skin_colour, *lips)
        if made_up.any():
            # No edge in the plate is sharper than its pixels.
            made_up = cv2.GaussianBlur(made_up, (0, 0), 1.5 * per_px)
            texels = matching.mix(texels, cv2.min(texels, cavity), made_up)
        if (shade := light / light_on_teeth(view.moves)) < 1:
            texels = cv2.max(matching.shaded(texels, shade), cv2.min(texels, cavity))
        pictures.append(texels)
    blended = morph(pictures, [weight for _, weight in views])
    inside[:] = matching.mix(inside, blended, _inside_share(place, foreign=skin is not None))


def _seal(place: Layout, inside: Array, gap: float, views: Mix) -> None:
    """Where open lips have to stand in for shut ones, put a shadow in place of their teeth."""
    source_gap = sum(weight * view.gap for view, weight in views)
    strength = smoothstep(0.03, 0.004, gap) * smoothstep(0.008, 0.035, source_gap - gap)
    if strength > 0:
        seam = _SEAM * _lip_colour(place, inside)
        share = strength * smoothstep(0.016, 0.003, place.edge_distance)
        inside[:] = matching.mix(inside, np.minimum(inside, seam), share)


def _match_sharpness(
    lips: Array, sharpness: float, sources: Sequence[_Unwrapped], views: Mix, per_px: float
) -> None:
    """Give back what blending took, and follow the frame's focus and motion blur."""
    wanted = sum(
        weight * source.lip_detail * sharpness * source.skin_colour[1] / source.skin_detail
        for source, (_, weight) in zip(sources, views, strict=True)
    )
    fine = matching.fine_part(lips, per_px)
    gain = matching.sharpness_gain(wanted, _detail(cv2.extractChannel(fine, 1)))
    cv2.scaleAdd(fine, gain * _LOOKUP_GAIN - 1, lips, dst=lips)
