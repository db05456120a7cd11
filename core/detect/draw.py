"""Faces with their numbers, for people to choose from."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cv2
import numpy as np

from ..face.landmarks import EYE_CORNERS
from ..geometry import Array, Box
from .results import FaceScan, Scan

if TYPE_CHECKING:
    from ..media import Clip

_CHOSEN_COLOUR = (255, 170, 40)
_OTHER_COLOUR = (255, 255, 255)
_INK = (0, 0, 0)
_SHEET_WIDTH_PX = 1280
_MOST_SHEET_PICTURES = 60


def draw_faces(picture: Array, scan: Scan, position: int, chosen: int | None = None) -> Array:
    """A copy of a uint8 RGB picture of one frame, of any size, with its faces boxed and numbered.

    `chosen` is the index of a face to highlight.
    """
    drawn = np.array(picture, order="C")
    zoom = np.array(picture.shape[1::-1]) / scan.size
    for index, face in enumerate(scan.faces):
        if (points := face.points_at(position)) is not None:
            colour = _CHOSEN_COLOUR if index == chosen else _OTHER_COLOUR
            _label(drawn, Box.around(points[:, :2] * zoom, 2), str(index + 1), colour)
    return drawn


def _label(picture: Array, box: Box, text: str, colour: tuple[int, int, int]) -> None:
    height, width = picture.shape[:2]
    line_px = max(round(width / 640), 1)
    corners = (box.left, box.top), (box.right, box.bottom)
    cv2.rectangle(picture, *corners, _INK, line_px + 2)
    cv2.rectangle(picture, *corners, colour, line_px)
    font, scale, pad = cv2.FONT_HERSHEY_SIMPLEX, 0.55 * line_px, 3 * line_px
    text_width, text_height = cv2.getTextSize(text, font, scale, line_px)[0]
    left = min(max(box.left, 0), width - text_width - 2 * pad)
    bottom = min(max(box.top, text_height + 2 * pad), height)
    far_corner = (left + text_width + 2 * pad, bottom - text_height - 2 * pad)
    cv2.rectangle(picture, (left, bottom), far_corner, colour, cv2.FILLED)
    cv2.putText(picture, text, (left + pad, bottom - pad), font, scale, _INK, line_px, cv2.LINE_AA)


def _clearest(face: FaceScan) -> int:
    """The position at which a face is largest and most nearly frontal."""
    right, left = (face.seen_points[:, corner, :2] for corner in EYE_CORNERS)
    return int(face.seen[np.argmax(np.linalg.norm(right - left, axis=1) * face.seen_confidence)])


def face_sheet(clip: Clip, scan: Scan, chosen: int | None = None) -> Array:
    """One uint8 RGB picture of as few frames as show every face, each with its number."""
    positions: list[int] = []
    for face in scan.faces:
        if all(face.points_at(position) is None for position in positions):
            positions.append(_clearest(face))
    positions = sorted(positions[:_MOST_SHEET_PICTURES]) or [0]
    columns = min(int(np.ceil(np.sqrt(len(positions)))), 3)
    shape = scan.size[0] * scan.pixel_aspect / scan.size[1]
    width = max(round(_SHEET_WIDTH_PX / columns * min(shape, 1)), 1)
    size = (width, max(round(width / shape), 1))
    frames = clip.frames_at(positions)
    pictures = [
        draw_faces(frame.view8(None, size), scan, position, chosen)
        for frame, position in zip(frames, positions, strict=True)
    ]
    pictures += [np.zeros_like(pictures[0])] * (-len(pictures) % columns)
    rows = [pictures[first : first + columns] for first in range(0, len(pictures), columns)]
    return np.vstack([np.hstack(row) for row in rows])
