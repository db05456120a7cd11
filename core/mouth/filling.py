"""Fill the opening of a mouth texture with teeth, tongue and cavity, or seal it."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from ..lips.interior import LEGIBLE_SPANS
from . import foreign, matching
from .blend import morph
from .inside import Opening, carry_inside
from .layout import Layout
from .mouth_frame import Mix, MouthFrame
from .pursing import purse, roundness
from .tongue import show_tongue
from .unwrapped import unwrapped
from .view import View

# The inside fades in over this distance from the tracked edge of the lips.
_EDGE_SPANS = 0.014
# The back of the mouth and the line between shut lips, as shares of the lips' colour.
_CAVITY = np.array([0.2, 0.13, 0.14], np.float32)
_SEAM = np.array([0.5, 0.38, 0.4], np.float32)
# Flare and log encodings lift black. It lies about this far up to a window's darkest pixels.
_BLACK_SHARE = 0.6
# The deepest shadow on teeth in a slit, and on teeth in plain view, which any more would turn grey.
_DEEPEST_SHADES = (0.45, 0.72)
_MOST_BRIGHTENING = 1.08
_PURSED_DARK = 0.5
_LIP_SHADOW, _SHADOW_SPANS, _CORNER_SHADOW = 0.35, 0.022, 0.4
# A view of pursed lips has this much of their round hole already.
_OWN_PURSING = 0.6
_TONGUE_SHOWS = (0.15, 0.5)


def _lip_colour(place: Layout, inside: Array) -> Array:
    red = (place.edge_distance > 0.015) & (place.edge_distance < 0.03)
    return np.maximum(cv2.mean(inside, red.view(np.uint8))[:3], 0).astype(np.float32)


@lru_cache(maxsize=16)
def _inside_share(place: Layout, *, is_foreign: bool) -> Array:
    # A view's own lips and teeth meet rightly wherever the true edge is, so it is left to them.
    # Another person's lips must not come along with their teeth.
    edge = (0.004, -0.008) if is_foreign else (0.0, -_EDGE_SPANS)
    return smoothstep(*edge, place.edge_distance).astype(np.float32)


def fill_inside(
    place: Layout,
    inside: Array,
    frame: MouthFrame,
    views: Mix,
    per_px: float,
    skin: Array | None,
    actor: View | None = None,
) -> None:
    """`skin` is the actor's colour and `actor` the view of their lips, if `views` are foreign."""
    new, rounded = Opening.of(frame.rest, frame.moves), roundness(frame.moves)
    apart, tongue = frame.inside
    # Pursed lips stand out from the teeth, and leave them in the dark.
    apart += _PURSED_DARK * rounded * (1 - apart)
    lip = _lip_colour(place, inside)
    black = np.minimum(_BLACK_SHARE * matching.darkest(frame.window), lip / 2)
    cavity = (*(black + _CAVITY * (lip - black)).tolist(), 0)
    pictures, deepest = [], float(np.interp(new.gap, LEGIBLE_SPANS, _DEEPEST_SHADES))
    for view, _ in views:
        darkness = float(view.tones.darkness(apart, new.gap))
        old = Opening.of(frame.rest, view.moves)
        texels, made_up, reached = carry_inside(place, view, old, new, frame.direction, darkness)
        if skin is not None:
            theirs = unwrapped(view, place.width, per_px)
            gain = foreign.teeth_gain(actor, skin, view, theirs.skin_colour)
            their_lip = _lip_colour(place, place.inside_of(theirs.lips))
            texels = foreign.graded(texels, gain, lip, their_lip)
        if made_up.any():
            # No edge in the plate is sharper than its pixels.
            made_up = cv2.GaussianBlur(made_up, (0, 0), 1.5 * per_px)
            texels = matching.mix(texels, cv2.min(texels, cavity), made_up)
        # What moving the teeth could not do, light does.
        shade = view.tones.light(darkness) / view.tones.light(reached)
        shade = min(max(shade, deepest), _MOST_BRIGHTENING)
        pictures.append(cv2.max(matching.shaded(texels, shade), cv2.min(texels, cavity)))
    blended = morph(pictures, [weight for _, weight in views])
    if skin is not None:
        blended = _like_the_plate(place, blended, new, frame, views[0][0], actor, per_px)
    inside[:] = matching.mix(inside, blended, _inside_share(place, is_foreign=skin is not None))

    lent = sum(weight * view.tongue for view, weight in views)
    lacking = smoothstep(*_TONGUE_SHOWS, tongue) * (1 - lent) * smoothstep(*LEGIBLE_SPANS, new.gap)
    show_tongue(place, inside, new, lip, float(lacking), tongue)
    theirs_rounded = sum(weight * roundness(view.moves) for view, weight in views)
    if rounded:
        blur = max(frame.blur_px, 0.6) * place.texels_per_span / frame.span_px
        purse(place, inside, new, rounded * (1 - _OWN_PURSING * theirs_rounded), blur)


def _like_the_plate(
    place: Layout,
    texels: Array,
    opening: Opening,
    frame: MouthFrame,
    view: View,
    actor: View | None,
    per_px: float,
) -> Array:
    """Foreign teeth in the shadow of the actor's lips, and as soft and grainy as the plate."""
    x, height = opening.across(place.inside_places[0, :, 0])
    down = np.clip(place.inside_places[..., 1], 0, 1)
    # Little light gets under a lip or into the corners, and least into the far one.
    shadow = 1 - _LIP_SHADOW * smoothstep(_SHADOW_SPANS, 0, down * height)
    shadow *= 1 - _LIP_SHADOW / 2 * smoothstep(_SHADOW_SPANS / 2, 0, (1 - down) * height)
    side = np.abs(x / max(np.abs(x).max(), 1e-6) - 0.5 * frame.direction[0])
    texels = texels * matching.three(shadow * (1 - _CORNER_SHADOW * smoothstep(0.3, 1, side)))
    own, theirs = (
        foreign.blur_px(each) * place.texels_per_span / each.span_px if each else 0.7 * per_px
        for each in (actor, view)
    )
    if own > theirs:
        across = np.sqrt(own**2 - theirs**2)
        # The layout's opening is squeezed or stretched to the real one, and a blur with it.
        squeeze = (
            np.abs(np.diff(place.inside_places[:2, len(x) // 2, 1]))[0] * place.texels_per_span
        )
        down_blur = across / np.clip(squeeze * opening.gap, 0.25, 2)
        texels = cv2.GaussianBlur(texels, (0, 0), across, sigmaY=float(down_blur))
    grain = matching.live_grain(frame.fine_strength, place.inside_box[2:], per_px, frame.seed + 1)
    return texels + matching.three(grain)


def seal(place: Layout, inside: Array, gap: float, views: Mix) -> None:
    """Where open lips have to stand in for shut ones, put a shadow in place of their teeth."""
    source_gap = sum(weight * view.gap for view, weight in views)
    strength = smoothstep(0.03, 0.004, gap) * smoothstep(0.008, 0.035, source_gap - gap)
    if strength > 0:
        seam = _SEAM * _lip_colour(place, inside)
        share = strength * smoothstep(0.016, 0.003, place.edge_distance)
        inside[:] = matching.mix(inside, np.minimum(inside, seam), share)
