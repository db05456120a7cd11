"""Carry teeth, tongue and cavity from a view into a new opening.

Upper teeth stay where they were on the skull, and lower teeth on the jaw. The lips cover or
uncover them, and only the dark between the rows is stretched. The jaw is then moved behind the lips
until as much of the opening is dark as is wanted.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

import cv2
import numpy as np
from scipy import sparse

from ..face.keys import JAW_BONE_SHARE
from ..face.landmarks import CHIN
from ..face.surface import surface
from ..geometry import Array, smoothstep
from ..lips.interior import DOWN
from .layout import Layout, sample
from .view import View, as_float

_COLUMNS, _ROWS = 41, 65
_ALONG = np.linspace(0, 1, _COLUMNS)
# This much of the opening goes with each lip: its wet edge, and the shadow that it casts.
_LIP_BAND_SPANS = 0.012
# Teeth lie this far behind the edge of the lips, and so slide against them as the head turns.
_TEETH_DEPTH_SPANS = 0.07
# The chin's skin moves with the bone only roughly, so the gap has a say in where the jaw is.
_CHIN_SAY = 0.5
# A row of teeth may be lengthened by this share, which is about what goes unnoticed.
_MOST_STRETCH = 0.25
# The dark between the rows starts to streak when it is stretched so far, and then is all made up.
_MADE_UP_STRETCH = (1.3, 2.3)
# Tried in turn: how much further apart than the lips imply the teeth are, as shares of the gap.
_PARTINGS = np.array([0, -0.1, 0.1, -0.2, 0.2, -0.35, 0.35, -0.55, 0.55, 0.8])
# Of partings that give much the same darkness, the least is taken.
_PARTING_COST = 0.02


@cache
def _edge_blend() -> sparse.csr_matrix:
    return surface().blend[surface().inside[[0, -1]].ravel()]


class Opening(NamedTuple):
    """The lips' inner edges in face space, in each of the map's columns."""

    x: Array
    top: Array
    bottom: Array
    jaw: float

    @classmethod
    def of(cls, rest: Array, moves: Array) -> Opening:
        upper, lower = (_edge_blend() @ (rest + moves)).reshape(2, -1, 3)
        x = np.maximum.accumulate(_finer((upper + lower)[:, 0] / 2))
        top, bottom = _finer(upper[:, 1]), _finer(lower[:, 1])
        gap = (top - bottom)[_COLUMNS // 2]
        jaw = _CHIN_SAY * moves[CHIN, 1] - (1 - _CHIN_SAY) * JAW_BONE_SHARE * gap
        return cls(x, top, np.minimum(bottom, top), jaw)

    @property
    def gap(self) -> float:
        return float((self.top - self.bottom)[_COLUMNS // 2])

    def across(self, along: Array) -> tuple[Array, Array]:
        """The distance from the middle and the height, at shares of the way along the lips."""
        middle = (self.x[0] + self.x[-1]) / 2
        return _finer(self.x, along) - middle, _finer(self.top - self.bottom, along)


def _clip(values: Array, low: Array | float, high: Array | float) -> Array:
    """`np.clip` takes longer to begin than this to end."""
    return np.minimum(np.maximum(values, low), high)


def _finer(row: Array, at: Array = _ALONG) -> Array:
    return np.interp(at * (len(row) - 1), np.arange(len(row)), row)


def _columns(new: Opening, old: Opening, parallax: float) -> Array:
    """The place along the old lips for each column: fixed to the skull, but for the corners."""
    corner = (2 * _ALONG - 1) ** 2
    return np.interp((new.x + parallax) * (1 - corner) + old.x * corner, old.x, _ALONG)


def _anchored(depth: Array, shift: Array, band: Array) -> Array:
    """Depth into the old opening, for depth into the new one, whose lip hides `shift` more."""
    return depth + shift * smoothstep(0, np.maximum(band, -3 * shift), depth)


def _rows(
    new: Opening, old: Opening, along: Array, bite: tuple[float, float], parting: Array | float
) -> tuple[Array, Array, Array]:
    """For each texel, the share of the way down the old opening, and how far it is clear of teeth.

    Last, for each column, how much of the dark between the teeth is made up.
    """
    old_top, old_bottom = _finer(old.top, along), _finer(old.bottom, along)
    height, old_height = new.top - new.bottom + 1e-5, old_top - old_bottom + 1e-5
    dark_from, dark_to = bite[0] * old_height, bite[1] * old_height
    # Teeth that the view does not show cannot be uncovered, so they then go along with the lip.
    lower_teeth = old_height - dark_to
    hidden = (new.bottom - new.jaw) - (old_bottom - old.jaw) + parting
    hide_bottom = _clip(hidden, -_MOST_STRETCH * lower_teeth, lower_teeth)
    # What the lower teeth cannot do of the parting, the upper lip does by covering more.
    rest = _clip(hidden - hide_bottom, 0, np.maximum(parting, 0))
    hide_top = _clip(old_top - new.top + rest, -_MOST_STRETCH * dark_from, dark_from)

    band = np.minimum(_LIP_BAND_SPANS, height / 4)
    upper_end = _clip(dark_from - hide_top, band, height - 1.5 * band)
    lower_start = _clip(height - lower_teeth + hide_bottom, upper_end + band / 2, height - band)
    depth = np.linspace(0, 1, _ROWS)[:, None] * height
    upper = _anchored(np.minimum(depth, upper_end), hide_top, band)
    lower = old_height - _anchored(height - np.maximum(depth, lower_start), hide_bottom, band)
    between = _clip((depth - upper_end) / (lower_start - upper_end), 0, 1)

    stretch = (lower_start - upper_end) / (dark_to - dark_from + 0.006)
    from_teeth = np.minimum(depth - upper_end, 0.6 * (lower_start - depth))
    down = _clip((upper + between * (lower - upper)) / old_height, 0, 1)
    return down, smoothstep(0, _LIP_BAND_SPANS, from_teeth), smoothstep(*_MADE_UP_STRETCH, stretch)


class Carried(NamedTuple):
    """The texels of `layout.inside_box`, and how far each is stretched past what the view holds."""

    texels: Array
    made_up: Array
    darkness: float
    """The share of the new opening that is not teeth."""


def carry_inside(
    layout: Layout, view: View, old: Opening, new: Opening, direction: Array, darkness: float
) -> Carried:
    """The inside of `view`, whose opening is `old`, in the opening `new` seen from `direction`."""
    slopes = [way[0] / max(way[2], 0.3) for way in (view.direction, direction)]
    along = _columns(new, old, _TEETH_DEPTH_SPANS * (slopes[0] - slopes[1]))
    parting, reached = _parting(view, old, new, darkness)
    down, clear, stretched = _rows(new, old, along, view.bite, parting)
    # The bite is read in the middle. Further out there are teeth at that height, which would smear.
    made_up = clear * np.maximum(stretched, stretched[_COLUMNS // 2])
    upper, lower = (
        np.column_stack([_finer(axis, along) for axis in edge.T]) for edge in view.lip_edges_px
    )
    source = (upper + down[..., None] * (lower - upper)).astype(np.float32)
    source, made_up = (
        sample(table, _table_places(layout), cv2.INTER_LINEAR)
        for table in (source, made_up.astype(np.float32))
    )
    return Carried(as_float(sample(view.pixels, source)), made_up, reached)


def _parting(view: View, old: Opening, new: Opening, darkness: float) -> tuple[float, float]:
    """The parting in spans that comes nearest to `darkness`, and the darkness that it gives."""
    x, top, bottom = (np.full(len(_PARTINGS), row[_COLUMNS // 2]) for row in new[:3])
    middle = Opening(x, top, bottom, new.jaw)
    partings = _PARTINGS * new.gap
    down, clear, stretched = _rows(middle, old, np.full(len(partings), 0.5), view.bite, partings)
    rows = np.round(DOWN * (_ROWS - 1)).astype(int)
    dark = np.interp(down[rows], DOWN, view.tones.dark(view.interior.light))
    reached = np.maximum(dark, clear[rows] * stretched).mean(axis=0)
    # A soft choice, so that the teeth glide as the wanted darkness changes.
    costs = (reached - darkness) ** 2 + _PARTING_COST * _PARTINGS**2
    weights = np.exp((costs.min() - costs) / (0.1 * _PARTING_COST))
    weights /= weights.sum()
    return float(weights @ partings), float(weights @ reached)


@lru_cache(maxsize=8)
def _table_places(layout: Layout) -> Array:
    return _clip(layout.inside_places, 0, 1) * np.array([_COLUMNS - 1, _ROWS - 1], np.float32)
