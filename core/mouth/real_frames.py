"""What the actor's real frames look like, as the measure by which a dubbed one is judged."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache

import cv2
import numpy as np

from ..face.landmarks import LIPS_OUTER
from ..geometry import Array
from . import matching
from .layout import layout
from .softness import flattened
from .structure import Structures, structure_of
from .unwrapped import SHADING_WIDTH
from .view import View, coarse_texture

# A thumbnail of the mouth as the camera sees it: its cells, and the size of each.
_COLUMNS, _ROWS, _CELL_SPANS = 36, 28, 0.025
_PATCH_CELLS = 5
_MOST_VIEWS, _CODE_LENGTH = 32, 15
# A fault is as bad as its worst few patches.
_WORST_PATCHES = 3
# Levels are compared as their logs, above this share of the skin's level.
_FLOOR = 0.25
# A patch's mean counts for this share of its pattern, because light moves about a face.
_MEAN_SAY = 0.6
_LESS_MEAN = np.eye(_PATCH_CELLS**2, dtype=np.float32) - (1 - _MEAN_SAY) / _PATCH_CELLS**2
# The eye forgives a change of level sooner than one of tint.
_TINT_SAY = 2.0
_LEVEL_AND_TINTS = np.array([[1, 1, 1], [1.22, -1.22, 0], [0.71, 0.71, -1.41]], np.float32) / 3
_LEVEL_AND_TINTS[1:] *= _TINT_SAY


def tones(coarse: Array, skin: Array) -> Array:
    """A coarse texture as log level and two tints, relative to the mean colour of `skin`."""
    colour = matching.mean_colour(coarse, skin)
    floor = np.float32(_FLOOR * colour.mean())
    offset = -_LEVEL_AND_TINTS @ np.log(colour + floor)
    logs = np.log(np.maximum(coarse, 0) + floor)
    return cv2.transform(logs, np.column_stack([_LEVEL_AND_TINTS, offset]))


def thumbnail(texels: Array, shape: Array, direction: Array) -> tuple[Array, Array]:
    """Coarse `texels` where a camera sees them on the mask `shape`, and the cells reached."""
    flat = flattened(shape, direction)
    flat = (flat - flat[list(LIPS_OUTER)].mean(axis=0)) / _CELL_SPANS + (_COLUMNS / 2, _ROWS / 2)
    small = layout(SHADING_WIDTH)
    x, y = cv2.split(small.places(flat))
    across, down = (cv2.Sobel(*each, ksize=1, scale=0.5) for each in ((x, -1, 1, 0), (y, -1, 0, 1)))
    area = np.maximum(across, 0) * np.maximum(down, 0)
    used = (small.alpha > 0) & (x >= 0) & (x < _COLUMNS) & (y >= 0) & (y < _ROWS)
    cells, area = ((y.astype(int) * _COLUMNS + x.astype(int)) * used).ravel(), area * used
    layers = (*(each * area for each in cv2.split(texels)), area)
    sums = [np.bincount(cells, each.ravel(), _ROWS * _COLUMNS) for each in layers]
    spread = cv2.GaussianBlur(np.stack(sums, 1).reshape(_ROWS, _COLUMNS, -1), (3, 3), 0.6)
    picture = spread[..., :-1] / (spread[..., -1:] + 1e-6)
    return picture.astype(np.float32), spread[..., -1] > 0.1


@cache
def _patch_cells() -> Array:
    """(patches, cells): every other square of a thumbnail."""
    numbers = np.arange(_ROWS * _COLUMNS).reshape(_ROWS, _COLUMNS)
    squares = np.lib.stride_tricks.sliding_window_view(numbers, (_PATCH_CELLS,) * 2)
    return squares[::2, ::2].reshape(-1, _PATCH_CELLS**2)


def patches(picture: Array, wanted: Array) -> Array:
    """The (patches, cells, 3) squares of a thumbnail that lie wholly on `wanted` cells."""
    cells = _patch_cells()
    whole = cells[wanted.ravel()[cells].all(axis=1)]
    return _LESS_MEAN @ picture.reshape(wanted.size, -1)[:, :3].take(whole, 0) / _PATCH_CELLS


def _squared_sizes(squares: Array) -> Array:
    """(patches, 3) sums over each patch's cells."""
    return np.ones(_PATCH_CELLS**2, np.float32) @ np.square(squares)


def misses_with(misses: Array, asked: Array, also: Array) -> Array:
    """The `misses` of the patches `asked`, if those of `also` are real too."""
    if not (len(asked) and len(also)):
        return misses
    rows, more = asked.reshape(len(asked), -1), also.reshape(len(also), -1)
    nearest = ((more**2).sum(axis=1) - 2 * rows @ more.T).argmin(axis=1)
    others = _squared_sizes(asked - also[nearest])
    return np.where(others.sum(1, keepdims=True) < misses.sum(1)[:, None], others, misses)


