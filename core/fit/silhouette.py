"""Find a profile against a plain background. The landmark network does not see one.

The front view knows the heights of brow, nose, lips and chin well, and their depths badly. So the
outline is matched by where it slopes in and out, and the best matches then by their colours.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..geometry import Array
from ..media import Frame
from .side_view import PROFILE, SideView

_HEIGHT_PX = 480
# A pixel this far from the background, in CIELAB units, belongs to the person.
_UNLIKE = 16.0
# The spans that are tried, as shares of the picture's height.
_SPANS = np.geomspace(0.08, 0.5, 50)
_TILTS_DEGREES = (-14, -7, 0, 7, 14)
_STEP_SPANS, _BLUR_SPANS = 0.015, 0.02
# Under the chin, the outline runs back this far in depth within this much height.
_THROAT_SPANS = (0.2, 0.06)
_CANDIDATES = 60
# A mean difference of colour from the front view that costs as much as all of the outline's match.
_COLOUR_UNITS = 40.0
_LEAST_SCORE = 0.2


class _Match(NamedTuple):
    score: float
    places: Array


def lab_picture(frame: Frame) -> tuple[Array, float]:
    """A small CIELAB copy of a frame, and its pixels to one of the frame's."""
    zoom = _HEIGHT_PX / frame.height
    rgb = frame.view8(None, (max(round(frame.width * zoom), 8), _HEIGHT_PX))
    return cv2.cvtColor(rgb.astype(np.float32) / 255, cv2.COLOR_RGB2Lab), zoom


def colours_at(lab: Array, places: Array) -> Array:
    at = places.astype(np.float32)[None]
    return cv2.remap(lab, at, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[0]


def find_profile(frame: Frame, rest: Array, colours: Array) -> Array | None:
    """The pixels of the `PROFILE` of a face with (468, 3) `rest` and CIELAB `colours`, or None."""
    lab, zoom = lab_picture(frame)
    outline, flat = _outline(lab), rest[:, [2, 1]]
    if not len(outline):
        return None
    matches = [
        match
        for facing in (1, -1)
        for tilt in np.radians(_TILTS_DEGREES)
        for match in _slope_matches(outline, SideView(np.exp(1j * tilt), 0, facing), flat)
    ]
    # Vertices near the middle line may fall on the background, and those at the edge on hair.
    inside = (np.abs(rest[:, 0]) > 0.1) & (np.abs(rest[:, 0]) < 0.6)
    best = _Match(_LEAST_SCORE, np.zeros((0, 2)))
    for score, places in sorted(matches, key=lambda match: -match.score)[:_CANDIDATES]:
        seen = colours_at(lab, SideView.through(flat[list(PROFILE)], places).project(flat[inside]))
        score -= np.linalg.norm(seen - colours[inside], axis=1).mean() / _COLOUR_UNITS
        if score > best.score:
            best = _Match(score, places)
    return (best.places + 0.5) / zoom - 0.5 if len(best.places) else None


def _outline(lab: Array) -> Array:
    """(n, 2) points round the largest thing that is unlike the picture's two sides."""
    sides = np.stack([lab[:, :3], lab[:, -3:]]).mean(axis=2)
    thirds = [np.median(part, axis=0) for side in sides for part in np.array_split(side, 3)]
    # Hair or a shoulder may cover some of a side, so the odd parts are left out.
    usual = np.median(thirds, axis=0)
    backdrop = [part for part in thirds if np.linalg.norm(part - usual) < 2 * _UNLIKE] or [usual]
    unlike = np.min([np.linalg.norm(lab - colour, axis=2) for colour in backdrop], axis=0)
    person = cv2.morphologyEx((unlike > _UNLIKE).astype("u1"), cv2.MORPH_OPEN, np.ones((3, 3)))
    contours, _ = cv2.findContours(person, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    return max(contours, key=cv2.contourArea)[:, 0] * 1.0 if contours else np.zeros((0, 2))


def _slope_matches(outline: Array, tilted: SideView, flat: Array) -> Iterator[_Match]:
    """For each size, the height at which the outline's front slopes most like the model's."""
    depth, height = tilted.unproject(outline).T
    top = height.max()
    front = np.full(int(top - height.min()) + 1, -np.inf)
    np.maximum.at(front, (top - height).astype(int), depth)
    rows = np.flatnonzero(np.isfinite(front))

    line = flat[list(PROFILE)]
    below = np.maximum.accumulate(line[0, 1] - line[:, 1])
    down = np.arange(0, below[-1] + _THROAT_SPANS[1], _STEP_SPANS)
    throat = (
        np.r_[below, below[-1] + _THROAT_SPANS[1]],
        np.r_[line[:, 0], line[-1, 0] - _THROAT_SPANS[0]],
    )
    model = _slopes(np.interp(down, *throat))
    for span in _SPANS * _HEIGHT_PX:
        steps = np.arange(0, len(front), _STEP_SPANS * span)
        if len(steps) < len(model):
            break
        seen = _slopes(np.interp(steps, rows, front[rows]) / span)
        residuals = np.lib.stride_tricks.sliding_window_view(seen, len(model)) - model
        scores = 1 - residuals.var(axis=1) / model.var() - residuals.mean(axis=1) ** 2
        at = steps[scores.argmax()] + below * span
        places = np.c_[np.interp(at, rows, front[rows]), top - 0.5 - at]
        yield _Match(float(scores.max()), tilted.project(places))


def _slopes(depths: Array) -> Array:
    """The angle of an outline from the vertical, in radians."""
    slopes = gaussian_filter1d(depths, _BLUR_SPANS / _STEP_SPANS, order=1, mode="nearest")
    return np.arctan(slopes / _STEP_SPANS)
