"""The actor's real frames, as the standard by which a dubbed one is judged."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache

import cv2
import numpy as np

from ...geometry import Array
from ...images import mean_colour, three
from ..layout import Layout, layout
from ..measure.structure import Structures
from ..measure.view import View, lip_features

_WIDTH = 56
# Levels are compared as their logs, above this share of the skin's level.
_FLOOR = 0.25
_LEVEL_AND_TINTS = np.array([[1, 1, 1], [1.22, -1.22, 0], [0.71, 0.71, -1.41]], np.float32) / 3
# A fault is as bad as its worst patch of this size.
_PATCH_SPANS = 0.07
# A mouth is compared with so many real ones, those most like it in shape.
_NEAREST_VIEWS = 6


def tones_layout() -> Layout:
    return layout(_WIDTH)


def tones(texture: Array, skin: Array) -> Array:
    """A coarse texture in `tones_layout`: log level and two tints, beside the colour of `skin`."""
    colour, small = mean_colour(texture, skin), tones_layout()
    floor = np.float32(_FLOOR * colour.mean())
    offset = -_LEVEL_AND_TINTS @ np.log(colour + floor)
    texture = cv2.resize(texture, (small.width, small.height), interpolation=cv2.INTER_AREA)
    logs = np.log(np.maximum(texture, 0) + floor)
    return cv2.transform(logs, np.column_stack([_LEVEL_AND_TINTS, offset]))


def worst_patch(change: Array, weights: Array) -> Array:
    """The RMS level and tint of the worst patch in a difference of `tones`."""
    size = (round(_PATCH_SPANS * tones_layout().texels_per_span),) * 2
    level, first, second = cv2.split(cv2.blur(np.square(change) * three(weights), size))
    return np.sqrt(np.maximum([level.max(), (first + second).max()], 0))


@cache
def zones() -> tuple[Array, Array]:
    """Masks in `tones_layout` of the opening, and of the lips without it."""
    small = tones_layout()
    opening = (small.edge_distance < 0.012).astype(np.float32)
    return opening, (small.lips > 0.95) * (1 - opening)


@lru_cache(maxsize=2)
def real_frames(views: tuple[View, ...]) -> RealFrames:
    """The same object for the same views, since each edit would measure them anew."""
    return RealFrames(views)


class RealFrames:
    def __init__(self, views: Sequence[View]) -> None:
        self._views = views
        self._features = lip_features(np.array([view.moves for view in views]))
        self.unoccluded = np.mean([view.observation.unoccluded for view in views], axis=0)
        self._tones: dict[View, Array] = {}

    @cached_property
    def structures(self) -> Structures:
        return Structures([view.observation.structure for view in self._views])

    def like(self, moves: Array, used: Sequence[View]) -> list[Array]:
        """The `tones` of those nearest to a (468, 3) shape, and of those that are `used`."""
        order = np.linalg.norm(self._features - lip_features(moves), axis=1).argsort()
        views = {*(self._views[n] for n in order[:_NEAREST_VIEWS]), *set(used) & set(self._views)}
        for view in views - self._tones.keys():
            self._tones[view] = tones(view.observation.texture, view.observation.skin)
        return [self._tones[view] for view in views]
