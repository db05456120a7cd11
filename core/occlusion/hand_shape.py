"""A hand's 21 joints, and the shape that they stand for."""

from itertools import pairwise

import cv2
import numpy as np

from ..geometry import Array
from .crop import SIZE_PX, SUBPIXEL_BITS, fixed_point

WRIST = 0
FINGERS = tuple(tuple(range(first, first + 4)) for first in (1, 5, 9, 13, 17))
"""From the thumb to the little finger, and each from its root to its tip."""
PALM = (WRIST, 1, 2, 5, 9, 13, 17)
# A finger's width, as a share of the distance from the wrist to the knuckles.
FINGER_WIDTH = 0.21
# As a share of the last bone.
_BEYOND_PAD = 0.3


def palm_length(joints: Array) -> float:
    """From the wrist to the knuckles. (21, 3) joints give it however the hand is turned."""
    return float(np.linalg.norm(joints[[5, 9, 13]] - joints[WRIST], axis=1).mean())


def extend_fingertips(joints: Array) -> Array:
    """With each finger's last joint moved out to its end. The network puts it on the pad."""
    longer, tips = joints.copy(), [finger[-1] for finger in FINGERS]
    longer[tips] += _BEYOND_PAD * (joints[tips] - joints[[tip - 1 for tip in tips]])
    return longer


def draw_hands(hands: list[Array], thickness: float = 1.0) -> Array:
    """(21, 3) joints in a crop as a float32 image: 1 on the palms and round the bones."""
    image = np.zeros((SIZE_PX, SIZE_PX), np.uint8)
    for joints in hands:
        width = max(round(thickness * FINGER_WIDTH * palm_length(joints)), 1)
        points = fixed_point(joints[:, :2])
        palm = cv2.convexHull(points[list(PALM)])
        cv2.fillPoly(image, [palm], 255, shift=SUBPIXEL_BITS)
        cv2.polylines(image, [palm], True, 255, width, shift=SUBPIXEL_BITS)
        for finger in FINGERS:
            for start, end in pairwise(points[list(finger)].tolist()):
                cv2.line(image, start, end, 255, width, shift=SUBPIXEL_BITS)
    return image * np.float32(1 / 255)
