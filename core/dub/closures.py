"""The moments at which lips shut during speech. A viewer notices a dub most where these differ."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import scipy  # It loads `signal` only when that is used.

from ..curves.performance import Label
from ..geometry import Array
from ..speech.phones import BILABIALS
from ..track.track import unbroken_runs
from .speakers import frame_step

# Lips are shut within so many spans of the person's least gap, which is a low percentile: the first
# figure if only seen, and the second if heard too.
_SHUT_SPANS, _SHUT_PERCENTILE = (0.012, 0.04), 2
# They must part by this much within this time on both sides, or they were only at rest.
_PARTING_SPANS, _PARTING_SECONDS = 0.025, 0.25
# Adapters let f and v stand for p, b and m, since the lower lip comes up for all five.
_CLOSING_PHONES = (*BILABIALS, "F", "V")
# About two frames, and what viewers begin to see as out of sync.
_MEETING_SECONDS = 0.08
_PLATE_SYNC_SECONDS = 0.16  # A plate's own sound is often so far off.


def seen_closures(
    seconds: Array, gap: Array, shots: tuple[range, ...], heard: Sequence[Label] = ()
) -> Array:
    """Their times, from the spans between the lips in each frame, which are NaN where unseen.

    Lips come nearly as close on an s or an "oo". Any phones that are `heard` rule those out.
    """
    is_seen = np.isfinite(gap)
    if not is_seen.any():
        return np.zeros(0)
    shut = np.percentile(gap[is_seen], _SHUT_PERCENTILE) + _SHUT_SPANS[bool(heard)]
    window = 2 * max(round(_PARTING_SECONDS / frame_step(seconds)), 1) + 1
    found = [np.zeros(0)]
    for run in unbroken_runs(is_seen, shots):
        dips, _ = scipy.signal.find_peaks(
            -gap[run], -shut, prominence=_PARTING_SPANS, wlen=window, plateau_size=(1, window - 2)
        )
        found.append(seconds[run][dips])
    times = np.concatenate(found)
    return times[met_closures(times.tolist(), heard, _PLATE_SYNC_SECONDS)] if heard else times


def met_closures(
    closures: Sequence[float], phones: Iterable[Label], tolerance_seconds: float = _MEETING_SECONDS
) -> list[bool]:
    """For each old closure, in order, whether a new phone shuts the lips then. None serves two."""
    free = [phone for phone in phones if phone.text in _CLOSING_PHONES]
    met = []
    for at in closures:
        near = (
            p for p in free if max(p.start_seconds - at, at - p.end_seconds) <= tolerance_seconds
        )
        if (phone := next(near, None)) is not None:
            free.remove(phone)
        met.append(phone is not None)
    return met
