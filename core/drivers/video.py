"""Lip motion from a translator's video."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..curves.performance import SETTLE_SECONDS, Performance
from ..face.model import INSIDE_COLUMNS
from ..face.parameters import COLUMN, MOUTH, lip_gap, rounding, width_change
from ..geometry import Array, smoothstep
from ..media import Clip, open_clip
from ..progress import Progress, no_progress
from ..track.pipeline import TrackOptions, track_clip
from ..track.solve.clip_solver import with_gap
from ..track.track import FaceTrack

# Lips that touch only briefly or softly are tracked as a little apart, and a missed closure is the
# fault that viewers see first. So gaps are drawn shut between these sizes.
_TOUCHING_SPANS = (0.01, 0.045)
_HOLE_SPANS, _HOLE_SEEN_SPANS = 0.035, (0.008, 0.03)
# Speech alone makes a mouth about this much wider than at rest, over a phrase.
_SPEAKING_WIDTH_SPANS, _PHRASE_SECONDS = 0.025, 0.5


@dataclass(frozen=True)
class Filmed:
    """A speaker on film: the clip, their track, what their mouth does, and how much
    later that is than their sound, if known."""

    clip: Clip
    track: FaceTrack
    performance: Performance
    late_seconds: float | None = None


def performance_of(clip: Clip, track: FaceTrack, notes: tuple[str, ...] = ()) -> Performance:
    """The tracked mouth. It is carried over brief losses of the face, and rests in longer ones."""
    seen = track.seconds[track.present]
    nearest = np.interp(track.seconds, seen, np.arange(len(seen))).round().astype(int)
    lost = np.abs(track.seconds - seen[nearest]) > SETTLE_SECONDS
    kept = track.present | lost
    if lost.any():
        notes += (
            f"{clip.path}: no face in {(~track.present).sum()} frames; the mouth rests there",
        )
    curves = track.values[kept, : len(MOUTH)] * track.present[kept, None]
    curves, gaps = _without_smile(track.seconds[kept], curves), lip_gap(curves)
    touching = gaps * smoothstep(*_TOUCHING_SPANS, gaps)
    # The small hole of an "oo" is no such gap, and the tracker sees less of it than there is.
    hole = np.maximum(gaps, _HOLE_SPANS * smoothstep(*_HOLE_SEEN_SPANS, gaps))
    curves = with_gap(curves, touching + rounding(curves) * (hole - touching))
    inside = track.values[kept, INSIDE_COLUMNS] * track.present[kept, None]
    sound = clip.path if clip.has_sound else None
    return Performance(track.seconds[kept], curves, sound, notes=notes, inside=inside)


def _without_smile(seconds: Array, curves: Array) -> Array:
    """Someone who speaks through a smile rounds their lips from there, and the actor from rest."""
    parted = lip_gap(curves) > _TOUCHING_SPANS[1]
    if not parted.any() or seconds[-1] - seconds[0] < 2 * _PHRASE_SECONDS:
        return curves
    smile = max(float(np.median(width_change(curves[parted]))) - _SPEAKING_WIDTH_SPANS, 0)
    size = max(round(_PHRASE_SECONDS / float(np.median(np.diff(seconds)))), 1)
    speaking = uniform_filter1d(maximum_filter1d(parted.astype(float), size), size // 2 + 1)
    column = COLUMN["Mouth Width"]
    curves[:, column] = np.maximum(curves[:, column] - speaking * smile / MOUTH[column].width, -1)
    return curves


def film_speaker(
    path: Path, options: TrackOptions | None = None, progress: Progress = no_progress
) -> Filmed:
    """Track whoever speaks in a clip. Their skin is never shown, so it is not followed."""
    clip, options = open_clip(path), options or TrackOptions()
    tracking = track_clip(clip, replace(options, stages=options.stages - {"skin"}), progress)
    return Filmed(clip, tracking.track, performance_of(clip, tracking.track, tracking.notes))
