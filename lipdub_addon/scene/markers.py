"""Timeline markers where the tracking or the dubbed picture deserves a look."""

from __future__ import annotations

import numpy as np

from ...core.geometry import Array
from ...core.track.dub_share import dub_share
from ...core.track.track import FaceTrack, unbroken_runs
from .baked_record import BakedRecord
from .curves import FIRST_FRAME
from .rig import Rig
from .shot import Shot

# Below this the tracker is in doubt, although the dub eases off only further down.
DOUBTFUL_CONFIDENCE = 0.5
_LONGEST_NAME, _MORE = 63, "; more"  # Blender cuts a longer name short.


def doubtful(track: FaceTrack) -> Array:
    """The frames that show the face, but are poorly tracked or not fully dubbed."""
    return track.present & ((track.confidence < DOUBTFUL_CONFIDENCE) | (dub_share(track) < 1))


def checked_doubts(rig: Rig) -> dict[str, Array]:
    """For each of the self-check's reasons, the frames that it held for when last baked."""
    found: dict[str, Array] = {}
    approved = rig.plate.approved_patches
    for index, reasons in sorted(BakedRecord.read(rig.folder).doubts.items()):
        for reason in reasons if 0 <= index < rig.plate.count and index not in approved else ():
            found.setdefault(reason, np.zeros(rig.plate.count, bool))[index] = True
    return found


def _wanted(shot: Shot) -> dict[str, int]:
    wanted, several = {}, len(shot.rigs) > 1
    for rig in shot.rigs:
        track = rig.track()
        kinds = {"Low confidence": doubtful(track), "No face": ~track.present}
        if rig.state.by_lines:  # In a scene, every cut leaves somebody out.
            del kinds["No face"]
        kinds |= {why.capitalize(): at & track.present for why, at in checked_doubts(rig).items()}
        for what, frames in kinds.items():
            for run in unbroken_runs(frames & ~shot.approved):
                first, last = run.start + FIRST_FRAME, run.stop - 1 + FIRST_FRAME
                name = f"{what} {first}" + (f"-{last}" if last > first else "")
                wanted[name + (f" (face {rig.number})" if several else "")] = first
    return _one_to_a_frame(wanted)


def _one_to_a_frame(wanted: dict[str, int]) -> dict[str, int]:
    """Of several markers on one frame Blender shows only one name, so theirs are joined."""
    names: dict[int, str] = {}
    for name, frame in wanted.items():
        joined = f"{names[frame]}; {name}" if frame in names else name
        fits = frame not in names or len(joined) <= _LONGEST_NAME - len(_MORE)
        names[frame] = joined if fits else names[frame].removesuffix(_MORE) + _MORE
    return {name: frame for frame, name in names.items()}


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
