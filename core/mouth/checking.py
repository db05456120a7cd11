"""Judge one frame's baked mouth against the frame itself and the actor's other real frames.

Each measure is 1 at the most that passes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from ..track.solve.frame_solver import middle_gap
from . import matching
from .behind import Behind, is_turned
from .layout import layout
from .mouth_frame import Mix, MouthFrame
from .real_frames import RealFrames, misses_with, oddness, patches, thumbnail, tones
from .structure import structure_of
from .texture import shown_over, sources_of
from .unwrapped import SHADING_WIDTH

COLOUR, TEXTURE, LIGHT = "odd colour", "odd texture", "light does not match"
DOUBLED, OUTSIDE, FLICKER = "mouth may be doubled", "lips outside the face", "flicker"
MISPLACED = "mouth is not where it is tracked"
BUSY = "edges right behind the lips"

# A patch may be this many times as odd as those of an unusual real frame...
_ODD_TIMES = 1.6
# ...and a shot in which little happens still allows this much, in log level and in tint, or
# this share of its strongest pattern, which is what shifting that by part of a cell gives.
_LEAST_ODDNESS, _CONTRAST_SHARE = np.array([0.07, 0.05]), 0.3
_MOST_ALLOWANCE, _PLAINLY_REAL = 1.5, 0.75
# The creases of speech change the skin's log level by less than this, over a patch of this size.
_MOST_RELIGHTING, _LIGHT_PATCH_SPANS = 0.25, 0.09
# A view's skin may differ from the frame's by this, or by so many times that of a well-lit view.
_MOST_MISLIT, _MISLIT_TIMES, _WELL_LIT_SHARE = 0.18, 1.5, 0.15
# A view may be this many times as blurred as the frame.
_MOST_BLUR_TIMES = 2.2
_MOST_MISPLACEMENT, _RANK = 0.45, 3
# Shares of the lips: those that lie on the background, and those that no view can fill.
_MOST_OUTSIDE, _MOST_UNFILLED = 0.35, 0.12
# The lips' mean log level may leave and come back by this much more than the plate's own does.
_MOST_FLASH = 0.08

Scores = dict[str, float]


@cache
def _zones() -> tuple[Array, Array]:
    """The opening, and the lips without it."""
    small = layout(SHADING_WIDTH)
    opening = matching.opening(small).astype(np.float32)
    return opening, (small.lips > 0.95) * (1 - opening)


def _squared_sizes(colours: Array) -> Array:
    return cv2.transform(np.square(colours), np.ones((1, 3), np.float32))


@dataclass(frozen=True)
class Trial:
    """A baked texture's measures, and the `tones` of the mouth that it gives."""

    scores: Scores
    tones: Array


