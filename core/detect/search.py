"""Where to look for new faces: a pyramid of tiles, spread over the frames."""

import math

import cv2
import numpy as np

from ..geometry import Array
from .crops import QUARTER_TURNS, Canvas, Crop

# The detector is dependable for faces wider than this share of its tile.
_LEAST_FACE_PER_TILE = 0.16
# Neighbouring tiles share enough that a face too small for the next level is whole in one.
_OVERLAP = 0.28
_LEVEL_RATIO = 2.0
# Few faces lie on their sides, so turned tiles fall due this much more slowly.
_TURNED_WEIGHT = 0.1
# A tile is due when its mean change since the last look adds up to this many 8-bit levels.
_DUE_LEVELS = 8.0
# Counted in every frame, so that even a still tile gets a second look in the end.
_IDLE_LEVELS = 0.04
# Changes up to this are sensor noise.
_NOISE_LEVELS = 1


def pyramid(canvas: Canvas, smallest_face_px: float) -> list[list[Crop]]:
    """Upright tiles by level, from one that holds the whole picture down to the finest."""
    width, height = canvas.width * canvas.pixel_aspect, float(canvas.height)
    # A face that fills the frame needs room round it.
    coarsest = max(width, height, 1.5 * min(width, height))
    finest = min(smallest_face_px / _LEAST_FACE_PER_TILE, coarsest)
    steps = math.ceil(math.log(coarsest / finest, _LEVEL_RATIO) - 0.2)
    return [
        [Crop(x, y, side) for y in _centres(height, side) for x in _centres(width, side)]
        for side in np.geomspace(coarsest, finest, steps + 1).tolist()
    ]


def _centres(length: float, side: float) -> list[float]:
    if length <= side * 1.01:
        return [length / 2]
    count = math.ceil((length - side) / (side * (1 - _OVERLAP))) + 1
    return np.linspace(side / 2, length - side / 2, count).tolist()


def turned(tiles: list[Crop]) -> list[Crop]:
    """The same tiles on their sides and upside down."""
    return [tile._replace(roll=roll) for tile in tiles for roll in QUARTER_TURNS]


class TileScheduler:
    """Picks the tile that has changed most since it was last searched.

    A new face cannot come without a change, so a still background costs next to nothing.
    """

    def __init__(self, canvas: Canvas, tiles: list[Crop], thumbnail_size: tuple[int, int]) -> None:
        self._tiles = tiles + turned(tiles)
        self._size = np.array(thumbnail_size)
        self._scale = self._size / (canvas.width * canvas.pixel_aspect, canvas.height)
        self._bounds = np.array([self._cells(tile, 0.5) for tile in self._tiles]).T
        left, top, right, bottom = self._bounds
        self._areas = (right - left) * (bottom - top)
        self._weights = np.array([_TURNED_WEIGHT if tile.roll else 1.0 for tile in self._tiles])
        self._priorities = np.zeros(len(self._tiles))
        self._previous: Array | None = None

    def _cells(self, crop: Crop, radius: float) -> Array:
        """Left, top, right and bottom in the thumbnail, `radius` sides from the crop's centre."""
        centre, half = np.array([crop.x, crop.y]), radius * crop.side
        low, high = np.floor((centre - half) * self._scale), np.ceil((centre + half) * self._scale)
        return np.clip([low, high], 0, self._size).astype(int).ravel()

    def observe(self, thumbnail: Array, known: list[Crop]) -> None:
        """Take the next frame. Changes on the faces that are `known` do not count."""
        previous = thumbnail if self._previous is None else self._previous
        self._previous = thumbnail
        change = cv2.cvtColor(cv2.absdiff(thumbnail, previous), cv2.COLOR_RGB2GRAY)
        change[change <= _NOISE_LEVELS] = 0
        for crop in known:
            left, top, right, bottom = self._cells(crop, 0.45)
            change[top:bottom, left:right] = 0
        sums = cv2.integral(change)
        left, top, right, bottom = self._bounds
        total = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
        self._priorities += self._weights * (total / self._areas + _IDLE_LEVELS)

    def next_tile(self) -> Crop | None:
        """The tile most in need of a look, if any is due."""
        index = self._priorities.argmax()
        if self._priorities[index] < _DUE_LEVELS:
            return None
        self._priorities[index] = 0.0
        return self._tiles[index]

    def mark_swept(self) -> None:
        """Note that every upright tile has just been searched."""
        self._priorities[self._weights == 1] = 0.0
