"""Follow lip points by correlation, in windows that suit their state (Huang 2009, 3.2-3.3)."""

from __future__ import annotations

from enum import Enum

import cv2
import numpy as np

from ..face.landmarks import LOWER_LIP_ROWS, MOUTH_CORNERS, UPPER_LIP_ROWS
from ..geometry import Array, smoothstep
from .upright import UprightMouth

_UPPER_INNER, _LOWER_INNER = UPPER_LIP_ROWS[0][3:8:2], LOWER_LIP_ROWS[0][3:8:2]
_UPPER_OUTER, _LOWER_OUTER = UPPER_LIP_ROWS[-1][3:8:2], LOWER_LIP_ROWS[-1][3:8:2]
_CHIN = 199
POINTS = (*MOUTH_CORNERS, *_UPPER_OUTER, *_LOWER_OUTER, *_UPPER_INNER, *_LOWER_INNER, _CHIN)
"""The vertices that are followed."""
# All in pixels of the upright mouth. The lower lip can drop a tenth of a span in a frame.
_HALF_WINDOW, _SEARCH_UPPER, _SEARCH_LOWER, _SEARCH_ACROSS = 7, 6, 13, 6
_PADDING = 40
# A change of size under this is noise, and leaves the state as it was.
_CHANGED_PX = 0.3
# To correlation, the dark of the mouth against a lip is the same edge as a lip against skin. So the
# plain difference of levels counts a little too.
_LEVELS_SHARE = 0.1
_CORRELATION = (0.5, 0.95)


class State(Enum):
    OPENING = "opening"
    CLOSING = "closing"


class MouthStates:
    """Algorithm 3.1: the state from this change of the mouth's size and the one before."""

    def __init__(self) -> None:
        self.state = State.OPENING
        self._size: Array | None = None
        self._change = np.zeros(2)

    def update(self, width_px: float, height_px: float) -> State:
        size = np.array([width_px, height_px])
        change = np.zeros(2) if self._size is None else size - self._size
        change[np.abs(change) < _CHANGED_PX] = 0
        self._size = size
        if change.any():
            (wider, taller), (was_wider, was_taller) = change, self._change
            if taller > 0 and (wider > 0 or was_taller > 0):
                self.state = State.OPENING
            elif (wider < 0 and was_wider < 0) or (taller < 0 and was_taller < 0):
                self.state = State.CLOSING
            self._change = change
        return self.state


def content_window(vertex: int, state: State) -> tuple[int, int, int, int]:
    """How far a point's window reaches to the left, up, to the right and down.

    An inner point's window keeps to its own lip, since teeth come and go beside it. While the mouth
    opens, the windows take in more of the lips, and the lower ones lean towards the middle.
    """
    half = _HALF_WINDOW
    depth = 2 * half if state is State.OPENING else half
    if vertex in _UPPER_INNER:
        return half, depth, half, 0
    if vertex in _LOWER_INNER:
        lean = (1 - _LOWER_INNER.index(vertex)) * (half - 1) * (state is State.OPENING)
        return half - lean, 0, half + lean, depth
    return (2 * half,) * 4 if vertex == _CHIN else (half,) * 4


def follow_points(
    before: UprightMouth, after: UprightMouth, places: Array, state: State
) -> tuple[Array, Array]:
    """Where `POINTS`, at `places` in `before`, are in `after`, and a weight for each.

    All but the corners move only up and down, which keeps the mouth from going crooked.
    """
    old, new = (np.pad(mouth.green, _PADDING, "edge") for mouth in (before, after))
    found, scores = places.copy(), np.zeros(len(POINTS))
    pixels = np.clip(np.round(places), 0, np.array(before.green.shape[::-1]) - 1) + _PADDING
    for row, (vertex, (x, y)) in enumerate(zip(POINTS, pixels.astype(int), strict=True)):
        left, up, right, down = content_window(vertex, state)
        across = _SEARCH_ACROSS * (vertex in MOUTH_CORNERS)
        search_radius = _SEARCH_UPPER if vertex in _UPPER_INNER + _UPPER_OUTER else _SEARCH_LOWER
        content = old[y - up : y + down + 1, x - left : x + right + 1]
        search = new[
            y - up - search_radius : y + down + search_radius + 1,
            x - left - across : x + right + across + 1,
        ]
        if content.std() > 1:
            surface = cv2.matchTemplate(search, content, cv2.TM_CCOEFF_NORMED)
            unlike = cv2.matchTemplate(search, content, cv2.TM_SQDIFF)
            surface -= _LEVELS_SHARE * unlike / (content.size * content.var())
            _, scores[row], _, (column, line) = cv2.minMaxLoc(surface)
            found[row] += (
                _peak(surface[line], column) - across,
                _peak(surface[:, column], line) - search_radius,
            )
    return found, smoothstep(*_CORRELATION, scores)


def _peak(curve: Array, at: int) -> float:
    """The top of the parabola through a highest sample and its neighbours."""
    if not 0 < at < len(curve) - 1:
        return at
    before, top, after = curve[at - 1 : at + 2]
    return at + float((after - before) / (2 * (2 * top - before - after) + 1e-9))
