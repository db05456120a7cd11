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


@lru_cache(maxsize=8)
def _grid(width: int, height: int) -> Array:
    return np.dstack(np.meshgrid(np.arange(width), np.arange(height))).astype(np.float32)


def morph(images: Sequence[Array], weights: Sequence[float], texels_per_span: float) -> Array:
    """Move each image's features to their weighted mean place, and blend them there."""
    if len(images) == 1:
        return images[0]
    size = np.array(images[0].shape[1::-1])
    zoom = min(_FLOW_TEXELS_PER_SPAN / texels_per_span, 1)
    small = np.maximum(np.round(size * zoom).astype(int), _LEAST_FLOW_SIZE)
    matcher = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    matcher.setFinestScale(0)
    first, *others = (_grey(image, small.tolist()) for image in images)
    limit = _MOST_FLOW_SPANS * texels_per_span * zoom
    flows = [np.zeros((*first.shape, 2), np.float32)] + [
        cv2.GaussianBlur(np.clip(matcher.calc(first, other, None), -limit, limit), (0, 0), 2.5)
        for other in others
    ]
    mean = sum(weight * flow for weight, flow in zip(weights, flows, strict=True))
    scale, result = (size / small).astype(np.float32), np.zeros_like(images[0])
    for image, weight, flow in zip(images, weights, flows, strict=True):
        places = _grid(*size.tolist()) + cv2.resize((flow - mean) * scale, size.tolist())
        cv2.scaleAdd(sample(image, places), weight, result, dst=result)
    return result


def _grey(image: Array, size: list[int]) -> Array:
    green = cv2.resize(cv2.extractChannel(image, 1), size, interpolation=cv2.INTER_AREA)
    return cv2.convertScaleAbs(green, alpha=100 / (abs(cv2.mean(green)[0]) + 1e-6))
