"""Make borrowed pixels belong to a frame: its light, colour, sharpness and grain."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from .layout import Layout, sample
from .shadows import shadow_edges
from .view import as_float

# Light changes over this distance. Creases are narrower, and pores and hairs narrower still.
_LIGHT_SPANS, _CREASE_SPANS = 0.16, 0.009
# As shares of the skin's light: from a deep crease to what no crease makes.
_DEEPEST_CREASE = (0.35, 0.6)
# The most that a view's level and its tint may change: as a whole, and then from place to place.
_MOST_OVERALL, _MOST_LOCAL = (8.0, 2.0), (4.0, 1.5)
# Log gains across the face, from those that speech makes to those of another light.
_UNLIKE_LIGHT = (0.08, 0.16)
_FINE_LIGHT_SPANS, _STRAY_SPANS = 0.03, 0.012
# Below this share of the skin's level a colour is mostly noise, and says little of the light.
_NOISE_SHARE = 0.06
# Blur is matched freely. Sharpening is held back, since it cannot bring back what was lost.
_SHARPNESS_LIMITS = (0.35, 1.45)
# A held view's own grain stands still. This share of the frame's is added to bring it to life.
_LIVE_GRAIN = 0.6
_GRAIN_BLOCK_PX = 8
_GRAIN_TILE = 1024
_NEAR_WHITE, _CLIPPED_KEEPS = (0.75, 1.0), 0.75
# A shadow in the mouth is filled by light off its flesh, so it loses less red than blue.
_BOUNCE = (-0.12, 0.0, 0.03)


def three(mask: Array) -> Array:
    """A mask for each colour. NumPy is slow to broadcast over so short an axis."""
    return cv2.merge([mask.astype(np.float32, copy=False)] * 3)


def mix(under: Array, over: Array, share: Array) -> Array:
    return under + (over - under) * three(share)


def mean_colour(image: Array, where: Array) -> Array:
    return np.maximum(where.ravel() @ image.reshape(-1, 3) / (where.sum() + 1e-6), 1e-4)


def _percentile(values: Array, percent: float) -> Array:
    """As NumPy's along the last axis, which takes ten times as long for so few values."""
    place = (values.shape[-1] - 1) * percent / 100
    ranks = [int(place), min(int(place) + 1, values.shape[-1] - 1)]
    low, high = np.partition(values, ranks).T[ranks]
    return low + (high - low) * (place % 1)


