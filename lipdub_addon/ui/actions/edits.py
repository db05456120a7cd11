"""What of a face has been edited by hand. Every redraw asks, so answers last until a change."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....core.errors import LipDubError
from ....core.geometry import Array
from ...scene import curves
from ...scene.approval import edited_frames
from ...scene.rig import Rig
from ..activity import activity

_known: dict[tuple[str, int, int], dict[str, Array]] = {}


def _remembered(kind: str, rig: Rig, find: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    if (key := (kind, rig.dub.session_uid, activity.revision)) not in _known:
        for old in [each for each in _known if each[2] != activity.revision]:
            del _known[old]
        try:
            _known[key] = find()
        except LipDubError:  # A part of the rig is gone, and the panel says which.
            _known[key] = {}
    return _known[key]


def edited_indices(rig: Rig) -> Array:
    found = _remembered("frames", rig, lambda: {"": np.flatnonzero(edited_frames(rig))})
    return found.get("", np.zeros(0, int))


def unedited(rig: Rig, *, is_tracking: bool) -> list[tuple[curves.Channel, Array]]:
    """Each curve of Tracked or of Dub, and the values that it has without the artist."""
    if is_tracking:
        channels = [*curves.transform_channels(rig.tracked), *curves.key_channels(rig.tracked)]
        groups = [(channels, curves.read_solved(channels, rig.plate.count))]
    else:
        groups = rig.unedited_dub()
    return [pair for own, values in groups for pair in zip(own, values.T, strict=True)]


def edited_now(rig: Rig, *, is_tracking: bool) -> set[str]:
    """The labels of the channels that are edited on the frame under the playhead."""

    def find() -> dict[str, Array]:
        pairs = unedited(rig, is_tracking=is_tracking)
        return {channel.label: curves.keyed_edit(channel, own) != 0 for channel, own in pairs}

    edits, index = _remembered(f"curves {is_tracking}", rig, find), rig.plate.index
    return {label for label, frames in edits.items() if frames[index : index + 1].any()}
