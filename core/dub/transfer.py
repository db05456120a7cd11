"""Put a performance on the actor (Cohen 1995, 4.3).

The actor keeps head, eyes and acting. Their speech is replaced, by motion that they could make.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..curves.performance import Performance
from ..curves.trajectory import smooth_trajectory
from ..errors import InputError
from ..face.model import CORRECTIVE_COLUMNS, INSIDE_COLUMNS
from ..face.parameters import COLUMN, MOUTH, MOUTH_NAMES, lip_gap, width_change
from ..geometry import Array, smoothstep
from ..track.dub_share import dub_share
from ..track.solve.clip_solver import with_gap
from ..track.track import FaceTrack
from .acting import Acting, separate_acting
from .actor_motion import (
    CONTACT_KEYS,
    USUAL_KEYS,
    WIDE_PERCENTILE,
    ActorMotion,
    deviation,
    key_features,
    learn_motion,
    percentile,
)
from .combination import through_base_views
from .lip_dynamics import SHUT_SPANS, closures, within_dynamics
from .own_shapes import contact_gains, own_shapes
from .script import Span, Turns
from .speakers import frame_step
from .speech_times import (
    new_motion,
    new_speech,
    old_speech,
    seconds_from,
    spans_of,
    with_breaths,
    within,
)

SPEECH_KEYS = frozenset(
    name for name in MOUTH_NAMES if "Thickness" not in name and "Corner" not in name
)
MOST_EXAGGERATION = 3.0
_IS_SPEECH = np.isin(MOUTH_NAMES, list(SPEECH_KEYS))
_IS_CONTACT = np.isin(np.arange(len(MOUTH)), CONTACT_KEYS)
# A driver that opens little may be murmuring, so it is hardly enlarged. Widths that are
# too even look frozen on a lively actor.
_GAP_GAINS, _WIDTH_GAINS, _GAIN_STEP = (0.45, 1.15), (0.6, 1.4), 0.05
# A driver's mean width in speech is its speaker's habit, within these limits. Past them it is the
# words', as in a line that is all "oo".
_HABIT_SPANS, _HABIT_STEP_SPANS = (-0.005, 0.04), 0.005
_SMILE_STIFFNESS = 0.7  # A broad smile takes this share from the lips' rounding and spreading.
_OWN_SHAPES = 0.75  # With full evidence, this share of the driver's way of making a shape goes.
# An open vowel, of this gap, keeps this share of a laugh's opening. Narrower sounds keep less.
_HELD_SHARE, _CONTACT_SPANS = 0.55, 0.14
_SHAPE_SMOOTHING_SECONDS, _KEY_SMOOTHING_SECONDS = 0.025, 0.02
# Speech has the lips wholly within the second of these times from a line, and not past the first.
_SPEAKING_SECONDS = (0.2, 0.08)
_SETTLE_SECONDS = 0.4  # A mouth takes this long to go from its speaking shape to its resting one.
_MARGIN_FRAMES = 12  # The motion is solved this far past the plate's ends.


@dataclass(frozen=True)
class TransferOptions:
    """Each number may also be an array with a value for every frame.

    A positive `offset_seconds` delays the new speech. `keys` are the mouth keys to replace.
    `base_views` makes every new shape from the actor's own vowels, and not from the driver's.
    With `turns` the face says only its own lines, and is otherwise left exactly as it was.
    `acting` is how much of the actor's expression is kept. `voice` is when the plate's own sound
    holds speech, if that is known, and `library_gap` the actor's widest in any other footage.
    """

    amount: float | Array = 1.0
    exaggeration: float | Array = 1.0
    offset_seconds: float | Array = 0.0
    keys: frozenset[str] = SPEECH_KEYS
    base_views: bool = False
    turns: Turns | None = None
    acting: float | Array = 1.0
    voice: tuple[Span, ...] = ()
    library_gap: float = 0.0

    @classmethod
    def checked(
        cls, amount: float, exaggeration: float, base_views: bool, acting: float = 1.0
    ) -> TransferOptions:
        """From numbers that a user gave."""
        if not 0 <= amount <= 1:
            raise InputError(f"the amount must be from 0 to 1, not {amount}")
        if not 0 <= exaggeration <= MOST_EXAGGERATION:
            raise InputError(
                f"the exaggeration must be from 0 to {MOST_EXAGGERATION:g}, not {exaggeration}"
            )
        if not 0 <= acting <= 1:
            raise InputError(f"the share of acting to keep must be from 0 to 1, not {acting}")
        return cls(amount, exaggeration, base_views=base_views, acting=acting)


def transfer(performance: Performance, track: FaceTrack, options: TransferOptions) -> Array:
    """The key values of the actor saying `performance`, one row for each frame of `track`."""
    old, speaks = track.values[:, : len(MOUTH)], old_speech(track, options.voice)
    spoke = with_breaths(track, speaks)
    settling = [
        (a - _SETTLE_SECONDS / 2, b + _SETTLE_SECONDS / 2) for a, b in new_speech(performance)
    ]
    moving = (*settling, *new_motion(performance))
    turns = options.turns or Turns(moving, tuple(spans_of(spoke, track.seconds)), ())
    changes = turns.changes(track.seconds, options.offset_seconds, track.shots)
    if options.turns is None:
        changes = 1 - (1 - changes) * options.acting
    else:
        performance = _own_lines(performance, options.turns)
    if options.base_views:
        curves = through_base_views(performance.curves, old[track.present])
        performance = replace(performance, curves=curves)

    motion = learn_motion(track, speaks, options.library_gap)
    acting = separate_acting(track, motion, spoke, options.acting)
    new = _spoken(performance, track, motion, acting, options)
    driven = performance.at(track.seconds - options.offset_seconds)
    taken = np.isin(MOUTH_NAMES, list(options.keys))
    driven *= np.reshape(options.exaggeration, (-1, 1))
    new = np.where(_IS_SPEECH, np.where(taken, new, old), np.where(taken, driven, new))

    target = track.values.copy()
    target[:, : len(MOUTH)] = with_gap(new, np.maximum(lip_gap(new), 0))
    # The correctives belong to the old speech. What they share with the named keys is in those.
    target[:, CORRECTIVE_COLUMNS] = 0
    if "Jaw Open" in options.keys:
        inside = performance.inside_at(track.seconds - options.offset_seconds)
        teeth = motion.teeth_in_range(inside[:, 0])
        teeth += _SMILE_STIFFNESS * acting.smile * (acting.teeth - teeth)
        inside[:, 0] = smooth_trajectory(track.seconds, teeth, _SHAPE_SMOOTHING_SECONDS).clip(-1, 1)
        target[:, INSIDE_COLUMNS] = inside
    share = (np.asarray(options.amount) * dub_share(track) * changes)[:, None]
    return track.values + share * (target - track.values)


def wide_gap_of(track: FaceTrack) -> float:
    """How far new speech usually opens this actor's lips, at its widest."""
    return learn_motion(track, old_speech(track)).wide_gap


