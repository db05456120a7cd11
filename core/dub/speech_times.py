"""When the plate's mouth speaks, and when the new one does. At other times the plate is left be."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_dilation

from ..curves.performance import Performance
from ..curves.syllables import in_syllables
from ..drivers.speech import hear
from ..face.parameters import lip_gap, width_change
from ..geometry import Array
from ..media import Clip
from ..progress import Progress
from ..speech.adaptation import SpeakerAdaptation
from ..speech.cues.sheet import LONGEST_SECONDS
from ..speech.features import FRAMES_PER_SECOND
from ..track.track import FaceTrack, unbroken_runs
from .script import Span, joined
from .speakers import frame_step

_PAUSE_SECONDS = 0.5  # Shorter pauses are part of the speech.
# Lips that are parted this near to speech are drawing breath for it, or have not yet shut.
_PARTED_SPANS, _BREATH_SECONDS = 0.015, 0.8
_STIRRED_SPANS = 0.01
# Lips that are this wide open, and further than this from every phone, say something else.
_VOWEL_SPANS, _ANTICIPATION_SECONDS = 0.06, 0.15
# A plate may be out of sync by this much. Its sound is believed if it explains this share of the
# syllables that are seen; if not, it is some other sound.
_SYNC_SECONDS, _EXPLAINED_SHARE = 0.3, 0.5


def old_speech(track: FaceTrack, voice: Sequence[Span] = ()) -> Array:
    """True in the frames in which the actor speaks.

    `voice` is when the plate's sound holds speech. With it, a mouth that moves quickly in silence,
    as in a gasp or in chewing, is known not to be speaking.
    """
    step, gap = frame_step(track.seconds), lip_gap(track.values)
    syllables = np.zeros(len(gap), bool)
    for run in track.runs:
        syllables[run] = in_syllables(gap[run], step)
    if voice:
        near = within([(a - _SYNC_SECONDS, b + _SYNC_SECONDS) for a, b in voice], track.seconds)
        if (syllables & near).sum() > _EXPLAINED_SHARE * syllables.sum():
            # A vowel that is held has no syllables to see.
            held = within(voice, track.seconds) & (gap > _PARTED_SPANS) & track.present
            syllables = binary_dilation(syllables & near, iterations=0, mask=held)
    return within(joined(spans_of(syllables, track.seconds), _PAUSE_SECONDS), track.seconds)


def with_breaths(track: FaceTrack, speaks: Array) -> Array:
    """`speaks`, and the frames either side in which the lips are parted for that speech."""
    radius = max(round(_BREATH_SECONDS / frame_step(track.seconds)), 1)
    parted, result = lip_gap(track.values) > _PARTED_SPANS, speaks.copy()
    for run in track.runs:
        breathing = binary_dilation(speaks[run], iterations=radius, mask=parted[run])
        result[run] = binary_dilation(breathing)  # The lips are still meeting there.
    return result


def new_speech(performance: Performance) -> list[Span]:
    """When a driver says something: its phones, or without any, where its lips move.

    A translator's speech has no phones, and may be spliced with speech that has them.
    """
    spans = [(phone.start_seconds, phone.end_seconds) for phone in performance.phones]
    if not spans:
        return joined(new_motion(performance), _PAUSE_SECONDS)
    apart = seconds_from(spans, performance.seconds) > _ANTICIPATION_SECONDS
    vowels = apart & (lip_gap(performance.curves) > _VOWEL_SPANS)
    return joined([*spans, *spans_of(vowels, performance.seconds)], _PAUSE_SECONDS)


def new_motion(performance: Performance) -> list[Span]:
    """When a driver's mouth is not at rest."""
    sizes = np.maximum(lip_gap(performance.curves), np.abs(width_change(performance.curves)) / 2)
    return spans_of(sizes > _STIRRED_SPANS, performance.seconds)


def heard_voice(clip: Clip, track: FaceTrack, new: Performance, progress: Progress) -> list[Span]:
    """When the plate's own sound holds speech. It is listened to only if that could matter."""
    covered = within(joined([*new_speech(new), *new_motion(new)], _PAUSE_SECONDS), track.seconds)
    if not clip.has_sound or not (old_speech(track) & ~covered).any():
        return []
    heard = hear(clip.path, progress=progress, adaptation=SpeakerAdaptation())
    spans = [(each.start_seconds, each.end_seconds) for each in heard.phones]
    # Nothing is known past the sound's end, where the plate may go on or be extended.
    unknown = len(heard.activity) / FRAMES_PER_SECOND + _SYNC_SECONDS, LONGEST_SECONDS
    return joined([*spans, unknown], _SYNC_SECONDS) if spans else []


def spans_of(marked: Array, seconds: Array) -> list[Span]:
    """The first and last time of each run of marked samples."""
    return [(float(seconds[r.start]), float(seconds[r.stop - 1])) for r in unbroken_runs(marked)]


def within(spans: Sequence[Span], seconds: Array) -> Array:
    """True at the times that lie in any span, ends included."""
    return seconds_from(spans, seconds) == 0


def seconds_from(spans: Sequence[Span], seconds: Array) -> Array:
    """How far each time is from the nearest span."""
    starts, ends = np.reshape(joined(list(spans), 0), (-1, 2)).T
    following = np.searchsorted(starts, seconds, "right")
    before, after = np.r_[-np.inf, ends][following], np.r_[starts, np.inf][following]
    return np.minimum(seconds - before, after - seconds).clip(0)
