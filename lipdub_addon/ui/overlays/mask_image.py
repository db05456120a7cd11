"""The artist's mask as a picture, for the view of the matte. It needs no GPU."""

from __future__ import annotations

import bpy
import cv2
import numpy as np
from scipy.interpolate import BPoly

from ....core.geometry import Array

_STEPS = 12  # To each Bézier segment.
_SUBPIXEL_BITS = 4


def clear_of(mask: bpy.types.Mask, width: int, height: int) -> Array:
    """(height, width), with the top row first: 0 where the mask holds the plate, and else 1.

    This is its filled shapes, without their feather.
    """
    held = np.zeros((height, width), np.float32)
    for layer in (layer for layer in mask.layers if not layer.hide_render):
        closed = (each for each in layer.splines if each.use_cyclic and each.use_fill)
        outlines = [_outline(each, width, height) for each in closed if len(each.points) > 1]
        inside = np.zeros((height, width), np.uint8)
        cv2.fillPoly(inside, outlines, 1, shift=_SUBPIXEL_BITS)
        own = layer.alpha * (1 - inside if layer.invert else inside).astype(np.float32)
        held = held * (1 - own) if layer.blend.endswith("SUBTRACT") else np.maximum(held, own)
    return 1 - held


def _outline(spline: bpy.types.MaskSpline, width: int, height: int) -> Array:
    """A mask's unit square has the picture's longer side, and the same middle."""
    left, at, right = (
        np.array([getattr(point, name) for point in spline.points])
        for name in ("handle_left", "co", "handle_right")
    )
    controls = np.stack([at, right, np.roll(left, -1, 0), np.roll(at, -1, 0)])
    curve = BPoly(controls, np.arange(len(at) + 1))(np.arange(len(at) * _STEPS) / _STEPS)
    pixels = (curve - 0.5) * max(width, height) * (1, -1) + np.array([width - 1, height - 1]) / 2
    return np.round(pixels * 2**_SUBPIXEL_BITS).astype(np.int32)
