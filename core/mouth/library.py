"""An actor's real mouth views: few enough to keep, and varied enough to speak with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..geometry import Array
from ..lips.interior import Tones
from ..storage.arrays import digest
from .appearance import learn_appearance
from .base_views import missing_shapes, pick_base_views, principal_axes
from .view import View, lip_features

MOST_VIEWS = 144
# A head turned by one radian counts as a lip miss of this many spans.
TURN_COST_SPANS = 0.045
# An opening smaller than this shows too little of the teeth to make others from.
TEETH_GAP_SPANS = 0.045
# The mouth's shape alone takes a sharp view's measure down to this share of the usual.
_SHARP_ENOUGH = 0.85


@dataclass(frozen=True, eq=False)
class Library:
    """`codes` and `faults` are those of `Appearance`. `visemes` and `manner` are the stored
    forms of how the person speaks, and `portrait` is a PNG of them at rest. Each may be empty."""

    views: tuple[View, ...]
    codes: Array
    faults: tuple[str, ...]
    visemes: dict[str, Array] = field(default_factory=dict)
    portrait: bytes = b""
    manner: dict[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Give each view what only all of them together can tell."""
        fit = [view for view, fault in zip(self.views, self.faults, strict=True) if not fault]
        light = np.array([view.interior.light for view in fit])
        tones = Tones.of(light, np.array([view.gap for view in fit]))
        whites = [view.eye_white for view in fit if view.eye_white.any()]
        white = np.median(whites, axis=0) if whites else np.zeros(3)
        if any(view.tones != tones or (view.eye_white != white).any() for view in self.views):
            views = tuple(replace(view, tones=tones, eye_white=white) for view in self.views)
            object.__setattr__(self, "views", views)

    @staticmethod
    def varied(views: Sequence[View]) -> list[View]:
        """As many of `views` as a library may hold."""
        unique = list({view.name: view for view in views}.values())
        moves = np.array([view.moves for view in unique])
        directions = np.array([view.direction for view in unique])
        return [unique[index] for index in spread_out(lip_features(moves), directions)]

    @classmethod
    def of(cls, views: Sequence[View]) -> Library:
        """A library of the most varied of `views`."""
        appearance = learn_appearance(cls.varied(views))
        return cls(appearance.views, appearance.codes, appearance.faults)

    @cached_property
    def features(self) -> Array:
        return lip_features(np.array([view.moves for view in self.views]))

    @cached_property
    def feature_axes(self) -> Array:
        return principal_axes(self.features)

    @cached_property
    def gaps(self) -> Array:
        return np.array([view.gap for view in self.views])

    @property
    def tones(self) -> Tones:
        return self.views[0].tones

    @cached_property
    def darkness(self) -> Array:
        return np.array([view.darkness for view in self.views])

    @cached_property
    def tongues(self) -> Array:
        return np.array([view.tongue for view in self.views])

    @cached_property
    def seen_gaps(self) -> Array:
        """Each view's gap as its picture shows it, on the scale of the tracked gaps."""
        seen = np.array([view.seen_gap for view in self.views])
        seen -= seen.min() if self.gaps.min() < TEETH_GAP_SPANS / 3 else 0
        wide = self.gaps > TEETH_GAP_SPANS
        usual = np.percentile(seen[wide] / self.gaps[wide], 70) if wide.any() else 1.0
        return seen / np.clip(usual, 0.2, 1.0)

    @cached_property
    def softness(self) -> Array:
        """How far each view falls short of sharp, as a share of the usual sharpness."""
        sharpness = np.array([view.sharpness for view in self.views])
        return np.maximum(_SHARP_ENOUGH - sharpness / (np.median(sharpness) + 1e-6), 0)

    @property
    def fit(self) -> Array:
        """Which views are neither blurred nor covered."""
        return np.array([not fault for fault in self.faults])

    @property
    def missing(self) -> tuple[str, ...]:
        """The basic mouth shapes of which there is no view."""
        return missing_shapes(self.features[self.fit], self.gaps[self.fit])

    @property
    def shows_teeth(self) -> bool:
        return bool(self.gaps[self.fit].max() >= TEETH_GAP_SPANS)

    @cached_property
    def digest(self) -> str:
        """Changes whenever any view does."""
        return digest(*(part for view in self.views for part in (view.image, view.points_px)))


def spread_out(features: Array, directions: Array, most: int = MOST_VIEWS) -> Array:
    """The basic shapes, and then always the view least like any so far. Returns rising indices."""
    if len(features) <= most:
        return np.arange(len(features))
    places = np.c_[features, TURN_COST_SPANS * directions]
    chosen = set(pick_base_views(features)[0].tolist())
    nearest = np.min([np.linalg.norm(places - places[index], axis=1) for index in chosen], axis=0)
    while len(chosen) < most and nearest.max() > 0:
        index = int(nearest.argmax())
        chosen.add(index)
        nearest = np.minimum(nearest, np.linalg.norm(places - places[index], axis=1))
    return np.array(sorted(chosen))
