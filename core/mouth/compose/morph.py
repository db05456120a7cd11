"""Blend pictures of a mouth without doubling its teeth or the edges of its lips."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from ...geometry import Array
from ..images import sample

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


def flow_between(first: Array, second: Array, texels_per_span: float) -> Array:
    """For each texel of `first`, the step to the same thing in `second`."""
    size = np.array(first.shape[1::-1])
    zoom = min(_FLOW_TEXELS_PER_SPAN / texels_per_span, 1)
    small = np.maximum(np.round(size * zoom).astype(int), _LEAST_FLOW_SIZE)
    matcher = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    matcher.setFinestScale(0)
    flow = matcher.calc(_grey(first, small.tolist()), _grey(second, small.tolist()), None)
    limit = _MOST_FLOW_SPANS * texels_per_span * zoom
    flow = cv2.GaussianBlur(np.clip(flow, -limit, limit), (0, 0), 2.5)
    return cv2.resize(flow * (size / small).astype(np.float32), size.tolist())


def moved(image: Array, flow: Array) -> Array:
    """`image` read at each texel plus its `flow`."""
    return sample(image, _grid(*image.shape[1::-1]) + flow)


def morph(images: Sequence[Array], weights: Sequence[float], texels_per_span: float) -> Array:
    """Move each image's features to their weighted mean place, and blend them there.

    Fine detail comes mostly from the heaviest, since two sets of it would average into a smear.
    """
    if len(images) == 1:
        return images[0]
    flows = [flow_between(images[0], other, texels_per_span) for other in images[1:]]
    mean = np.asarray(sum(weight * flow for weight, flow in zip(weights[1:], flows, strict=True)))
    keen = np.power(weights, _DETAIL_POWER) / np.power(weights, _DETAIL_POWER).sum()
    detailed, rest = np.zeros_like(images[0]), np.zeros_like(images[0])
    for image, weight, share, flow in zip(images, weights, keen, [0, *flows], strict=True):
        image = moved(image, flow - mean)
        cv2.scaleAdd(image, share, detailed, dst=detailed)
        cv2.scaleAdd(image, weight - share, rest, dst=rest)
    size = (2 * round(_DETAIL_SPANS * texels_per_span) + 1,) * 2
    return detailed + cv2.blur(cv2.blur(rest, size), size)


def _grey(image: Array, size: list[int]) -> Array:
    green = cv2.resize(cv2.extractChannel(image, 1), size, interpolation=cv2.INTER_AREA)
    return cv2.convertScaleAbs(green, alpha=100 / (abs(cv2.mean(green)[0]) + 1e-6))
