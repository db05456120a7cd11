"""Which frames an artist has approved, and which they have edited by hand.

A range is its first and last frame, counted from 1. To approve one takes a render, so that is
`approve` in `render/approving.py`. The panel's operators are `lipdub.approve` and
`lipdub.unapprove`. `Shot.approved` has a flag for each frame.
"""

from __future__ import annotations

import json
from collections.abc import Mapping

import numpy as np

from ...core.errors import InputError
from ...core.geometry import Array
from ...core.report import frame_ranges
from . import curves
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


def note_approved(shot: Shot, patches: Mapping[int, tuple[str, ...]]) -> None:
    """Lock some frames, by their indices, to the patches that have just been rendered for them."""
    _set_approved(shot, {**patches, **shot.approved_patches})


def unapprove(shot: Shot, frames: Range) -> int:
    """Unlock a range. Returns how many of its frames were approved."""
    indices, before = indices_of(shot, frames), shot.approved_patches
    _set_approved(shot, {index: names for index, names in before.items() if index not in indices})
    return len(before) - len(shot.approved_patches)


def _set_approved(shot: Shot, patches: Mapping[int, tuple[str, ...]]) -> None:
    shot.state.approved = json.dumps(dict(sorted(patches.items())))
    mark_doubts(shot)
    shot.scene.update_tag()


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
