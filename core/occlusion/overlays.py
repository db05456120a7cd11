"""Burnt-in graphics, even see-through ones: edges that stay on the screen while the skin moves.

As in Dekel, Rubinstein, Liu and Freeman (2017), "On the Effectiveness of Visible Watermarks", an
overlay is found by the image gradients that many frames have in common.
"""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np
from scipy import ndimage

from ..face.landmarks import LIPS_INNER, NOSE_TIP
from ..geometry import Array
from ..images import remap
from .clean_plate import face_warp
from .crop import PIXELS, SIZE_PX, FaceCrop, face_silhouette, polygon_mask, screen_warp

_MIN_SAMPLES, _MAX_SAMPLES = 6, 16
# The least gradient of an overlay's edge, as a share of the face's level for each pixel, and of
# the strongest such edge. A lip may happen to keep its place beside an overlay, but is fainter.
_MIN_GRADIENT, _RELATIVE_GRADIENT = 0.025, 0.25
# It keeps this share of its mean strength in nearly every frame, as a moustache's edge does not,
# and is so many times stronger on the screen than when the face is stabilised.
_STEADINESS, _SCREEN_TO_FACE = 0.75, 1.5
# Such edges on the lower face must have this many pixels.
_MIN_EDGE_AREA = 35
# Edges this near to each other, in pixels, belong to one letter or word.
_CLOSING = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))


def overlay_masks(crops: Sequence[FaceCrop]) -> Array:
    """(crops, SIZE_PX, SIZE_PX) booleans: the overlays on the face that last through the crops."""
    samples = crops[:: len(crops) // _MAX_SAMPLES + 1]
    reference = samples[len(samples) // 2]
    if len(samples) < _MIN_SAMPLES or not (overlay := _overlay(samples, reference)).any():
        return np.zeros((len(crops), SIZE_PX, SIZE_PX), bool)
    return np.array([remap(overlay * 1.0, screen_warp(each, reference)) > 0.5 for each in crops])


def _overlay(samples: Sequence[FaceCrop], reference: FaceCrop) -> Array:
    on_screen, on_face, face = [], [], face_silhouette(reference.points)
    interior = face.astype(np.float32)
    for crop in samples:
        # White letters differ most from skin in its weakest channel.
        grey = crop.rgb.min(axis=2).astype(np.float32)
        same_pixel = screen_warp(reference, crop)
        on_screen.append(remap(grey, same_pixel))
        on_face.append(remap(grey, face_warp(reference.points, crop.points, SIZE_PX)))
        # Upper teeth stand still while the lips move, so they are no evidence.
        interior *= 1 - remap(polygon_mask(crop.points[list(LIPS_INNER)]), same_pixel)
    (screen, mean), (skin, _) = _common_gradient(on_screen), _common_gradient(on_face)
    least = _MIN_GRADIENT * (reference.rgb[face].mean() + 16) if face.any() else np.inf
    edges = (screen > least) & (screen > _STEADINESS * mean) & (screen > _SCREEN_TO_FACE * skin)
    # Nor is the background beside the face's outline.
    lower = ndimage.binary_erosion(interior > 0.5, iterations=2)
    lower &= PIXELS[..., 1] > reference.points[NOSE_TIP, 1]
    edges &= screen > _RELATIVE_GRADIENT * np.max(screen[edges & lower], initial=0)
    labels, count = ndimage.label(cv2.morphologyEx(edges.view(np.uint8), cv2.MORPH_CLOSE, _CLOSING))
    areas = np.bincount(labels[edges & lower], minlength=count + 1)
    return np.asarray((areas > _MIN_EDGE_AREA)[labels] & (labels > 0))


def _common_gradient(images: Sequence[Array]) -> tuple[Array, Array]:
    """Each pixel's gradient along its mean direction: the second weakest, and the mean."""
    down, across = np.gradient(np.array(images), axis=(1, 2))
    mean_down, mean_across = down.mean(axis=0), across.mean(axis=0)
    along = (down * mean_down + across * mean_across) / (np.hypot(mean_down, mean_across) + 1e-6)
    return np.sort(along, axis=0)[1], along.mean(axis=0)
