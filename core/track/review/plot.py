"""A track's mouth curves, head angles and confidence as a picture."""

from __future__ import annotations

import cv2
import numpy as np

from ...face.parameters import MOUTH_NAMES
from ...geometry import Array
from ..track import FaceTrack

_WIDTH_PX, _ROW_PX, _LABEL_PX, _AXIS_PX, _MARGIN_PX = 1400, 52, 290, 34, 8
_INK, _FAINT, _ABSENT = (40, 40, 40), (205, 205, 205), (255, 222, 222)
_MOUTH, _HEAD, _CONFIDENCE, _PINNED = (20, 90, 190), (130, 60, 160), (20, 140, 60), (235, 160, 0)


def plot_track(track: FaceTrack, pinned_frames: list[int]) -> Array:
    """uint8 RGB, with a row for each curve. Frames without the face are pink, and pinned amber."""
    angles = np.degrees(np.unwrap(track.pose.angles, axis=0)).T
    rows = [(name, track.values[:, at], 0.2, _MOUTH) for at, name in enumerate(MOUTH_NAMES)]
    names = ("Pitch (degrees)", "Yaw (degrees)", "Roll (degrees)")
    rows += [(name, curve, 2.0, _HEAD) for name, curve in zip(names, angles, strict=True)]
    rows.append(("Confidence", track.confidence, 1.0, _CONFIDENCE))

    count, bottom = len(track.seconds), len(rows) * _ROW_PX
    image = np.full((bottom + _AXIS_PX, _WIDTH_PX, 3), 255, np.uint8)
    x = np.linspace(_LABEL_PX, _WIDTH_PX - 3 * _MARGIN_PX, count)
    for at in np.flatnonzero(~track.present).tolist():
        image[:bottom, int(x[max(at - 1, 0)]) : int(x[min(at + 1, count - 1)]) + 1] = _ABSENT
    marks = [(shot.start, _INK) for shot in track.shots[1:]] + [
        (at, _PINNED) for at in pinned_frames
    ]
    for at, colour in marks:
        image[:bottom, int(x[at])] = colour
    for number, (name, curve, least_range, colour) in enumerate(rows):
        row = image[number * _ROW_PX : (number + 1) * _ROW_PX]
        _draw_row(row, name, np.c_[x, curve], least_range, track.runs, colour)
    for at in np.unique(np.linspace(0, count - 1, 11).round().astype(int)):
        _write(image, str(at + 1), int(x[at]) - 10, bottom + 22)
    _write(image, "Frame", _MARGIN_PX, bottom + 22)
    return image


def _draw_row(
    row: Array, name: str, curve: Array, least_range: float, runs: list[slice], colour: tuple
) -> None:
    low = min(curve[:, 1].min(), 0)
    high = max(curve[:, 1].max(), low + least_range)
    heights = (_ROW_PX - _MARGIN_PX, _MARGIN_PX)
    row[-1] = row[round(float(np.interp(0, (low, high), heights))), _LABEL_PX::4] = _FAINT
    points = np.round(np.c_[curve[:, 0], np.interp(curve[:, 1], (low, high), heights)] * 16)
    lines = [np.repeat(points[run], 2, axis=0).astype(np.int32) for run in runs]
    cv2.polylines(row, lines, False, colour, 1, cv2.LINE_AA, 4)
    _write(row, name, _MARGIN_PX, _ROW_PX // 2 + 5)
    for value, y in zip((low, high), heights, strict=True):
        _write(row, f"{value:.2f}", _LABEL_PX - 60, y + 5)


def _write(image: Array, text: str, x: int, y: int) -> None:
    cv2.putText(image, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, 0.48, _INK, 1, cv2.LINE_AA)
