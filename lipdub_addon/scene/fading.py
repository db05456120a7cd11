"""Scale the artist's edits of Dub with Dub Amount, and give them back as it rises again.

The keys are the truth, so the edit itself is scaled. What is taken from it is stored beside the
keys. An edit that is made at a low amount shows in full at that amount, and above it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ...core.geometry import Array
from .. import compat
from . import curves
from .curves import Channel
from .stored import FADED

_AMOUNTS = "amounts"


def note_amounts(owner: bpy.types.ID, amounts: Array) -> None:
    """Record the amount, on each frame, that the owner's edits now go with."""
    if FADED not in owner:
        owner[FADED] = {}
    compat.store_array(owner[FADED], _AMOUNTS, amounts.astype(np.float32))


def fade_edits(
    channels: Sequence[Channel], unedited: Array, amounts: Array, locked: Array | None = None
) -> None:
    """Bring the edits of one owner's channels to new `amounts`, which are from 0 to 1.

    `unedited` is (frames, channels): what the channels would be without the artist. Frames that are
    `locked` stay at the amounts that they have.
    """
    owner, new = channels[0].owner, amounts.astype(np.float32)
    known = np.array(owner.get(FADED, {}).get(_AMOUNTS, ()), np.float32)
    if locked is not None:
        stay = np.flatnonzero(locked[: len(known)])
        new[stay] = known[stay]
    if np.array_equal(known[: len(new)], new):
        return
    # A photo's shot changes length with its driver. Edits past its end wait there.
    old, new = np.r_[known, new[len(known) :]], np.r_[new, known[len(new) :]]
    note_amounts(owner, new)
    if not np.array_equal(old, new):
        for channel, column in zip(channels, unedited.T, strict=True):
            edit = np.pad(curves.keyed_edit(channel, column), (0, len(new) - len(column)))
            _fade(channel, edit, old.astype(float), new.astype(float))


def _fade(channel: Channel, edit: Array, old: Array, new: Array) -> None:
    """`hidden` is the part of the edit that is out of the keys, until the amount is `whole_at`."""
    stored = _stored(channel)
    hidden, whole_at = np.pad(stored, ((0, len(edit) - len(stored)), (0, 0))).T
    whole_at = np.where(hidden != 0, whole_at, old)
    fall = np.divide(old - new, old, out=np.zeros(len(old)), where=new < old)
    rise = np.divide(new - old, whole_at - old, out=np.zeros(len(old)), where=whole_at > old)
    change = hidden * rise.clip(0, 1) - edit * fall
    if change.any():
        curves.change_edit(channel, change)
        _store(channel, np.c_[hidden - change, whole_at])


def _stored(channel: Channel) -> Array:
    notes: Any = channel.owner.get(FADED, {})
    return np.array(notes.get(channel.label, ()), float).reshape(-1, 2)


def _store(channel: Channel, rows: Array) -> None:
    if rows[:, 0].any():
        compat.store_array(channel.owner[FADED], channel.label, rows.ravel())
    else:
        channel.owner[FADED].pop(channel.label, None)


def has_hidden_edit(channel: Channel) -> bool:
    return bool(len(_stored(channel)))


def clear_hidden_edit(channel: Channel, indices: range) -> bool:
    """Forget what is hidden on some frames. Returns whether anything was."""
    rows = _stored(channel)
    if found := bool(rows[indices.start : indices.stop, 0].any()):
        rows[indices.start : indices.stop] = 0
        _store(channel, rows)
    return found
