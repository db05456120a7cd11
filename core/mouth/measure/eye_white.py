"""The colour of the whites of the eyes, which shows the scene's light whatever the skin's tone."""

from __future__ import annotations

import cv2
import numpy as np

from ...face.landmarks import LEFT_LIDS, RIGHT_LIDS
from ...geometry import Array, Box
from ...lips.interior import CHEEKS
from ...media import Frame

# The rest of an eye is iris and lashes, and its very brightest is a glint.
_WHITE_PERCENTILES = (80, 96)
_OPEN_SPANS = 0.055
_LEAST_PIXELS = 12


def eye_white(frame: Frame, points_px: Array, span_px: float) -> Array:
    """RGB as shares of the cheeks'. All zero if neither eye is open and in sight."""
    box = Box.around(points_px[[*LEFT_LIDS[0], *RIGHT_LIDS[0], *CHEEKS.flat]], 2)
    image, points = frame.read(box), points_px - box[:2]
    within = np.zeros(image.shape[:2], np.uint8)
    for upper, lower in (LEFT_LIDS, RIGHT_LIDS):
        if np.linalg.norm(points[upper[4]] - points[lower[4]]) > _OPEN_SPANS * span_px:
            cv2.fillPoly(within, [np.round(points[[*upper, *lower[::-1]]]).astype(np.int32)], 1)
    if len(eye := image[within > 0]) < _LEAST_PIXELS:
        return np.zeros(3)
    # Blue parts the white from the lids best.
    low, high = (round(len(eye) * each / 100) for each in _WHITE_PERCENTILES)
    white = eye[np.argsort(eye[:, 2])[low:high]].mean(axis=0)
    x, y = np.round(points[CHEEKS.ravel()]).astype(int).T
    return np.asarray(np.maximum(white, 0) / np.maximum(image[y, x].mean(axis=0), 0.01), float)
