"""Colour matrices and transfer curves. Numbers that name them are ITU-T H.273's."""

from functools import cache
from typing import Literal

import cv2
import numpy as np

from ...geometry import Array

Transfer = Literal["display", "linear", "pq", "hlg"]
Chromaticities = tuple[float, ...]
"""CIE x and y of red, green, blue and white."""

BT709_CHROMATICITIES = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290)

UNSPECIFIED, BT709, BT2020 = 2, 1, 9
MATRIX_RGB, MATRIX_YCGCO = 0, 8
TRANSFER_LINEAR, TRANSFER_SRGB, TRANSFER_PQ, TRANSFER_HLG = 8, 13, 16, 18
RANGE_LIMITED, RANGE_FULL = 1, 2

_TRANSFERS: dict[int, Transfer] = {
    TRANSFER_LINEAR: "linear",
    TRANSFER_PQ: "pq",
    TRANSFER_HLG: "hlg",
}
# Red's and blue's share of luma. Any other matrix is taken as BT.601.
_LUMA_WEIGHTS = {
    1: (0.2126, 0.0722),
    4: (0.30, 0.11),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
    10: (0.2627, 0.0593),
}
_BT601_WEIGHTS = (0.299, 0.114)
_BT2020_TO_BT709 = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
)
# From XYZ to the cone responses in which one white is scaled to another.
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
# ITU-R BT.2408 puts diffuse white at 203 nits, which is an HLG signal of 0.75.
_WHITE_NITS = 203.0
_HLG_WHITE = 0.2650
_SHOULDER = 0.8  # Light above this is squeezed under white, so that bright skin keeps its detail.
_VIEW_STEPS, _VIEW_MAX_LIGHT = 4096, 4.0


def transfer_of(tag: int) -> Transfer:
    return _TRANSFERS.get(tag, "display")


@cache
def samples_to_rgb(channels: str, bits: int, matrix: int, full_range: bool) -> Array:
    """The (3, 4) affine map from a pixel's three samples to RGB of nominal range 0 to 1.

    `channels` is "rgb", "yuv" or "y".
    """
    peak = 1.0 if bits == 32 else 2.0**bits - 1
    if channels == "rgb":
        return np.eye(3, 4) / peak
    step = 2.0 ** (bits - 8)
    black, luma_span, chroma_span = (
        (0.0, peak, peak) if full_range else (16 * step, 219 * step, 224 * step)
    )
    if channels == "y":
        return np.tile([1 / luma_span, 0, 0, -black / luma_span], (3, 1))
    red, blue = _LUMA_WEIGHTS.get(matrix, _BT601_WEIGHTS)
    luma = np.array([red, 1 - red - blue, blue])
    forward = [luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)]
    if matrix == MATRIX_YCGCO:
        forward = [[0.25, 0.5, 0.25], [-0.25, 0.5, -0.25], [0.5, 0, -0.5]]
    linear = np.linalg.inv(forward) / [luma_span, chroma_span, chroma_span]
    return np.column_stack([linear, -linear @ [black, 128 * step, 128 * step]])


def to_linear(rgb: Array, transfer: Transfer) -> Array:
    """Light, with diffuse white at 1. Ordinary footage is taken as sRGB, as Blender takes it."""
    if transfer == "linear":
        return rgb
    if transfer == "display":
        return np.where(rgb <= 0.04045, rgb / 12.92, ((np.abs(rgb) + 0.055) / 1.055) ** 2.4)
    signal = np.clip(rgb, 0, 1)
    if transfer == "pq":
        root = signal ** (1 / 78.84375)
        ratio = np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
        return ratio ** (1 / 0.1593017578125) * (10000 / _WHITE_NITS)
    upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(signal <= 0.5, signal**2 / 3, upper) / _HLG_WHITE


def to_bt709(light: Array, chromaticities: Chromaticities | None) -> Array:
    """Linear RGB in BT.709's primaries, with white kept white. None leaves it as it is."""
    return light if chromaticities is None else cv2.transform(light, bt709_matrix(chromaticities))


@cache
def bt709_matrix(chromaticities: Chromaticities) -> Array:
    """Raises LinAlgError if the chromaticities span no gamut."""
    matrix = np.linalg.solve(_to_cones(BT709_CHROMATICITIES), _to_cones(chromaticities))
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the matrix is not finite")
    return matrix


def _to_cones(chromaticities: Chromaticities) -> Array:
    """The map from RGB to cone responses, as shares of the white's."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    cones = _BRADFORD @ np.stack([x, y, 1 - x - y])
    primaries, white = cones[:, :3], cones[:, 3]
    return primaries * np.linalg.solve(primaries, white) / white[:, None]


def linear_to_srgb(light: Array) -> Array:
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * np.abs(light) ** (1 / 2.4) - 0.055)


def display8(rgb: Array, transfer: Transfer, primaries: int) -> Array:
    """Linear or HDR pixels as an ordinary 8-bit picture."""
    if transfer != "linear":
        rgb = _light_table(transfer).take(_table_index(rgb))
    if primaries == BT2020:
        rgb = cv2.transform(rgb, _BT2020_TO_BT709)
    # The square root spends the table's steps on the shadows.
    return _display_table().take(_table_index(np.sqrt(np.maximum(rgb, 0) / _VIEW_MAX_LIGHT)))


def _table_index(value: Array) -> Array:
    return (np.clip(value, 0, 1) * (_VIEW_STEPS - 1) + 0.5).astype(np.uint16)


@cache
def _light_table(transfer: Transfer) -> Array:
    return to_linear(np.linspace(0, 1, _VIEW_STEPS), transfer).astype(np.float32)


@cache
def _display_table() -> Array:
    light = np.linspace(0, 1, _VIEW_STEPS) ** 2 * _VIEW_MAX_LIGHT
    room = 1 - _SHOULDER
    light = np.where(
        light < _SHOULDER, light, _SHOULDER + room * np.tanh((light - _SHOULDER) / room)
    )
    return np.rint(linear_to_srgb(light) * 255).astype(np.uint8)
