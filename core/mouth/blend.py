"""Blend pictures of the inside of a mouth without doubling its teeth."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from ..geometry import Array

# Flow is found at this size, where a tooth is about one patch of the flow's matcher.
_FLOW_SIZE = (96, 48)
# Teeth already agree to within this share of the opening's height. More is a false match.
_MOST_FLOW_SHARE = 0.1


def _grey(image: Array, white: float) -> Array:
    small = cv2.resize(image[..., 1], _FLOW_SIZE, interpolation=cv2.INTER_AREA)
    return cv2.convertScaleAbs(small, alpha=255 / white)


@lru_cache(maxsize=8)
def _grid(width: int, height: int) -> Array:
    return np.dstack(np.meshgrid(np.arange(width), np.arange(height))).astype(np.float32)


def morph(images: Sequence[Array], weights: Sequence[float]) -> Array:
    """Move each image's features to their weighted mean place, and blend them there."""
    if len(images) == 1:
        return images[0]
    height, width = images[0].shape[:2]
    matcher = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    matcher.setFinestScale(0)
    white = max(float(image.max()) for image in images) + 1e-6
    first, *others = (_grey(image, white) for image in images)
    limit = _MOST_FLOW_SHARE * _FLOW_SIZE[1]
    flows = [np.zeros((*first.shape, 2), np.float32)] + [
        cv2.GaussianBlur(np.clip(matcher.calc(first, other, None), -limit, limit), (0, 0), 2)
        for other in others
    ]
    mean = sum(weight * flow for weight, flow in zip(weights, flows, strict=True))
    scale = np.array([width / _FLOW_SIZE[0], height / _FLOW_SIZE[1]], np.float32)
    result = np.zeros_like(images[0])
    for image, weight, flow in zip(images, weights, flows, strict=True):
        places = _grid(width, height) + cv2.resize((flow - mean) * scale, (width, height))
        moved = cv2.remap(image, places, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        result += weight * moved
    return result