def _own_lines(performance: Performance, turns: Turns) -> Performance:
    """At rest through everyone else's lines."""
    said = turns.said(performance.seconds)[:, None]
    middles = np.array([(p.start_seconds + p.end_seconds) / 2 for p in performance.phones])
    own = zip(performance.phones, within(turns.speaks, middles), strict=True)
    return replace(
        performance,
        curves=performance.curves * said,
        inside=performance.inside_at(performance.seconds) * said,
        phones=tuple(phone for phone, is_own in own if is_own),
    )


def _spoken(
    performance: Performance,
    track: FaceTrack,
    motion: ActorMotion,
    acting: Acting,
    options: TransferOptions,
) -> Array:
    """The mouth keys of the new speech with the old acting."""
    margin = frame_step(track.seconds) * np.arange(1, _MARGIN_FRAMES + 1)
    seconds = np.r_[track.seconds[0] - margin[::-1], track.seconds, track.seconds[-1] + margin]

    def padded(values: float | Array) -> Array:
        return np.pad(np.broadcast_to(values, len(track.seconds)), _MARGIN_FRAMES, "edge")

    def smoothed(curves: Array, smoothing_seconds: float) -> Array:
        return np.stack([smooth_trajectory(seconds, c, smoothing_seconds) for c in curves.T], 1)

    times, lines = seconds - padded(options.offset_seconds), new_speech(performance)
    away = seconds_from(lines, times)
    speaking, phrase = smoothstep(*_SPEAKING_SECONDS, away), smoothstep(_SETTLE_SECONDS, 0, away)
    said_gap, said_width, detail = _in_actors_size(performance, times, motion, options.base_views)

    # Between lines a laugh stays open, but the jaw of an old shout does not.
    held = padded(acting.gap) * np.maximum(phrase, padded(acting.smile))
    held = np.maximum(held, padded(acting.silent_gap) * (1 - phrase) ** 2)
    held *= 1 - speaking * (1 - _HELD_SHARE * smoothstep(0, _CONTACT_SPANS, said_gap))
    shut = closures(performance, times) & ((speaking == 1) | (held < SHUT_SPANS))
    # Speech moves the lips within the room that the acting leaves. Added in quadrature, the acting
    # hardly changes a vowel that is wider than it.
    room = (1 - (held / motion.widest_gap) ** 2).clip(0)
    gap = np.sqrt(held**2 + room * motion.gap_in_range(said_gap) ** 2) * ~shut
    gap = within_dynamics(seconds, gap, shut, speaking > 0.5, motion)

    supple = 1 - _SMILE_STIFFNESS * padded(acting.smile)
    acted = phrase * padded(acting.width) + (1 - phrase) * padded(acting.resting_width)
    spread = supple * said_width
    allowed = motion.width_in_range(gap, acted + spread) - acted
    spread = np.clip(allowed, spread.clip(None, 0), spread.clip(0))  # The acting is never limited.
    spread = smoothed(spread[:, None], _SHAPE_SMOOTHING_SECONDS)[:, 0]
    detail = smoothed(detail * np.where(_IS_CONTACT, 1, supple[:, None]), _KEY_SMOOTHING_SECONDS)

    size, held = padded(options.exaggeration), np.minimum(held, gap)
    gap, width = held + size * (gap - held), acted + size * spread
    detail *= size[:, None] * contact_gains(track, motion)
    new = key_features(gap, width) @ motion.keys_per_feature + detail
    plate = slice(_MARGIN_FRAMES, -_MARGIN_FRAMES)
    # Base views hold the actor's usual pose already.
    pose = acting.pose - options.base_views * _IS_SPEECH * np.median(acting.pose, axis=0)
    pose = pose + own_shapes(track, motion, acting.residuals, gap[plate], width[plate])
    return with_measures(new[plate] + pose, gap[plate], width[plate])


