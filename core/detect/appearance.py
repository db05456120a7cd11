"""How alike two observations look. This is no face recogniser: it needs a like pose and like light.

The thresholds come from 35 people, several of them in the same studio. Single views of two
different people were never nearer than 0.25, and 19 pairs in 20 were further than 0.55.
"""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import Delaunay

from ..face import generic
from ..geometry import Array
from .crops import Crop
from .finder import Observation

SURELY_SAME = 0.23
"""Nearer than this is one person, wherever and whenever they are seen."""
PLAUSIBLY_SAME = 0.5
"""Nearer than this is one person, if the second is where the first has just been."""

_HEAD_PX = 64
_CELLS = 16
# The cells that hold hair, brow, eyes and nose. Mouths move, and backgrounds change.
_HEAD_WINDOW = np.s_[:11, 3:-3]
_EDGE_DIRECTIONS = 8
_SKIN_PX = 48
# Added before the logarithm, so that noise in the shadows does not count as texture.
_BLACK_LEVELS = 12.0
# Weights of redness, blueness and lightness. Exposure changes more than hue does between shots.
_COLOUR_WEIGHTS = np.array([1.5, 1.5, 0.3], np.float32)


class Appearance(NamedTuple):
    """A face's appearance. The arrays may have a leading axis, to hold several."""

    pattern: Array
    """A unit vector: the head's edges and colours, and the face's edges seen from the front."""
    colour: Array


@cache
def _skin_grid() -> tuple[Array, Array, Array]:
    """Three landmarks and their weights for each pixel of a front view, and the pixels to use."""
    x, y = np.meshgrid(np.linspace(-0.7, 0.7, _SKIN_PX), np.linspace(0.75, -0.65, _SKIN_PX))
    grid = np.stack([x, y], axis=-1)
    mesh = Delaunay(generic.vertices()[:, :2])
    triangle = mesh.find_simplex(grid)
    transform = mesh.transform[triangle]
    weights = np.einsum("yxij,yxj->yxi", transform[..., :2, :], grid - transform[..., 2, :])
    weights = np.dstack([weights, 1 - weights.sum(axis=2)]).astype(np.float32)
    mouth = (np.abs(x) < 0.36) & (y < -0.36)
    return mesh.simplices[triangle], weights[:, :, None], (triangle >= 0) & ~mouth


def _unit(values: Array) -> Array:
    centred = values.ravel() - values.mean()
    return centred / (np.linalg.norm(centred) + 1e-6)


def _edges(image: Array) -> Array:
    """(cells, cells, directions) strengths of a square picture's edges, at even contrast."""
    grey = np.log(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) + np.float32(_BLACK_LEVELS))
    across, down = cv2.Sobel(grey, cv2.CV_32F, 1, 0), cv2.Sobel(grey, cv2.CV_32F, 0, 1)
    turns = np.linspace(0, 2 * np.pi, _EDGE_DIRECTIONS, endpoint=False, dtype=np.float32)[
        :, None, None
    ]
    facing = np.maximum(np.cos(turns) * across + np.sin(turns) * down, 0)
    strength = facing * facing * facing / (across * across + down * down + 1e-6)
    # The directions are stacked into one tall picture, so that one blur and one resize serve all.
    stack = cv2.GaussianBlur(strength.reshape(-1, len(grey)), (5, 5), 1.2)
    cells = cv2.resize(stack, (_CELLS, _CELLS * _EDGE_DIRECTIONS), interpolation=cv2.INTER_AREA)
    cells = cells.reshape(_EDGE_DIRECTIONS, _CELLS, _CELLS).transpose(1, 2, 0)
    energy = np.linalg.norm(cells, axis=2, keepdims=True)
    return cells / (energy + 0.5 * energy.mean() + 1e-6)


def appearance_of(observation: Observation) -> Appearance:
    """What the face in an observation looks like."""
    half = cv2.pyrDown(observation.patch)
    points = observation.patch_points / 2
    placement = Crop.around_face(points).placement(_HEAD_PX)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    head = cv2.warpAffine(
        half, placement, (_HEAD_PX, _HEAD_PX), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )
    corners, weights, used = _skin_grid()
    places = (weights @ points[:, :2].astype(np.float32).take(corners, axis=0))[:, :, 0]
    skin = cv2.remap(half, places, None, cv2.INTER_LINEAR)
    step = _SKIN_PX // _CELLS
    tones = cv2.resize(head, (_CELLS, _CELLS), interpolation=cv2.INTER_AREA)[:, 2:-2]
    parts = (
        _edges(head)[_HEAD_WINDOW],
        _edges(skin)[used[1::step, 1::step]],
        np.log(tones + np.float32(_BLACK_LEVELS)),
    )
    pattern = np.concatenate([_unit(part) for part in parts]) / np.sqrt(len(parts))
    red, green, blue = np.log(np.median(skin[used][::3], axis=0) + _BLACK_LEVELS)
    colour = np.array([red - green, blue - green, (red + green + blue) / 3]) * _COLOUR_WEIGHTS
    return Appearance(pattern.astype(np.float16), colour.astype(np.float32))


def stacked(appearances: list[Appearance]) -> Appearance:
    """Several appearances, or several stacks of them, as one."""
    return Appearance(*(np.vstack(part) for part in zip(*appearances, strict=True)))


def distances(first: Appearance, second: Appearance) -> Array:
    """(n, m) distances between n and m appearances: 0 when equal, about 1 between strangers."""
    a, b = (np.atleast_2d(appearance.pattern).astype(np.float32) for appearance in (first, second))
    tints = np.atleast_2d(first.colour)[:, None] - np.atleast_2d(second.colour)
    return 1 - a @ b.T + np.linalg.norm(tints, axis=2)


def nearest(first: Appearance, second: Appearance) -> float:
    """The distance between the two most alike of two sets of appearances."""
    return float(distances(first, second).min())
