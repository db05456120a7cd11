"""LipDub's own small network, which segments the occluders in a face crop.

It is a U-Net. It sees the crop, how that differs from the clean plate, where the tracked
face is, and where the hand networks put a hand. `tools/train_covers.py` makes it.
"""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from ..face.landmarks import LIPS_INNER, LIPS_OUTER
from ..geometry import Array
from ..linalg import matmul
from ..storage.arrays import ArrayFormat, read_arrays
from ..storage.models import model_file
from .crop import SIZE_PX, FaceCrop, face_distance, polygon_mask
from .hand_shape import draw_hands

WEIGHTS_FILE = "core/occlusion/data/segmenter.npz"
WEIGHTS_FORMAT = ArrayFormat("segmenter")
INPUTS = 12
WIDTHS = (16, 32, 48, 64)
"""Channels at each level. Each level is half the size of the one before."""
_NOSE = (6, 129, 98, 2, 327, 358)
# Added before the logarithm, as a share of the skin's level, so that noise in shadow stays small.
_PEDESTAL = 0.12
# From the logarithms of red, green and blue to lightness, redness and yellowness.
_TO_TONE = np.array([[0.45, 0.75, 0.3], [3, -3, 0], [1.5, 1.5, -3]], np.float32)
_LEVELS = np.arange(256, dtype=np.float32)[:, None]
_DOWN = np.repeat(np.linspace(-1, 1, SIZE_PX, dtype=np.float32)[:, None], SIZE_PX, axis=1)


def features(crop: FaceCrop, clean_plate: Array, hands: list[Array]) -> Array:
    """The network's (SIZE_PX, SIZE_PX, INPUTS) input. `hands` are joints in the crop."""
    points = crop.points
    distance = face_distance(points)
    # Occluders are rarest above the mouth.
    upper_face = (distance < -0.08) & (_DOWN < -0.3)
    tones, clean_tones = (_tones(each, upper_face) for each in (crop.rgb, clean_plate))
    lips = polygon_mask(points[list(LIPS_OUTER)]) - polygon_mask(points[list(_NOSE)])
    geometry = [np.clip(4 * distance, -2, 2), lips, polygon_mask(points[list(LIPS_INNER)]), _DOWN]
    change = 2 * (tones - clean_tones)
    size = cv2.transform(np.abs(change), np.full((1, 3), 0.5))
    return cv2.merge([tones, change, size, *geometry, draw_hands(hands)])


def _tones(rgb: Array, skin: Array) -> Array:
    """Colours relative to the lit skin, so that exposure and white balance do not count."""
    samples = rgb[::3, ::3][skin[::3, ::3]]
    samples = samples if len(samples) else rgb[::3, ::3].reshape(-1, 3)
    order = samples.sum(axis=1).argsort()
    lit = samples[order[len(order) // 2 : len(order) * 9 // 10 + 1]].mean(axis=0) + 6
    table = np.log((_LEVELS + 6) / lit + _PEDESTAL).astype(np.float32)
    return cv2.transform(cv2.LUT(rgb, table[:, None]), _TO_TONE)


@cache
def _weights() -> dict[str, Array]:
    stored = read_arrays(model_file(WEIGHTS_FILE), WEIGHTS_FORMAT)
    return {name: each.astype(np.float32) for name, each in stored.items() if each.ndim}


def _layer(name: str, image: Array, stride: int = 1) -> Array:
    """A convolution of (rows, columns, channels) that keeps the size, or halves it."""
    kernel, bias = _weights()[f"{name}.kernel"], _weights()[f"{name}.bias"]
    if (side := len(kernel)) > 1:
        padded = np.zeros((len(image) + 2, len(image) + 2, image.shape[2]), np.float32)
        padded[1:-1, 1:-1] = image
        windows = sliding_window_view(sliding_window_view(padded, side, 0), side, 1)
        image = windows[::stride, ::stride].transpose(0, 1, 3, 4, 2)
    rows = len(image)
    result = matmul(image.reshape(rows * rows, -1), kernel.reshape(-1, len(bias)))
    result += bias
    return result.reshape(rows, rows, -1)


def _relu(image: Array) -> Array:
    return np.maximum(image, 0, out=image)


def occluder_probability(inputs: Array) -> Array:
    """For each pixel of `features`, the probability that it shows an occluder."""
    image, skips = inputs, []
    for level in range(len(WIDTHS)):
        image = _relu(_layer(f"down{level}", image, stride=2))
        image = _relu(image + _layer(f"across{level}", image))
        skips.append(image)
    whole = _layer("whole", image.mean(axis=(0, 1), keepdims=True))
    image = _relu(image + whole + _layer("bottom", image))
    for level in reversed(range(len(WIDTHS) - 1)):
        coarse = _layer(f"narrow{level}", image).repeat(2, axis=0).repeat(2, axis=1)
        image = _relu(_layer(f"up{level}", _relu(coarse + skips[level])))
    # Each of the last layer's pixels answers for two by two of the crop's.
    quarters = _layer("out", image).reshape(SIZE_PX // 2, SIZE_PX // 2, 2, 2)
    return expit(quarters.transpose(0, 2, 1, 3).reshape(SIZE_PX, SIZE_PX))