def oddness(misses: Array) -> Array:
    """That of the oddest few patches, in level and in tint."""
    if not len(misses):
        return np.zeros(2)
    parts = np.column_stack([misses[:, 0], misses[:, 1:].sum(axis=1)])
    return np.sqrt(np.sort(parts, axis=0)[-_WORST_PATCHES:].mean(axis=0))


def real_frames(views: Sequence[View], rest: Array) -> RealFrames:
    """The same object for the same views and face, since each edit would measure them anew."""
    return _real_frames(tuple(views), rest.astype(float).tobytes())


@lru_cache(maxsize=2)
def _real_frames(views: tuple[View, ...], rest: bytes) -> RealFrames:
    return RealFrames(views, np.frombuffer(rest).reshape(-1, 3))


class RealFrames:
    """`views` are the actor's fit ones, in the order in which they were filmed."""

    def __init__(self, views: Sequence[View], rest: Array) -> None:
        self.views, self._rest = views, rest
        self.widest_gap = max(1e-3, *(view.gap for view in views))

    @cached_property
    def _laid_out(self) -> list[tuple[Array, Array]]:
        """Each view's `tones`, and its pattern."""
        small, found = layout(SHADING_WIDTH), []
        for view in self.views:
            coarse = coarse_texture(small, view.pixels, small.places(view.points_px), view.span_px)
            facing = small.seen_from(view.direction)
            found.append((tones(coarse, small.skin * facing), structure_of(small, coarse, facing)))
        return found

    @cached_property
    def _skins(self) -> tuple[Array, Array]:
        skins = np.array([each[::3, ::3].ravel() for each, _ in self._laid_out])
        return skins, skins**2

    def light_misses(self, own_tones: Array, skin: Array) -> Array:
        """For each view, how differently its skin is lit from a frame's."""
        weights = matching.three(skin[::3, ::3] / (skin[::3, ::3].sum() + 1e-9)).ravel()
        own, (skins, squares) = own_tones[::3, ::3].ravel(), self._skins
        misses = squares @ weights - 2 * (skins @ (own * weights)) + own**2 @ weights
        return np.sqrt(np.maximum(misses, 0))

    @cached_property
    def structures(self) -> Structures:
        return Structures([pattern for _, pattern in self._laid_out])

    def _patches_of(self, number: int) -> Array:
        view = self.views[number]
        shape = self._rest + view.moves, view.direction
        return patches(*thumbnail(self._laid_out[number][0], *shape))

    @cached_property
    def _banked(self) -> Array:
        """The numbers of the views whose patches are matched with."""
        return np.unique(np.linspace(0, len(self.views) - 1, _MOST_VIEWS).round().astype(int))

    @cached_property
    def _patches(self) -> list[Array]:
        return [self._patches_of(number) for number in self._banked]

    @cached_property
    def _bank(self) -> tuple[Array, Array, Array]:
        """All the real patches, the axes that code a patch, and their codes with squared sizes."""
        real = np.concatenate(self._patches).reshape(-1, 3 * _PATCH_CELLS**2)
        axes = np.linalg.eigh(real.T @ real)[1][:, -_CODE_LENGTH:]
        codes = real @ axes
        return real, axes, np.c_[-2 * codes, (codes**2).sum(axis=1)].T.copy()

    def misses(self, asked: Array, skip: slice = slice(0)) -> Array:
        """How far each of some `patches` is from the nearest real one, in level and two tints.

        They are squared. `skip` is a part of the bank to leave out.
        """
        real, axes, codes = self._bank
        if not (len(asked) and len(real)):
            return np.zeros((len(asked), 3))
        rows = asked.reshape(len(asked), -1)
        coded = np.hstack([rows @ axes, np.ones((len(rows), 1), np.float32)])
        distances = coded @ codes
        distances[:, skip] = np.inf
        return _squared_sizes((rows - real[distances.argmin(axis=1)]).reshape(asked.shape))

    @cached_property
    def contrast(self) -> Array:
        """The size of the strongest real patches, in level and in tint."""
        squares = np.square(np.concatenate([*self._patches, np.zeros((1, _PATCH_CELLS**2, 3))]))
        sizes = squares.sum(axis=1) @ np.array([[1, 0], [0, 1], [0, 1]])
        return np.sqrt(np.percentile(sizes, 99, axis=0))

    @cached_property
    def usual_oddness(self) -> Array:
        """That of an unusual real frame, which may not be matched with those filmed next to it."""
        starts = np.cumsum([0, *map(len, self._patches)])
        last = len(self._patches)
        if last <= 3:
            return np.zeros(2)
        found = []
        # Every view is asked. From the banked ones alone, the answer would vary by a third.
        for number in range(len(self.views)):
            at = int(np.abs(self._banked - number).argmin())
            near = slice(starts[max(at - 1, 0)], starts[min(at + 2, last)])
            found.append(oddness(self.misses(self._patches_of(number), near)))
        return np.percentile(found, 90, axis=0)
