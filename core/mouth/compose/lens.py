"""Give a composed mouth the focus, the motion blur and the grain of its frame."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ...geometry import Array, smoothstep
from ...images import mix, three
from ..measure.observation import Observation
from .canvas import Canvas
from .target import Mix, Target, weighted

# Blends and the renderer's linear lookup blur a texture. This much more detail gives that back.
_LOOKUP_GAIN = 1.65
_GRAIN_TILE = 1024
# Two pictures in the same focus measure up to this many times each other's blur.
_SAME_BLUR = 1.4
_USUAL_SHUTTER, _SMEAR_GAIN = 0.5, 4.0


def lacking_blurs(frame: Observation, target: Target, views: Mix, shutter: float) -> Array:
    """The frame's blur that the views lack, as deviations across and down in spans."""
    theirs = weighted(views, lambda view: view.observation.blurs_spans)
    their_lips = weighted(views, lambda view: view.observation.lips_blur_spans)
    shown = frame.blurs_spans**2 - theirs**2
    # The nose measures blur roughly, and the lips' edges vary with speech. What both show is real.
    on_both = np.minimum(shown, frame.lips_blur_spans**2 - (_SAME_BLUR * their_lips) ** 2)
    focus = np.maximum(frame.blurs_spans**2 - (_SAME_BLUR * theirs) ** 2, on_both)
    # Edges show a smear only faintly. Where they show one at all, the head's speed says how long.
    smear = np.square(_USUAL_SHUTTER * np.asarray(target.head_speeds)) / 12
    smear = np.clip(_SMEAR_GAIN * shown, smear * min(shutter / _USUAL_SHUTTER, 1) ** 2, smear)
    return np.sqrt(np.maximum(focus, smear))


def sharpened(picture: Array) -> Array:
    """So that it renders with as much fine detail as it has."""
    soft = cv2.GaussianBlur(picture, (3, 3), 0)
    return cv2.addWeighted(picture, _LOOKUP_GAIN, soft, 1 - _LOOKUP_GAIN, 0)


def defocused(picture: Array, across: float, down: float) -> Array:
    """Blurred by Gaussians of these deviations, in texels."""
    if max(across, down) < 0.3:
        return picture
    return cv2.GaussianBlur(picture, (0, 0), max(across, 0.1), sigmaY=max(down, 0.1))


def motion_blurred(canvas: Canvas, picture: Array, travel_spans: float) -> Array:
    """With the lower lip and teeth smeared over the distance that they travel in one exposure."""
    sigma = travel_spans * canvas.layout.texels_per_span / np.sqrt(12)
    if sigma < 0.5:
        return picture
    moving = np.zeros(picture.shape[:2], np.float32)
    rows, columns = canvas.inside
    arch = canvas.layout.opening_edges[2] - canvas.layout.opening_edges[1]
    moving[rows, columns] = smoothstep(-0.01, 0.01, canvas.depth - canvas.height / 2)
    moving[rows.stop :, columns] = 1
    moving *= (arch / arch.max())[canvas.layout.lips_slices[1]]
    return mix(picture, cv2.GaussianBlur(picture, (1, 0), 0, sigmaY=sigma), moving)


@cache
def _noise() -> Array:
    return np.random.default_rng(0).standard_normal((_GRAIN_TILE, _GRAIN_TILE), np.float32)


def grain(shape: tuple[int, ...], deviation: float, texels_per_px: float, seed: int) -> Array:
    """An RGB image of grey grain, which is the same for one seed."""
    height, width = (min(round(side / texels_per_px) + 1, _GRAIN_TILE - 1) for side in shape[:2])
    left, top = np.random.default_rng(seed).integers(_GRAIN_TILE - max(width, height), size=2)
    noise = _noise()[top : top + height, left : left + width] * np.float32(deviation)
    return three(cv2.resize(noise, shape[1::-1], interpolation=cv2.INTER_CUBIC))