@dataclass(frozen=True, eq=False)
class Judge:
    """`knows_inside` is false if the real frames do not show the teeth that are used."""

    frame: MouthFrame
    real: RealFrames
    knows_inside: bool

    @cached_property
    def _shown(self) -> Array:
        frame = self.frame
        return frame.facing * frame.on_face * frame.uncovered

    @cached_property
    def _skin(self) -> Array:
        return layout(SHADING_WIDTH).skin * np.maximum(self._shown, 1e-3)

    @cached_property
    def own_tones(self) -> Array:
        return tones(self.frame.own, self._skin)

    @cached_property
    def _own_patches(self) -> Array:
        frame = self.frame
        shape = frame.rest + (frame.moves if frame.old_moves is None else frame.old_moves)
        return patches(*thumbnail(self.own_tones, shape, frame.direction))

    @cached_property
    def light_misses(self) -> Array:
        """For each real view, how differently from this frame it is lit."""
        return self.real.light_misses(self.own_tones, self._skin)

    @cached_property
    def tracking(self) -> Scores:
        """The faults that no texture can mend, because the mesh does not lie on the mouth."""
        frame, (_, lips) = self.frame, _zones()
        facing = lips * frame.facing * frame.uncovered
        outside = float(np.vdot(facing, 1 - frame.on_face) / lips.sum())
        return {MISPLACED: self._misplacement(frame.own), OUTSIDE: outside / _MOST_OUTSIDE}

    @cached_property
    def remarks(self) -> set[str]:
        """What no choice of texture changes, and is no reason to leave the frame as filmed."""
        frame = self.frame
        seen = frame.window, frame.points_px, frame.direction, frame.span_px
        return {BUSY} if is_turned(frame.direction) and Behind(*seen).is_busy else set()

    def _misplacement(self, coarse: Array) -> float:
        frame = self.frame
        pattern = structure_of(layout(SHADING_WIDTH), coarse, frame.facing)
        shown = frame.on_face * frame.uncovered
        found = self.real.structures.misplacement(pattern, frame.direction, _RANK, shown)
        # A sliver of lip beside a hand says little.
        return found / _MOST_MISPLACEMENT * float(np.average(shown, weights=_zones()[1]))

    def trial(self, texture: Array, views: Mix) -> Trial:
        """Measure a `texture` that was baked from `views`."""
        frame, small = self.frame, layout(SHADING_WIDTH)
        result = shown_over(frame.own, texture)
        new = tones(result, self._skin)
        level, tint = self._oddness(new)
        sources = list(zip(sources_of(frame, views), views, strict=True))
        blur = sum(weight * each.blur_spans for each, (_, weight) in sources) * frame.span_px
        lacking = sum(weight * (1 - each.on_face) for each, (_, weight) in sources)
        unfilled = np.vdot((small.lips > 0.95) * self._shown, lacking) / (small.lips > 0.95).sum()
        scores = {
            COLOUR: tint,
            TEXTURE: max(level, blur / max(frame.blur_px, 1) / _MOST_BLUR_TIMES),
            LIGHT: max(self._relighting(new), self._mislit(views)),
            DOUBLED: max(self._misplacement(result), float(unfilled) / _MOST_UNFILLED),
        }
        return Trial(scores, new)

    def _oddness(self, new: Array) -> list[float]:
        frame, (opening, _) = self.frame, _zones()
        judged = frame.uncovered * (1 if self.knows_inside else 1 - opening)
        picture, reached = thumbnail(
            cv2.merge([new, judged.astype(np.float32)]), frame.rest + frame.moves, frame.direction
        )
        asked = patches(picture, reached & (picture[..., 3] > 0.9))
        least = np.maximum(_CONTRAST_SHARE * self.real.contrast, _LEAST_ODDNESS)
        limits = np.maximum(_ODD_TIMES * self.real.usual_oddness, least)
        # A mouth that is wider open than any real one is bound to be new.
        limits *= np.clip(middle_gap(frame.moves) / self.real.widest_gap, 1, _MOST_ALLOWANCE)
        misses = self.real.misses(asked)
        scores = oddness(misses) / limits
        if scores.max() > _PLAINLY_REAL:  # It may be something that only this frame has.
            scores = oddness(misses_with(misses, asked, self._own_patches)) / limits
        return list(scores.tolist())

    def _relighting(self, new: Array) -> float:
        """The worst patch of skin whose light is no longer the frame's."""
        small = layout(SHADING_WIDTH)
        skin = smoothstep(0.95, 0.7, small.lips) * self._shown
        size = (round(_LIGHT_PATCH_SPANS * small.texels_per_span),) * 2
        change = cv2.blur((new - self.own_tones) * matching.three(skin), size)
        return float(np.sqrt(_squared_sizes(change).max())) / _MOST_RELIGHTING

    def _mislit(self, views: Mix) -> float:
        """How far `views` are lit from another side, while the library has some that are not."""
        misses = dict(zip(self.real.views, self.light_misses.tolist(), strict=True))
        best = sorted(misses.values())[int(_WELL_LIT_SHARE * len(misses))]
        miss = sum(weight * misses.get(view, 0.0) for view, weight in views)
        return miss / max(_MOST_MISLIT, _MISLIT_TIMES * best)

    def flicker(self, new: list[Array], own: list[Array]) -> float:
        """From the tones of the frame before, this one and the next: as dubbed, and as filmed."""
        lips = _zones()[1] * self._shown

        def flash(before: Array, now: Array, after: Array) -> float:
            beyond = now - cv2.min(cv2.max(now, cv2.min(before, after)), cv2.max(before, after))
            return float(np.vdot(np.sqrt(_squared_sizes(beyond)), lips) / _zones()[1].sum())

        return max(flash(*new) - flash(*own), 0) / _MOST_FLASH