def darkest(image: Array) -> Array:
    """The level of each colour under which a hundredth of the picture lies."""
    step = max(len(image) // 48, 1)
    return np.maximum(_percentile(image[::step, ::step].reshape(-1, 3).T, 1), 0)


def _smooth_over(image: Array, weights: Array, blur: float) -> Array:
    """`image` blurred over the texels with weight, and so carried into those with none."""
    both = cv2.merge([image * three(weights), weights])
    if blur > 4:
        both = cv2.resize(both, None, fx=2 / blur, fy=2 / blur, interpolation=cv2.INTER_AREA)
        blur = 2
    *colours, total = cv2.split(cv2.GaussianBlur(both, (0, 0), blur))
    return cv2.resize(cv2.merge(colours) / three(total + 1e-6), image.shape[1::-1])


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
    smooth = _smooth_over(own, skin, reach) + 1e-6
    local = np.log(smooth / (_smooth_over(borrowed, skin, reach) + 1e-6))
    if (edges := shadow_edges(np.log(own / borrowed), local, skin)) is not None:
        rest = _smooth_over(borrowed * np.exp(edges), skin, reach) + 1e-6
        local = edges + np.log(smooth / rest)
    local = _bounded(local, _MOST_LOCAL)

    # The nose's shadow and the lips' own follow no line, but the frame's own lips show them.
    # Speech shades the lips too, so they are asked only when the light is plainly another.
    flesh = cv2.resize(small.lips * ~opening(small), half, interpolation=cv2.INTER_AREA)
    flesh, near = np.maximum(flesh * shown, skin), _FINE_LIGHT_SPANS * small.texels_per_span / 2
    own = _smooth_over(own, flesh, near) + 1e-6
    level = np.log(own / (_smooth_over(borrowed, flesh, near) + 1e-6)).mean(axis=2)
    if unlike := smoothstep(*_UNLIKE_LIGHT, np.sqrt(np.average(level**2, weights=skin + 1e-9))):
        left = np.log(own / (_smooth_over(borrowed * np.exp(local), flesh, near) + 1e-6))
        # The lips' inner rims differ by what the mouth does, so the teeth take only the broad part.
        rim = _at_the_opening(small)
        left = mix(left, _smooth_over(left, flesh * (1 - rim), reach), rim)
        local = _bounded(local + np.float32(unlike) * left, _MOST_LOCAL)
    return cv2.resize(np.exp(overall + local), (small.width, small.height))


@cache
def opening(small: Layout) -> Array:
    """The texels between the lips, and those to which teeth may stray."""
    between = np.zeros(small.lips.shape, bool)
    between[small.inside_slices] = small.edge_distance < _STRAY_SPANS
    return between


@cache
def _at_the_opening(small: Layout) -> Array:
    """At half the size: 1 in the opening, and falling to 0 across the lips."""
    half = small.width // 2, small.height // 2
    between = cv2.resize(opening(small).astype(np.float32), half, interpolation=cv2.INTER_AREA)
    near = cv2.GaussianBlur(between, (0, 0), _FINE_LIGHT_SPANS * small.texels_per_span / 2)
    return smoothstep(0.05, 0.4, near).astype(np.float32)


def relit(image: Array, gain: Array, white: float) -> Array:
    """`image` times `gain`, but not brightened past `white`, where the camera's response ends."""
    return cv2.min(image * gain, cv2.max(image, (white, white, white, 0)))


def shaded(image: Array, share: float) -> Array:
    """`image` in a share of its light. Clipped white was brighter than it shows, and dims less."""
    # One gain for all colours: red clips first, and on its own would turn teeth brown.
    clipped = _CLIPPED_KEEPS * smoothstep(*_NEAR_WHITE, image[..., 1])
    gain = (share + (1 - share) * clipped).astype(np.float32, copy=False)
    lost = np.minimum(gain, 1) - 1
    return image * cv2.merge([cv2.scaleAdd(lost, bounce, gain) for bounce in _BOUNCE])


def borrowed_creases(small: Layout, own: Array, borrowed: Array) -> Array:
    """What to add to the frame's skin to give it the borrowed shading, and keep its own pores."""
    change = _smooth_over(borrowed - own, 1 - small.lips, _CREASE_SPANS * small.texels_per_span)
    level = cv2.GaussianBlur(np.maximum(own, borrowed)[..., 1], (5, 5), 0)
    depth = np.abs(change[..., 1]) / (np.abs(level) + 1e-3)
    # Anything deeper is a thing in front in one of the two, which must be neither hidden nor lent.
    deepest = cv2.GaussianBlur(cv2.dilate(depth, np.ones((5, 5), np.uint8)), (5, 5), 0)
    return change * three(smoothstep(*_DEEPEST_CREASE[::-1], deepest))


def fine_part(image: Array, blur: float) -> Array:
    """What a blur of about a plate pixel takes away. `blur` is that pixel's size in `image`."""
    size = 2 * round(1.8 * blur) + 1
    return image - cv2.GaussianBlur(image, (size, size), 0.9 * blur)


def fine_strength(image: Array, blur: float = 1.0) -> Array:
    """The size of the fine detail round each pixel."""
    fine = np.abs(fine_part(as_float(cv2.extractChannel(image, 1)), blur))
    return cv2.blur(fine, (_GRAIN_BLOCK_PX,) * 2)


def mean_at(image: Array, places: Array, where: Array) -> float:
    return float(np.vdot(sample(image, places, cv2.INTER_NEAREST), where) / where.sum()) + 1e-6


def sharpness_gain(wanted: float, found: float) -> float:
    return float(np.clip(wanted / found, *_SHARPNESS_LIMITS))


@cache
def _noise() -> Array:
    return np.random.default_rng(0).standard_normal((_GRAIN_TILE, _GRAIN_TILE), np.float32)


def live_grain(strength: Array, size: tuple[int, int], texels_per_px: float, seed: int) -> Array:
    """Grain like that of the flattest parts of a `fine_strength` image, the same for one seed."""
    # From the mean size of white noise's fine part to its deviation.
    blocks = strength[::_GRAIN_BLOCK_PX, ::_GRAIN_BLOCK_PX]
    deviation = 1.45 * float(_percentile(blocks.ravel(), 15))
    width, height = (round(side / texels_per_px) for side in size)
    left, top = np.random.default_rng(seed).integers(_GRAIN_TILE - max(width, height), size=2)
    noise = _noise()[top : top + height, left : left + width] * (_LIVE_GRAIN * deviation)
    return cv2.resize(noise, size, interpolation=cv2.INTER_CUBIC)
