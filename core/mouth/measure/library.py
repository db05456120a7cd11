"""An actor's real mouth views: few enough to keep, and varied enough to speak with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import cv2
import numpy as np

from ...geometry import Array, smoothstep
from ...images import three
from ...lips.interior import LEGIBLE_SPANS, Tones
from ...storage.arrays import digest
from ..layout import coarse_layout
from .appearance import learn_appearance
from .base_views import missing_shapes, pick_base_views
from .teeth import teeth_offsets
from .view import View, lip_features

MOST_VIEWS = 192
# In spreading views out, a head turned by one radian counts as a lip miss of this many spans.
_TURN_SPANS = 0.07
# An opening smaller than this shows too little of the teeth to make others from.
TEETH_GAP_SPANS = 0.045
# Sharp views measure up to this many times the blur at this percentile.
_SHARP_ENOUGH, _SHARP_RANK = 1.2, 30
# Gaps that correlate with the tracked ones by less, as in black and white, cannot be read.
_READABLE = (0.35, 0.55)
# Light is compared on a grid of so many cells across and down.
_LIGHT_CELLS, _BLACK_LEVEL = (6, 4), 0.02
# A light's level is matched without loss, so it counts for less than its pattern and colour.
_LEVEL_WEIGHT = 0.3
_LEAST_FOR_SHUTTER = 12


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
        offsets = zip(self.views, teeth_offsets(self.views, self.fit), strict=True)
        views = (replace(v, tones=tones, eye_white=white, teeth_offset=own) for v, own in offsets)
        object.__setattr__(self, "views", tuple(views))

    @staticmethod
    def varied(views: Sequence[View]) -> list[View]:
        """As many of `views` as a library may hold."""
        first = {view.name: view for view in reversed(views)}
        unique = [first[name] for name in dict.fromkeys(view.name for view in views)]
        moves = np.array([view.moves for view in unique])
        directions = np.array([view.direction for view in unique])
        return [unique[index] for index in spread_out(lip_features(moves), directions)]

    @classmethod
    def of(
        cls,
        views: Sequence[View],
        visemes: dict[str, Array] | None = None,
        manner: dict[str, Array] | None = None,
    ) -> Library:
        """A library of the most varied of `views`."""
        return cls(*learn_appearance(cls.varied(views)), visemes or {}, manner=manner or {})

    @cached_property
    def features(self) -> Array:
        return lip_features(np.array([view.moves for view in self.views]))

    @cached_property
    def gaps(self) -> Array:
        return np.array([view.gap for view in self.views])

    @cached_property
    def frame_offsets(self) -> Array:
        """(to, from): how many frames later a view was filmed. Infinite for another take's."""
        takes, frames = (np.array([getattr(v, k) for v in self.views]) for k in ("take", "frame"))
        together = (takes[:, None] == takes) & (takes != "") | np.eye(len(takes), dtype=bool)
        return np.where(together, frames[:, None] - frames, np.inf)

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
        both = np.cov(seen[self.fit], self.gaps[self.fit], bias=True)
        trust = smoothstep(*_READABLE, both[0, 1] / np.sqrt(both[0, 0] * both[1, 1] + 1e-12))
        return np.asarray(self.gaps + trust * (seen / np.clip(usual, 0.2, 1.0) - self.gaps))

    @cached_property
    def softness(self) -> Array:
        """The log of how many times more blurred than a sharp view each one is."""
        blurs = np.log([view.observation.softness_spans for view in self.views])
        # Teeth have sharper edges than lips, so an open view is judged against open ones.
        opened = smoothstep(0, 2 * TEETH_GAP_SPANS, self.gaps)
        blurs -= opened * min(np.cov(opened, blurs, bias=True)[0, 1] / (opened.var() + 0.01), 0)
        return np.maximum(blurs - np.percentile(blurs, _SHARP_RANK) - np.log(_SHARP_ENOUGH), 0)

    @cached_property
    def lights(self) -> Array:
        """A row for each view. Distance between rows is the RMS log ratio of their skin's light."""

        def cells(image: Array) -> Array:
            return cv2.resize(image, _LIGHT_CELLS, interpolation=cv2.INTER_AREA).ravel()

        skin = three(coarse_layout().skin)
        weights = cells(skin)
        sums = np.array([cells(view.observation.texture * skin) for view in self.views])
        logs = np.log(np.maximum(sums, 0) / (weights + 1e-6) + _BLACK_LEVEL)
        logs -= (1 - _LEVEL_WEIGHT) * np.average(logs, axis=1, weights=weights)[:, None]
        return np.asarray(logs * np.sqrt(weights / weights.sum()))

    @cached_property
    def shutter(self) -> float:
        """The share of a frame's time for which the camera exposes it, as far as that is sure.

        A lip that travels a distance in the exposure gains a twelfth of its square in variance.
        """
        parted = [view for view in self.views if view.gap > LEGIBLE_SPANS[0]]
        if len(parted) < _LEAST_FOR_SHUTTER:
            return 0.0
        causes = np.array([(view.gap_speed**2 / 12, view.gap, 1) for view in parted])
        variances = np.array([view.lip_blur_spans**2 for view in parted])
        inverse = np.linalg.pinv(causes)
        error = np.linalg.norm(inverse[0]) * np.std(variances - causes @ (inverse @ variances))
        return float(np.sqrt(np.clip(inverse[0] @ variances - error, 0, 1)))

    @property
    def fit(self) -> Array:
        """Which views are not blurred, covered or mistracked."""
        return np.array([not fault for fault in self.faults])

    @property
    def missing(self) -> tuple[str, ...]:
        """The basic mouth shapes of which there is no view."""
        return missing_shapes(self.features[self.fit], self.gaps[self.fit])

    @cached_property
    def digest(self) -> str:
        """Changes whenever any view does."""
        parts = ((v.image, v.points_px, v.moves, v.direction, v.gap_speed) for v in self.views)
        mattes = (view.visible for view in self.views if view.visible is not None)
        return digest(*(part for each in parts for part in each), *mattes)


def spread_out(features: Array, directions: Array, most: int = MOST_VIEWS) -> Array:
    """The basic shapes, and then always the view least like any so far. Returns rising indices."""
    if len(features) <= most:
        return np.arange(len(features))
    places = np.c_[features, _TURN_SPANS * directions]
    chosen = set(pick_base_views(features)[0].tolist())
    nearest = np.min([np.linalg.norm(places - places[index], axis=1) for index in chosen], axis=0)
    while len(chosen) < most and nearest.max() > 0:
        index = int(nearest.argmax())
        chosen.add(index)
        nearest = np.minimum(nearest, np.linalg.norm(places - places[index], axis=1))
    return np.array(sorted(chosen))
