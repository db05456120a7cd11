"""The change of light between two pictures of one mouth."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ...geometry import Array, smoothstep
from ..images import blur_masked, mean_colour, mix
from ..layout import Layout
from .shadows import shadow_edges

# Light changes over the first distance, and the shadows of nose and lips over the second.
_LIGHT_SPANS, _FINE_LIGHT_SPANS = 0.16, 0.03
# The most that a view's level and its tint may change: as a whole, and then from place to place.
_MOST_OVERALL, _MOST_LOCAL = (8.0, 2.0), (4.0, 1.5)
# Log gains across the face, from those that speech makes to those of another light.
_UNLIKE_LIGHT = (0.08, 0.16)
# Speech changes colours far less than levels.
_TINT_WEIGHT = 3.0
# Teeth stray this far past the tracked edge of the lips.
_STRAY_SPANS = 0.012
# Below this share of the skin's level a colour is mostly noise, and says little of the light.
_NOISE_SHARE = 0.06


def _bounded(log_gain: Array, most: tuple[float, float]) -> Array:
    """A log gain whose level and tint are each within a factor of `most`."""
    level = log_gain @ np.full((3, 3), 1 / 3, np.float32)
    most_level, most_tint = np.log(most).tolist()
    return np.clip(level, -most_level, most_level) + np.clip(
        log_gain - level, -most_tint, most_tint
    )


def light_gain(
    small: Layout, borrowed: Array, own: Array, skin: Array, shown: Array | None = None
) -> Array:
    """The gain at each texel that lights `borrowed` like `own`, judged on `skin`.

    `shown` is 0 where either picture hides the lips.

    It is the product of the light's level and colour, the edges of its shadows, and its fall across
    the face. Tints are bounded more tightly than levels, since teeth show any error in them.
    """
    half = small.width // 2, small.height // 2
    borrowed, own, skin, shown = (
        cv2.resize(np.maximum(each, 0, dtype=np.float32), half, interpolation=cv2.INTER_AREA)
        for each in (borrowed, own, skin, small.lips if shown is None else shown)
    )
    wanted, found = mean_colour(own, skin), mean_colour(borrowed, skin)
    floor, their_floor = (_NOISE_SHARE * float(each.mean()) for each in (wanted, found))
    overall = _bounded(np.log((wanted + floor) / (found + their_floor)), _MOST_OVERALL)
    own, borrowed = own + floor, (borrowed + their_floor) * np.exp(overall)

    reach = _LIGHT_SPANS * small.texels_per_span / 2
    smooth = blur_masked(own, skin, reach) + 1e-6
    local = np.log(smooth / (blur_masked(borrowed, skin, reach) + 1e-6))
    if (edges := shadow_edges(np.log(own / borrowed), local, skin)) is not None:
        rest = blur_masked(borrowed * np.exp(edges), skin, reach) + 1e-6
        local = edges + np.log(smooth / rest)
    local = _bounded(local, _MOST_LOCAL)

    # The nose's shadow and the lips' own follow no line, but the frame's own lips show them.
    # Speech shades the lips too, so they are asked only when the light is plainly another.
    flesh = cv2.resize(
        small.lips * (small.edge_distance >= _STRAY_SPANS), half, interpolation=cv2.INTER_AREA
    )
    flesh, near = np.maximum(flesh * shown, skin), _FINE_LIGHT_SPANS * small.texels_per_span / 2
    own = blur_masked(own, flesh, near) + 1e-6
    change = np.log(own / (blur_masked(borrowed, flesh, near) + 1e-6))
    level, tint = change.mean(axis=2), _TINT_WEIGHT * change.std(axis=2)
    sizes = (np.average(each**2, weights=on + 1e-9) for each, on in ((level, skin), (tint, flesh)))
    if unlike := smoothstep(*_UNLIKE_LIGHT, np.sqrt(max(sizes))):
        left = np.log(own / (blur_masked(borrowed * np.exp(local), flesh, near) + 1e-6))
        # The lips' inner rims differ by what the mouth does, so the teeth take only the broad part.
        rim = _at_the_opening(small)
        left = mix(left, blur_masked(left, flesh * (1 - rim), reach), rim)
        local = _bounded(local + np.float32(unlike) * left, _MOST_LOCAL)
    return cv2.resize(np.exp(overall + local), (small.width, small.height))


@cache
def _at_the_opening(small: Layout) -> Array:
    """At half the size: 1 in the opening, and falling to 0 across the lips."""
    half = small.width // 2, small.height // 2
    between = cv2.resize(
        (small.edge_distance < _STRAY_SPANS).astype(np.float32), half, interpolation=cv2.INTER_AREA
    )
    near = cv2.GaussianBlur(between, (0, 0), _FINE_LIGHT_SPANS * small.texels_per_span / 2)
    return smoothstep(0.05, 0.4, near).astype(np.float32)
