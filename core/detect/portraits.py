"""A small picture of each person, for lists of the cast."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ..geometry import Array, Box

if TYPE_CHECKING:
    from ..media import Clip

SIDE_PX = 96
_SIDE_PER_FACE = 1.4


def portraits_of(clip: Clip, boxes: Mapping[int, Array]) -> dict[int, bytes]:
    """A JPEG of each face, whose (frames, 4) boxes are zero where it is absent."""
    # A face is widest when it is near, and turned to the camera.
    best = sorted((int(np.argmax(own[:, 2] - own[:, 0])), face) for face, own in boxes.items())
    best = [(index, face) for index, face in best if boxes[face][index].any()]
    portraits = {}
    for frame, (index, face) in zip(clip.frames_at(at for at, _ in best), best, strict=True):
        left, top, right, bottom = boxes[face][index]
        half = _SIDE_PER_FACE * (bottom - top) / 2 * np.array([1 / float(clip.pixel_aspect), 1])
        middle = np.array([left + right, top + bottom]) / 2
        picture = frame.view8(Box.around(np.array([middle - half, middle + half])), (SIDE_PX,) * 2)
        portraits[face] = cv2.imencode(".jpg", picture[..., ::-1])[1].tobytes()
    return portraits
