"""Take the views for a mouth library from a tracked clip."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...geometry import Box
from ...media import Clip, Frame
from ...occlusion import OcclusionMasks, occlusion_with
from ...progress import Progress, no_progress
from ...track.track import FaceTrack
from ..images import sample
from ..layout import coarse_layout
from .library import spread_out
from .view import View, cut_view, lip_features

_LEAST_CONFIDENCE_SHARE = 0.7
# With fewer wholly clear views, those are taken too in which something is only near the lips.
_ENOUGH_VIEWS, _MOST_COVERED_LIPS = 12, 0.02
_COVERED = " covered"
_STAGE = "Collecting mouths"


def take_of(clip: Clip) -> str:
    """What the views of a clip know it by."""
    return clip.fingerprint[:6]


@dataclass(frozen=True)
class ViewCutter:
    """Gives a view for each of the `chosen` frames."""

    chosen: frozenset[int]

    def __call__(self, clip: Clip, frame: Frame, track: FaceTrack) -> View | None:
        if frame.index not in self.chosen:
            return None
        name = f"{clip.path.name} {frame.index + 1} {take_of(clip)}"
        return cut_view(name, frame, track, eight_bit=clip.bit_depth <= 8, take=take_of(clip))


def collect_views(clip: Clip, track: FaceTrack, progress: Progress = no_progress) -> list[View]:
    """The most varied well-tracked mouths in `clip`, less those that are covered.

    No view is ever painted over.
    """
    usual = np.median(track.confidence[track.present])
    trusted = np.flatnonzero(track.confidence >= _LEAST_CONFIDENCE_SHARE * usual)
    features = track.values[trusted] @ lip_features(track.face.keys)
    chosen = trusted[spread_out(features, track.pose.view[trusted])].tolist()
    chosen = chosen[:1] if clip.kind == "photo" else chosen
    cutter = ViewCutter(frozenset(chosen))
    masks, views = occlusion_with(clip, track, cutter, progress)
    uncut = [index for index in chosen if index not in views]
    for done, frame in enumerate(clip.frames_at(uncut), 1):
        views[frame.index] = cutter(clip, frame, track)
        progress(_STAGE, done, len(uncut))
    covered = [index for index in chosen if masks.is_covered(index)]
    clear = [views[index] for index in chosen if index not in covered]
    if len(clear) >= _ENOUGH_VIEWS:
        return clear
    for done, frame in enumerate(clip.frames_at(covered), 1):
        if not _lips_are_covered(masks, frame, track):
            clear.append(views[frame.index])
        progress(_STAGE, done, len(covered))
    # Covered views still say how the actor's lips move, and a library cannot be empty.
    return clear or [replace(views[each], name=views[each].name + _COVERED) for each in covered]


def may_lend(view: View) -> bool:
    """Whether the view's pixels may be shown in another frame."""
    return not view.name.endswith(_COVERED)


def _lips_are_covered(masks: OcclusionMasks, frame: Frame, track: FaceTrack) -> bool:
    small, points = coarse_layout(), track.points_px(frame.index)
    box = Box.around(points)
    if (matte := masks.matte(frame, box)) is None:
        return False
    covered = sample(matte, small.places(points - box[:2]), cv2.INTER_LINEAR)
    return bool(np.average(covered, weights=small.lips) > _MOST_COVERED_LIPS)
