"""Score one frame's mouth, as it will be delivered. Each score is 1 at the most that passes.

The limits are set by the runs of frames that a blind test picked out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...face.landmarks import CHIN
from ...geometry import Array
from ..compose.target import Mix, Target, weighted
from ..compose.texture import Composed, shown_over
from ..layout import coarse_layout
from ..measure.background import is_turned
from ..measure.observation import Observation
from ..measure.structure import structure_of
from ..measure.view import lip_features
from .real_frames import RealFrames, tones, tones_layout, worst_patch, zones

COLOUR, TEXTURE, LIGHT = "odd colour", "odd texture", "light does not match"
DOUBLED, OUTSIDE, FLICKER = "mouth may be doubled", "lips outside the face", "flicker"
MISPLACED = "mouth is not where it is tracked"
BUSY = "edges right behind the lips"
UNFILMED, JAW = "unlike any filmed mouth", "jaw stretches the skin"
TORN = "matte cuts through moving lips"

# The worst patch's distance from the most like real frame, in log level and in tint.
_MOST_ODDNESS = np.array([0.48, 0.125])
# The lips' distance from those of the views, and the chin's from where it was filmed.
_MOST_WARP_SPANS, _MOST_JAW_SPANS = 0.075, 0.185
# The opening may be this many times as high as that of the views, and this much more.
_MOST_ENLARGEMENT, _ENLARGEMENT_SPANS = 1.38, 0.023
# The deviation over the mouth of the log gain that relights the views.
_MOST_RELIGHTING = 0.19
# A view may be this many times as blurred as the frame.
_MOST_BLUR_TIMES = 1.6
_MOST_MISPLACEMENT, _RANK = 0.45, 3
# Shares of the lips: those that lie on the background, and those that no view can fill.
_MOST_OUTSIDE, _MOST_UNFILLED = 0.35, 0.12
# The share of the lips on the lesser side of a matte's edge, times how far they have moved.
_MOST_TEAR_SPANS = 0.009
# The lips' mean log level may leave and come back by this much more than the plate's own does.
_MOST_FLASH = 0.08
# The layout's opening is this high. A narrower one counts for less.
_LAID_GAP_SPANS = 0.16

Scores = dict[str, float]


@dataclass(frozen=True)
class Judgement:
    """`tracking` scores the faults that no texture can mend, and `picture` the others.

    `remarks` are no reason to leave the frame as filmed. The arrays are in the tones' layout.
    """

    tracking: Scores
    picture: Scores
    remarks: frozenset[str]
    dubbed: Array
    filmed: Array
    seen: Array


def judge(
    frame: Observation,
    target: Target,
    views: Mix,
    composed: Composed,
    real: RealFrames,
    old_moves: Array,
    new_px: Array,
    *,
    own_teeth: bool,
) -> Judgement:
    """`composed` was made from `views`, and `old_moves` is the tracked shape less rest.

    `new_px` is the dubbed mesh in the frame.
    """
    delivered, (opening, lips) = shown_over(frame.texture, composed.texture), zones()
    dubbed, filmed = tones(delivered, frame.skin), tones(frame.texture, frame.skin)
    seen, facing, on_face, unoccluded = (
        _shrunk(each) for each in (frame.seen, frame.facing, frame.on_face, frame.unoccluded)
    )

    def share_of_lips(mask: Array) -> float:
        return float((mask * lips).sum() / lips.sum())

    def misplacement(structure: Array) -> float:
        shown = on_face * unoccluded * _shrunk(frame.in_picture * real.unoccluded)
        found = real.structures.misplacement(structure, frame.direction, _RANK, shown)
        # A sliver of lip beside a hand says little.
        return found / _MOST_MISPLACEMENT * share_of_lips(shown)

    # No real frame shows a donor's teeth.
    gap = composed.canvas.opening.gap
    size = min(gap / _LAID_GAP_SPANS, 1) * own_teeth
    weights = seen * (lips + size * opening)
    others = [filmed, *real.like(target.moves, [view for view, _ in views])]
    level, tint = np.min([worst_patch(dubbed - each, weights) for each in others], axis=0)
    blur = weighted(views, lambda view: view.observation.softness_spans)
    unfilled = _shrunk(1 - weighted(views, lambda view: view.observation.on_face))
    warp = weighted(views, lambda view: np.linalg.norm(lip_features(target.moves - view.moves)))
    filmed_gap = _MOST_ENLARGEMENT * weighted(views, lambda view: view.gap) + _ENLARGEMENT_SPANS
    gains = np.log(composed.gain[..., 1][coarse_layout().lips > 0.5])
    clear = np.minimum(unoccluded, _shrunk(replace(frame, points_px=new_px).unoccluded))
    hidden = share_of_lips(1 - clear)
    tear = min(hidden, 1 - hidden) * np.linalg.norm(lip_features(target.moves - old_moves))
    picture = {
        TORN: tear / _MOST_TEAR_SPANS,
        COLOUR: tint / _MOST_ODDNESS[1],
        TEXTURE: max(level / _MOST_ODDNESS[0], blur / frame.softness_spans / _MOST_BLUR_TIMES),
        LIGHT: gains.std() / _MOST_RELIGHTING,
        DOUBLED: max(
            misplacement(structure_of(coarse_layout(), delivered, frame.facing)),
            share_of_lips(unfilled * seen) / _MOST_UNFILLED,
        ),
        UNFILMED: max(warp / _MOST_WARP_SPANS, gap / filmed_gap) * own_teeth,
        JAW: np.linalg.norm((target.moves - old_moves)[CHIN]) / _MOST_JAW_SPANS,
    }
    tracking = {
        MISPLACED: misplacement(frame.structure),
        OUTSIDE: share_of_lips(facing * unoccluded * (1 - on_face)) / _MOST_OUTSIDE,
    }
    is_busy = is_turned(frame.direction) and frame.background.is_busy
    scores = {reason: float(score) for reason, score in picture.items()}
    return Judgement(tracking, scores, frozenset([BUSY] * is_busy), dubbed, filmed, seen)


def flicker(before: Judgement, now: Judgement, after: Judgement) -> float:
    """How far the lips' colour leaves and comes back in three frames, more than the plate's."""

    def flash(first: Array, middle: Array, last: Array) -> float:
        beyond = middle - np.clip(middle, np.minimum(first, last), np.maximum(first, last))
        return float((np.linalg.norm(beyond, axis=2) * zones()[1] * now.seen).sum())

    three = before, now, after
    excess = flash(*(each.dubbed for each in three)) - flash(*(each.filmed for each in three))
    return max(excess, 0) / float(zones()[1].sum()) / _MOST_FLASH


def _shrunk(mask: Array) -> Array:
    size = tones_layout().width, tones_layout().height
    return cv2.resize(np.ascontiguousarray(mask), size, interpolation=cv2.INTER_AREA)
