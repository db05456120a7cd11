"""Take the views for a mouth library from a tracked clip."""

from __future__ import annotations

import numpy as np

from ..media import Clip
from ..occlusion import appearance_of
from ..progress import Progress, no_progress
from ..track.track import FaceTrack
from .library import spread_out
from .view import View, cut_view, lip_features

_LEAST_CONFIDENCE_SHARE = 0.7


def collect_views(clip: Clip, track: FaceTrack, progress: Progress = no_progress) -> list[View]:
    """The most varied well-tracked mouths in `clip`, less those that are covered."""
    looks = appearance_of(clip, track, progress)
    usual = np.median(track.confidence[track.present])
    trusted = np.flatnonzero(track.confidence >= _LEAST_CONFIDENCE_SHARE * usual)
    features = track.values[trusted] @ lip_features(track.face.keys)
    chosen = trusted[spread_out(features, track.pose.view[trusted])].tolist()
    views: list[View] = []
    hidden: list[View] = []
    for done, frame in enumerate(clip.frames_at(chosen), 1):
        name = f"{clip.path.name} {frame.index + 1} {clip.fingerprint[:6]}"
        cover = looks.matte if looks.is_covered(frame) else None
        if not (cover and views):
            view = cut_view(name, frame, track, cover, eight_bit=clip.bit_depth <= 8)
            (hidden if cover else views).append(view)
        progress("Collecting mouths", done, len(chosen))
    # With something always in front of the mouth there is nothing better than to paint it out.
    return views or hidden
