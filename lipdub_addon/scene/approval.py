"""Which frames an artist has approved, and which they have edited by hand.

A range is its first and last frame, counted from 1. To approve one takes a render, so that is
`approve` in `render/approving.py`. The panel's operators are `lipdub.approve` and
`lipdub.unapprove`. `Shot.approved` has a flag for each frame.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.curves.locality import UNKNOWN, distance_to
from ...core.dub.local_transfer import JOIN_SECONDS
from ...core.errors import InputError
from ...core.geometry import Array
from ...core.mouth.history import ApprovedBake
from ...core.report import frame_ranges
from . import curves
from .history import Plans, note_approved_bakes, note_plans
from .markers import mark_doubts
from .plate import Plate
from .rig import Rig
from .shot import Shot

Range = tuple[int, int]


def indices_of(shot: Plate, frames: Range) -> range:
    first, last = frames
    if not 1 <= first <= last <= shot.count:
        raise InputError(f"frames {first}-{last} are not within the plate's 1-{shot.count}")
    return range(first - 1, last)


def approved_ranges(shot: Plate) -> list[Range]:
    """In order. This is quick enough for every redraw."""
    indices = sorted(index for index in shot.approved_patches if index < shot.count)
    return [(first, last) for first, last in frame_ranges(indices)]


@dataclass(frozen=True)
class Rendered:
    """Some frames as they have just been rendered. Frames go by index, and faces by number."""

    patches: Mapping[int, tuple[str, ...]]
    bakes: Mapping[int, Mapping[int, ApprovedBake]]
    plans: Plans


def note_approved(shot: Shot, rendered: Rendered) -> None:
    """Lock frames to their render, and to the keys that it was made from."""
    note_plans(shot, rendered.plans)
    _set_approved(shot, {**rendered.patches, **shot.approved_patches}, rendered.bakes)


def unapprove(shot: Shot, frames: Range) -> int:
    """Unlock a range, which then follows all that has changed. Returns how many were locked."""
    indices, before = indices_of(shot, frames), shot.approved
    for rig in shot.rigs:
        rig.follow_controls()
    kept = {index: names for index, names in shot.approved_patches.items() if index not in indices}
    _set_approved(shot, kept, {})
    freed = before & ~shot.approved
    for rig in shot.rigs:
        if (waiting := freed & (rig.transfer_marks == UNKNOWN)).any():
            rig.outdate(distance_to(waiting, shot.seconds) < JOIN_SECONDS)
            rig.retarget()
    return int(freed.sum())


def _set_approved(
    shot: Shot,
    patches: Mapping[int, tuple[str, ...]],
    bakes: Mapping[int, Mapping[int, ApprovedBake]],
) -> None:
    shot.state.approved = json.dumps(dict(sorted(patches.items())))
    for rig in shot.rigs:
        note_approved_bakes(rig, bakes.get(rig.number, {}))
        rig.note_locked()
        rig.dub.update_tag()
    mark_doubts(shot)


def listed_approved(shot: Plate) -> str:
    return ", ".join(f"{a}-{b}" if b > a else str(a) for a, b in approved_ranges(shot))


def kept_notes(shot: Plate) -> list[str]:
    """What to tell an artist whose new dub or track has left some frames out."""
    listed = listed_approved(shot)
    return [f"The approved frames stay as they are: {listed}."] if listed else []


def edited_frames(rig: Rig) -> Array:
    """For each frame, whether Dub or Tracked is keyed by hand there, or a view is forced.

    This reads every curve, so keep the answer from one redraw to the next.
    """
    count = rig.plate.count
    tracked = [*curves.transform_channels(rig.tracked), *curves.key_channels(rig.tracked)]
    edited = np.zeros(count, bool)
    for channels, unedited in (*rig.unedited_dub(), (tracked, curves.read_solved(tracked, count))):
        for channel, column in zip(channels, unedited.T, strict=True):
            edited |= curves.keyed_edit(channel, column) != 0
    for first, last, _ in rig.choices.forced:
        edited[max(first, 0) : last + 1] = True
    return edited
