"""Blend pictures of a mouth without doubling its teeth or the edges of its lips."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from ...geometry import Array
from ...images import sample

# Flow is found at this resolution, at which a tooth is about one patch of the flow's matcher.
_FLOW_TEXELS_PER_SPAN = 120
# The pictures already agree to within this. More is a false match.
_MOST_FLOW_SPANS = 0.025
_LEAST_FLOW_SIZE = 16
# Detail is finer than this. It is blended by this power of the weights.
_DETAIL_SPANS, _DETAIL_POWER = 0.018, 4


@lru_cache(maxsize=8)
def _grid(width: int, height: int) -> Array:
    return np.dstack(np.meshgrid(np.arange(width), np.arange(height))).astype(np.float32)


def flow_between(first: Array, second: Array, texels_per_span: float, sigma: float = 2.5) -> Array:
    """For each texel of `first`, the step to the same thing in `second`, smoothed by `sigma`."""
    size = np.array(first.shape[1::-1])
    zoom = min(_FLOW_TEXELS_PER_SPAN / texels_per_span, 1)
    small = np.maximum(np.round(size * zoom).astype(int), _LEAST_FLOW_SIZE)
    matcher = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    matcher.setFinestScale(0)
    matcher.setPatchStride(6)
    flow = matcher.calc(_grey(first, small.tolist()), _grey(second, small.tolist()), None)
    limit = _MOST_FLOW_SPANS * texels_per_span * zoom
    flow = cv2.GaussianBlur(np.clip(flow, -limit, limit), (0, 0), sigma)
    return cv2.resize(flow * (size / small).astype(np.float32), size.tolist())


def moved(image: Array, flow: Array, interpolation: int = cv2.INTER_CUBIC) -> Array:
    """`image` read at each texel plus its `flow`."""
    return sample(image, _grid(*image.shape[1::-1]) + flow, interpolation)


def morph_of_first(
    images: Sequence[Array], weights: Sequence[float], texels_per_span: float
) -> tuple[Array, Array]:
    """What to add to the first image, and then the flow to read it by, to blend in the others.

    Features meet at their weighted mean place. Detail comes mostly from the heaviest image, since
    two sets of it would average into a smear.
    """
    first, keen = images[0], np.power(weights, _DETAIL_POWER)
    detailed, rest = np.zeros_like(first), np.zeros_like(first)
    back = np.zeros((*first.shape[:2], 2), np.float32)
    for image, weight, share in zip(images[1:], weights[1:], keen[1:] / keen.sum(), strict=True):
        flow = flow_between(first, image, texels_per_span)
        change = moved(image, flow) - first
        cv2.scaleAdd(change, share, detailed, dst=detailed)
        cv2.scaleAdd(change, weight - share, rest, dst=rest)
        cv2.scaleAdd(flow, -weight, back, dst=back)
    size = (2 * round(_DETAIL_SPANS * texels_per_span) + 1,) * 2
    return detailed + cv2.blur(cv2.blur(rest, size), size), back


def morph(images: Sequence[Array], weights: Sequence[float], texels_per_span: float) -> Array:
    if len(images) == 1:
        return images[0]
    change, flow = morph_of_first(images, weights, texels_per_span)
    return moved(images[0] + change, flow)


def _grey(image: Array, size: list[int]) -> Array:
    green = cv2.resize(cv2.extractChannel(image, 1), size, interpolation=cv2.INTER_AREA)
    return cv2.convertScaleAbs(green, alpha=100 / (abs(cv2.mean(green)[0]) + 1e-6))
