"""Hold an object's curves to the values that they had on its approved frames.

Blender cannot lock a part of a curve, so whatever changes one there is keyed back.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.geometry import Array
from .. import compat
from . import curves
from .curves import Channel
from .stored import LOCKED

_INDICES = "indices"


def note_locked(channels: Sequence[Channel], approved: Array) -> None:
    """Record the keyed and the solved values on the `approved` frames."""
    indices = np.flatnonzero(approved)
    for owner in {channel.owner for channel in channels}:
        owner.pop(LOCKED, None)
        if len(indices):
            owner[LOCKED] = {_INDICES: indices.astype(np.int32)}
    for channel in channels if len(indices) else ():
        keyed, solved = curves.read_keys(channel, len(approved)), curves.solved(channel)
        rows = np.array([keyed[indices], (keyed if solved is None else solved)[indices]], "f4")
        compat.store_array(channel.owner[LOCKED], channel.label, rows.ravel())


def has_record(channel: Channel) -> bool:
    return channel.label in channel.owner.get(LOCKED, {})


def hold(channels: Sequence[Channel], count: int) -> None:
    """Undo any change to the recorded frames, of the first `count`."""
    for channel in filter(has_record, channels):
        record = channel.owner[LOCKED]
        indices, rows = np.array(record[_INDICES]), np.reshape(record[channel.label], (2, -1))
        within = indices < count  # A photo's shot changes length with its driver.
        curves.restore(channel, count, indices[within], *rows[:, within])
