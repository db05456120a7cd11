"""Put a performance on the actor (Cohen 1995, 4.3).

The actor keeps head, eyes, smile and lip thickness. What carries speech is replaced.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..curves.performance import Performance
from ..errors import InputError
from ..face.landmarks import MOUTH_CORNERS
from ..face.model import CORRECTIVE_COLUMNS, INSIDE_COLUMNS
from ..face.parameters import (
    COLUMN,
    GAP_PER_KEY,
    MOUTH,
    MOUTH_NAMES,
    lip_gap,
    rounding,
    width_change,
)
from ..geometry import Array, smoothstep
from ..mouth.base_views import through_base_views
from ..track.dub_share import dub_share
from ..track.solve.clip_solver import with_gap
from ..track.track import FaceTrack
from .script import Turns

SPEECH_KEYS = frozenset(
    name for name in MOUTH_NAMES if "Thickness" not in name and "Corner" not in name
)
MOST_EXAGGERATION = 3.0
# Changes slower than this are mood, not speech.
_MOOD_SECONDS, _SMILE_SECONDS = 0.7, 1.0
# Speech alone shifts the slow part of Mouth Width by less than this.
_SPEECH_WIDTH = 0.2
# A gap range under this many spans is not speech, and says nothing of a person's range.
_SPEAKING_SPANS = 0.04
# A few seconds show a range only roughly, and the new words must stay readable.
_GAIN_LIMITS = (0.92, 1.08)
_USUAL_MOUTH_SPANS = 0.56


@dataclass(frozen=True)
class TransferOptions:
    """Each number may also be an array with a value for every frame.

    A positive `offset_seconds` delays the new speech. `keys` are the mouth keys to replace.
    `base_views` makes every new shape from the actor's own vowels, and not from the driver's.
    With `turns` the face says only its own lines, and is otherwise left exactly as it was.
    """

    amount: float | Array = 1.0
    exaggeration: float | Array = 1.0
    offset_seconds: float | Array = 0.0
    keys: frozenset[str] = SPEECH_KEYS
    base_views: bool = False
    turns: Turns | None = None

    @classmethod
    def checked(cls, amount: float, exaggeration: float, base_views: bool) -> TransferOptions:
        """From numbers that a user gave."""
        if not 0 <= amount <= 1:
            raise InputError(f"the amount must be from 0 to 1, not {amount}")
        if not 0 <= exaggeration <= MOST_EXAGGERATION:
            raise InputError(
                f"the exaggeration must be from 0 to {MOST_EXAGGERATION:g}, not {exaggeration}"
            )
        return cls(amount, exaggeration, base_views=base_views)


def transfer(performance: Performance, track: FaceTrack, options: TransferOptions) -> Array:
    """The key values of the actor saying `performance`, one row for each frame of `track`."""
    old = track.values[:, : len(MOUTH)]
    said = changes = np.ones(len(old))
    own, theirs = old[track.present], performance.curves
    if options.turns is not None:
        said = options.turns.said(track.seconds - options.offset_seconds)
        changes = options.turns.changes(track.seconds, options.offset_seconds, track.shots)
        # The actor's range shows only while they speak, and the driver's only in their lines.
        own = _some_or_all(own, changes[track.present] > 0)
        theirs = _some_or_all(theirs, options.turns.said(performance.seconds) > 0)
    if options.base_views:
        curves = through_base_views(performance.curves, own)
    else:
        curves = _opened_like(performance.curves * _range_gain(theirs, own, track), own)
    wanted = replace(performance, curves=curves).at(track.seconds - options.offset_seconds)
    wanted *= np.reshape(options.exaggeration, (-1, 1)) * said[:, None]
    taken = np.array([name in options.keys for name in MOUTH_NAMES])
    speech = np.array([name in SPEECH_KEYS for name in MOUTH_NAMES])
    new = np.where(taken, wanted, old)
    new[:, ~taken & ~speech] = _own_manner(track, new, speech)[:, ~taken & ~speech]
    if "Mouth Width" in options.keys:  # A smile gives way to an "oo".
        new[:, COLUMN["Mouth Width"]] += _smile_width(track) * (1 - rounding(new))
    new = with_gap(new, np.maximum(lip_gap(new), 0))

    target = track.values.copy()
    target[:, : len(MOUTH)] = new
    # The correctives belong to the old speech. What they share with the named keys is in those.
    target[:, CORRECTIVE_COLUMNS] = 0
    if "Jaw Open" in options.keys:
        inside = performance.inside_at(track.seconds - options.offset_seconds)
        target[:, INSIDE_COLUMNS] = inside * said[:, None]
    share = (np.asarray(options.amount) * dub_share(track) * changes)[:, None]
    return track.values + share * (target - track.values)


def _some_or_all(rows: Array, wanted: Array) -> Array:
    return rows[wanted] if wanted.any() else rows


def _range_gain(driver: Array, actor: Array, track: FaceTrack) -> Array:
    """For each key, the actor's size of motion over the driver's."""
    theirs, own = (np.percentile(lip_gap(each), 95) for each in (driver, actor))
    opening = np.sqrt(own / theirs) if min(own, theirs) > _SPEAKING_SPANS else 1.0
    left, right = track.face.rest[list(MOUTH_CORNERS), 0]
    gains = np.where(GAP_PER_KEY > 0, opening, (right - left) / _USUAL_MOUTH_SPANS)
    return np.clip(gains, *_GAIN_LIMITS)


def _opened_like(curves: Array, own: Array) -> Array:
    """Share each opening between jaw and lips as the actor does, and not as the driver does.

    How far the upper lip lifts decides how much of the teeth shows, and is a matter of person.
    """
    if np.percentile(lip_gap(own), 95) < _SPEAKING_SPANS:
        return curves

    def habit(values: Array) -> Array:
        gaps = lip_gap(values)
        return gaps @ values / (gaps @ gaps + 1e-9)

    lips = np.isin(MOUTH_NAMES, ("Upper Lip Open", "Lower Lip Open"))
    gaps = lip_gap(curves)
    # Past the actor's own widest, the rest is left to the jaw.
    known = np.minimum(gaps, lip_gap(own).max())
    return with_gap(
        curves + (np.outer(known, habit(own)) - np.outer(gaps, habit(curves))) * lips, gaps
    )


def _slow(track: FaceTrack, curves: Array, seconds: float = _MOOD_SECONDS) -> Array:
    step = float(np.median(np.diff(track.seconds))) if len(track.seconds) > 1 else 1.0
    slow = curves.copy()
    for run in track.runs:
        slow[run] = gaussian_filter1d(curves[run], seconds / step, axis=0, mode="reflect")
    return slow


def _own_manner(track: FaceTrack, new: Array, speech: Array) -> Array:
    """The actor's mood, plus the way that their corners and lips go along with `new` speech.

    Keeping these keys as tracked would leave the rhythm of the old words in them.
    """
    old = track.values[:, : len(MOUTH)]
    quick = (old - _slow(track, old))[track.present]
    causes = quick[:, speech]
    caution = 0.01 * len(quick) * np.eye(causes.shape[1])
    habit = np.linalg.solve(causes.T @ causes + caution, causes.T @ quick)
    return _slow(track, old - old[:, speech] @ habit) + new[:, speech] @ habit


def _smile_width(track: FaceTrack) -> Array:
    """A smile that is held, and any plain change of it. Smaller changes were the old words."""

    def plain(width: Array) -> Array:
        return width * smoothstep(_SPEECH_WIDTH / 2, 2 * _SPEECH_WIDTH, np.abs(width))

    # The tracker trades Mouth Width against Pucker, so only their sum can be believed.
    width = width_change(track.values) / MOUTH[COLUMN["Mouth Width"]].width
    slow = _slow(track, width, _SMILE_SECONDS)
    held = slow.copy()
    for run in track.runs:
        held[run] = np.median(slow[run])
    return plain(held) + plain(slow - held)
