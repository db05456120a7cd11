"""Make borrowed pixels belong to a frame: its light, colour, sharpness and grain."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from .layout import Layout, sample
from .view import as_float

# Light changes over this distance. Creases are narrower, and pores and hairs narrower still.
_LIGHT_SPANS, _CREASE_SPANS = 0.16, 0.009
# As shares of the skin's light: from a deep crease to what no crease makes.
_DEEPEST_CREASE = (0.35, 0.6)
_LIGHT_LIMITS = (0.2, 5.0)
# Blur is matched freely. Sharpening is held back, since it cannot bring back what was lost.
_SHARPNESS_LIMITS = (0.35, 1.45)
# A held view's own grain stands still. This share of the frame's is added to bring it to life.
_LIVE_GRAIN = 0.6
_GRAIN_BLOCK_PX = 8
_GRAIN_TILE = 1024
_NEAR_WHITE, _CLIPPED_KEEPS = (0.75, 1.0), 0.75
_MOST_TEETH_GAIN, _FLESH_SHADE = 1.6, 0.75


def three(mask: Array) -> Array:
    """A mask for each colour. NumPy is slow to broadcast over so short an axis."""
    return cv2.merge([mask.astype(np.float32, copy=False)] * 3)


def mix(under: Array, over: Array, share: Array) -> Array:
    return under + (over - under) * three(share)


def mean_colour(image: Array, where: Array) -> Array:
    return np.maximum(where.ravel() @ image.reshape(-1, 3) / (where.sum() + 1e-6), 1e-4)


def darkest(image: Array) -> Array:
    """The level of each colour under which a hundredth of the picture lies."""
    step = max(len(image) // 48, 1)
    return np.maximum(np.percentile(image[::step, ::step].reshape(-1, 3), 1, axis=0), 0)


def _smooth_over(small: Layout, image: Array, weights: Array, reach_spans: float) -> Array:
    """`image` blurred over the texels with weight, and so carried into those with none."""
    both = cv2.merge([image * three(weights), weights])
    blur = reach_spans * small.texels_per_span
    if blur > 4:
        both = cv2.resize(both, None, fx=2 / blur, fy=2 / blur, interpolation=cv2.INTER_AREA)
        blur = 2
    both = cv2.GaussianBlur(both, (0, 0), blur)
    return cv2.resize(both[..., :3] / (both[..., 3:] + 1e-4), image.shape[1::-1])


def light_gain(small: Layout, borrowed: Array, own: Array, skin: Array) -> Array:
    """The gain at each texel that lights `borrowed` like `own`, judged on `skin`."""
    wanted, found = (_smooth_over(small, image, skin, _LIGHT_SPANS) for image in (own, borrowed))
    floor = 0.02 * float(wanted.max()) + 1e-6
    return np.clip((wanted + floor) / (found + floor), *_LIGHT_LIMITS)


def graded(inside: Array, skin: Array, their_skin: Array, lips: Array, their_lips: Array) -> Array:
    """The inside of someone else's mouth, in the actor's colours.

    Skin differs by light and by pigment, and teeth only by light, so teeth get part of the skin's
    difference. What is red takes the colour of the actor's lips, in shadow.
    """
    ratio = skin / their_skin
    level = ratio.mean()
    teeth = inside * (min(level**0.6, _MOST_TEETH_GAIN) * (ratio / level) ** 0.4).astype(np.float32)
    flesh = inside * (_FLESH_SHADE * lips / np.maximum(their_lips, 1e-3)).astype(np.float32)

    def redness(colour: Array) -> Array:
        return (colour[..., 0] - colour[..., 1]) / (np.abs(colour[..., 0] + colour[..., 1]) + 0.02)

    full = max(float(redness(their_lips)), 0.05)
    return mix(teeth, flesh, smoothstep(0.5 * full, full, redness(inside)))


def shaded(image: Array, share: float) -> Array:
    """`image` in a share of its light. Clipped white was brighter than it shows, and dims less."""
    clipped = _CLIPPED_KEEPS * smoothstep(*_NEAR_WHITE, image)
    return (image * (share + (1 - share) * clipped)).astype(np.float32, copy=False)


def borrowed_creases(small: Layout, own: Array, borrowed: Array) -> Array:
    """What to add to the frame's skin to give it the borrowed shading, and keep its own pores."""
    change = _smooth_over(small, borrowed - own, 1 - small.lips, _CREASE_SPANS)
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
    deviation = 1.45 * float(np.percentile(strength[::_GRAIN_BLOCK_PX, ::_GRAIN_BLOCK_PX], 15))
    width, height = (round(side / texels_per_px) for side in size)
    left, top = np.random.default_rng(seed).integers(_GRAIN_TILE - max(width, height), size=2)
    noise = _noise()[top : top + height, left : left + width] * (_LIVE_GRAIN * deviation)
    return cv2.resize(noise, size, interpolation=cv2.INTER_CUBIC)