def _in_actors_size(
    performance: Performance, seconds: Array, motion: ActorMotion, is_own: bool
) -> tuple[Array, Array, Array]:
    """A driver's gap and width at some times, and the keys that those two leave out: its contacts,
    and its own way of making a shape. With `is_own` its shapes are the actor's already."""
    driven, lines = performance.at(seconds) * _IS_SPEECH, new_speech(performance)
    gap, width = lip_gap(driven).clip(0), width_change(driven)
    spoken = performance.curves[within(lines, performance.seconds)]
    gaps, widths = lip_gap(spoken), width_change(spoken)
    habit = _stepped(percentile(widths, 50), _HABIT_STEP_SPANS, _HABIT_SPANS)
    centred = width - habit * smoothstep(_SETTLE_SECONDS, 0, seconds_from(lines, seconds))
    if is_own:
        return gap, centred, driven - key_features(gap, width) @ motion.keys_per_feature
    wide = percentile(gaps, WIDE_PERCENTILE)
    gap_gain = _stepped(motion.wide_gap / (wide + 1e-6), _GAIN_STEP, _GAP_GAINS)
    width_gain = _stepped(
        motion.width_deviation / (deviation(widths) + 1e-6), _GAIN_STEP, _WIDTH_GAINS
    )
    shares = np.where(_IS_CONTACT, 1, min(gap_gain, 1) * (1 - _OWN_SHAPES * motion.evidence))
    shares[COLUMN["Press"]] = min(gap_gain, 1)
    detail = shares * (driven - key_features(gap, width) @ USUAL_KEYS)
    return gap_gain * gap, width_gain * centred, detail


def _stepped(value: Array, step: float, limits: tuple[float, float]) -> float:
    """In steps, so that a small edit of the speech seldom changes the frames far from it."""
    return float(np.clip(np.round(value / step) * step, *limits))


def with_measures(keys: Array, gap: Array, width: Array) -> Array:
    """`keys` within their ranges, with Mouth Width, jaw and lips set to make a gap and a width."""
    keys, column = with_gap(keys, gap), COLUMN["Mouth Width"]
    keys[:, column] += (width - width_change(keys)) / MOUTH[column].width
    return with_gap(keys, gap)
