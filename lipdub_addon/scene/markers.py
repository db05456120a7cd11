"""Timeline markers where the tracking deserves a look."""

from __future__ import annotations

import numpy as np

from ...core.geometry import Array
from ...core.track.dub_share import dub_share
from ...core.track.track import FaceTrack, unbroken_runs
from .curves import FIRST_FRAME
from .shot import Shot

# Below this the tracker is in doubt, although the dub eases off only further down.
DOUBTFUL_CONFIDENCE = 0.5


def doubtful(track: FaceTrack) -> Array:
    """The frames that show the face, but are poorly tracked or not fully dubbed."""
    return track.present & ((track.confidence < DOUBTFUL_CONFIDENCE) | (dub_share(track) < 1))


def _wanted(shot: Shot) -> dict[str, int]:
    wanted, several = {}, len(shot.rigs) > 1
    for rig in shot.rigs:
        track = rig.track()
        for what, frames in (("Low confidence", doubtful(track)), ("No face", ~track.present)):
            for run in unbroken_runs(np.asarray(frames)):
                first, last = run.start + FIRST_FRAME, run.stop - 1 + FIRST_FRAME
                name = f"{what} {first}" + (f"-{last}" if last > first else "")
                wanted[name + (f" (face {rig.number})" if several else "")] = first
    return wanted


def mark_doubts(shot: Shot) -> None:
    """Renew LipDub's markers. The artist's own, and any that were renamed, stay."""
    wanted, markers = _wanted(shot), shot.scene.timeline_markers
    made = shot.state.markers
    if wanted == made:
        return
    for marker in [each for each in markers if each.name in made]:
        markers.remove(marker)
    for name, frame in wanted.items():
        markers.new(name, frame=frame).select = False
    shot.state.markers = wanted


def marked_frames(shot: Shot) -> list[int]:
    return sorted(shot.state.markers.values())
