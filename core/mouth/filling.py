"""Fill the opening of a mouth texture with teeth, tongue and cavity, or seal it."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from . import matching
from .blend import morph
from .inside import Opening, carry_inside, light_on_teeth
from .layout import Layout
from .mouth_frame import Mix, MouthFrame
from .unwrapped import unwrapped

# The inside fades in over this distance from the tracked edge of the lips.
_EDGE_SPANS = 0.014
# The back of the mouth and the line between shut lips, as shares of the lips' colour.
_CAVITY = np.array([0.2, 0.13, 0.14], np.float32)
_SEAM = np.array([0.5, 0.38, 0.4], np.float32)
# Flare and log encodings lift black. It lies about this far up to a window's darkest pixels.
_BLACK_SHARE = 0.6


def _lip_colour(place: Layout, inside: Array) -> Array:
    red = (place.edge_distance > 0.015) & (place.edge_distance < 0.03)
    return np.maximum(cv2.mean(inside, red.view(np.uint8))[:3], 0).astype(np.float32)


@lru_cache(maxsize=16)
def _inside_share(place: Layout, *, foreign: bool) -> Array:
    # A view's own lips and teeth meet rightly wherever the true edge is, so it is left to them.
    # Another person's lips must not come along with their teeth.
    edge = (0.004, -0.008) if foreign else (0.0, -_EDGE_SPANS)
    return smoothstep(*edge, place.edge_distance).astype(np.float32)


def fill_inside(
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
            theirs = unwrapped(view, place.width, per_px)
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


def seal(place: Layout, inside: Array, gap: float, views: Mix) -> None:
    """Where open lips have to stand in for shut ones, put a shadow in place of their teeth."""
    source_gap = sum(weight * view.gap for view, weight in views)
    strength = smoothstep(0.03, 0.004, gap) * smoothstep(0.008, 0.035, source_gap - gap)
    if strength > 0:
        seam = _SEAM * _lip_colour(place, inside)
        share = strength * smoothstep(0.016, 0.003, place.edge_distance)
        inside[:] = matching.mix(inside, np.minimum(inside, seam), share)
