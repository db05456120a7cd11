"""The ways in which one frame's mouth can be baked, from the best to the safest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from .checking import Judge, Trial
from .layout import layout
from .mouth_frame import Mix
from .texture import bake_mouth
from .unwrapped import OWN_VIEW
from .view import View

# The frame's own lips give way to the borrowed inside over this distance.
_EDGE_SPANS = 0.014

Numbered = tuple[tuple[int, float], ...]


@dataclass(eq=False)
class Attempts:
    """The ways to bake one frame's mouth. Each is baked and measured only when it is asked for.

    `planned_views` is empty if no view may be lent. `choose` picks other views from `library`,
    given how differently from the frame each real view is lit.
    """

    judge: Judge
    planned_views: Mix
    teeth: Mix | None
    choose: Callable[[Array], Numbered]
    library: tuple[View, ...]
    share: float
    _trials: dict[tuple[float, float], Trial] = field(default_factory=dict, init=False)

    def _bake(self, views: Mix) -> Array:
        return bake_mouth(self.judge.frame, views, self.teeth, self.share)

    @cached_property
    def _own_views(self) -> Mix:
        frame = self.judge.frame
        moves = frame.moves if frame.old_moves is None else frame.old_moves
        view = View(
            OWN_VIEW, frame.window.astype(np.float16), frame.points_px, moves, frame.direction
        )
        known = self.library[0]
        return [(replace(view, tones=known.tones, eye_white=known.eye_white), 1.0)]

    @property
    def _first_views(self) -> Mix:
        return self.planned_views or self._own_views

    @cached_property
    def others(self) -> Numbered:
        return self.choose(self.judge.light_misses) if self.planned_views else ()

    @property
    def _other_views(self) -> Mix:
        return [(self.library[n], weight) for n, weight in self.others] or self._first_views

    @cached_property
    def _planned_texture(self) -> Array:
        return self._bake(self._first_views)

    @cached_property
    def _other_texture(self) -> Array:
        return self._bake(self._other_views)

    @cached_property
    def _own_texture(self) -> Array:
        return self._bake(self._own_views)

    def texture(self, other: float, own: float) -> Array:
        """The planned texture, with a share of the other views', and then of the frame's own lips.

        The frame's own mouth may be shut, so teeth and tongue are borrowed even then.
        """
        texture = self._planned_texture
        if other > 0:
            texture = cv2.addWeighted(texture, 1 - other, self._other_texture, other, 0)
        if own > 0:
            place = layout(texture.shape[1])
            share = np.full(texture.shape[:2], own, np.float32)
            share[place.inside_slices] *= smoothstep(-_EDGE_SPANS, 0, place.edge_distance)
            texture = texture + (self._own_texture - texture) * share[..., None]
        return texture

    def trial(self, other: float, own: float) -> Trial:
        if (other, own) not in self._trials:
            views = [(view, (1 - other) * weight) for view, weight in self._first_views]
            views += [(view, other * weight) for view, weight in self._other_views] if other else []
            lent = [(view, (1 - own) * weight) for view, weight in views]
            self._trials[other, own] = self.judge.trial(self.texture(other, own), lent)
        return self._trials[other, own]
