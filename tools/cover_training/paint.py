"""Noise, colours and layers, on float32 pictures of a crop's size."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from lipdub.core.geometry import Array
from lipdub.core.occlusion.crop import SIZE_PX, SUBPIXEL_BITS, fixed_point

Random = np.random.Generator
SIZE = (SIZE_PX, SIZE_PX)
Y, X = np.indices(SIZE, np.float32)


class Layer(NamedTuple):
    rgb: Array
    alpha: Array

    def over(self, picture: Array) -> Array:
        return cv2.blendLinear(self.rgb, picture, self.alpha, 1 - self.alpha)

    def moved(self, shift: Array) -> Layer:
        return Layer(shifted(self.rgb, shift), shifted(self.alpha, shift))


def shifted(picture: Array, shift: Array) -> Array:
    return cv2.warpAffine(picture, np.c_[np.eye(2), shift], SIZE, borderMode=cv2.BORDER_REPLICATE)


def blurred(picture: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(picture, (0, 0), sigma)


def between(rng: Random, low: float, high: float) -> float:
    """A random size: as often twice the lowest as half the highest."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def heading(angle: float | Array) -> Array:
    return np.array([np.cos(angle), np.sin(angle)])


@cache
def _white_noise() -> Array:
    return np.random.default_rng(0).standard_normal((512, 512), np.float32)


def noise(rng: Random, wide_px: float, high_px: float | None = None) -> Array:
    """Blotches of about that size, with a deviation near 1."""
    columns, rows = (int(SIZE_PX / max(each, 1)) + 1 for each in (wide_px, high_px or wide_px))
    x, y = rng.integers(0, 512 - SIZE_PX - 1, 2)
    cells = _white_noise()[y : y + rows, x : x + columns]
    return cv2.resize(cells, SIZE, interpolation=cv2.INTER_CUBIC)


def tinted(shade: Array, colour: Array) -> Array:
    return cv2.merge([shade * float(channel) for channel in colour]).astype(np.float32, copy=False)


def any_colour(rng: Random) -> Array:
    """Black, white and grey are as common as all the hues together."""
    level = rng.choice([rng.uniform(0.02, 0.2), rng.uniform(0.1, 1), rng.uniform(0.7, 1)])
    return level * (1 - rng.choice([0.12, 0.9]) * rng.random(3))


def hair_colour(rng: Random) -> Array:
    return between(rng, 0.05, 0.9) * np.array([1, 0.75, 0.52]) ** rng.uniform(0, 1.2)


def stroke(lines: list[Array], width_px: float) -> Array:
    """Polylines with round ends, as a mask."""
    picture = np.zeros(SIZE, np.uint8)
    points, width = [fixed_point(line) for line in lines], max(round(width_px), 1)
    cv2.polylines(picture, points, False, 255, width, cv2.LINE_AA, SUBPIXEL_BITS)
    return picture * np.float32(1 / 255)
