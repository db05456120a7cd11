"""Adapt the learnt speech model to an actor, from tracked takes and their sound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ..curves.performance import Performance
from ..errors import InputError
from ..face.parameters import MOUTH, lip_gap, width_change
from ..media import has_sound
from ..progress import Progress, no_progress
from ..speech.adaptation import (
    LEAST_SECONDS,
    USUAL_PAUSE_SPANS,
    AdaptationData,
    SpeakerAdaptation,
    fit_adaptation,
)
from ..speech.encoder import STEPS_PER_SECOND
from ..speech.features import FRAMES_PER_SECOND, passages
from ..speech.learnt_hearing import on_frames
from ..speech.lip_measures import GAP, measures_of
from ..speech.network import Heard, predict_from_sound
from ..speech.phones import INDEX, SILENCE
from ..speech.sharing import heard_ahead
from ..speech.synchrony import best_match
from ..speech.utterance import frame_seconds
from .actor_visemes import filmed_seconds, sound_of

# The fit gains little from more, and listening takes time.
MOST_SECONDS = 120.0
# Another person's speech matches a moving mouth up to about this.
_SAME_SPEAKER_CORRELATION = 0.45
# For a voice that it has not met, about the model's widest twentieth of gaps, and the range of the
# middle two thirds of its widths.
_USUAL_SPANS = (0.15, 0.052)
_SPEAKING_SPANS, _LEAST_FRAMES = 0.06, 10
# A few seconds show a range only roughly, so it is followed most of the way.
_RANGE_TRUST, _SIZE_LIMITS = 0.8, ((0.65, 0.8), 1.5)
_PAUSE_SECONDS = 0.2
# In a pause the gap stays within this size for this time, and there is speech this near.
_STILL_SPANS, _STILL_SECONDS, _NEAR_SECONDS = 0.025, 0.28, 0.5
_PAUSE_PRIOR_SECONDS = 0.3  # Everyone's pauses count as this much of the actor's own.


def learn_manner(
    takes: Sequence[Performance], progress: Progress = no_progress
) -> SpeakerAdaptation:
    """The takes need no transcripts. The result's `note` says what was learnt, or why nothing."""
    sizes, lessons, unusable, room = _sizes(takes), [], [], MOST_SECONDS
    spoken = [take for take in takes if take.sound and len(take.seconds) > 1]
    for done, take in enumerate(spoken if sum(map(filmed_seconds, spoken)) > LEAST_SECONDS else ()):
        progress("Learning the actor's speech", done, len(spoken))
        try:
            lesson = _lesson(take, room) if room > 0 else None
        except InputError as error:
            # The picture is still good for the mouth library, so this must not stop the dub.
            unusable.append(f" Left out: {error}.")
            continue
        lessons += [lesson] if lesson else []
        room -= filmed_seconds(take)
    if sum(lesson.seconds for lesson in lessons) >= LEAST_SECONDS:
        manner = fit_adaptation(lessons, sizes)
    else:
        manner = SpeakerAdaptation(
            sizes=sizes,
            note=f"Using the learnt speech model. Adapting it takes {LEAST_SECONDS:.0f} s of the"
            " actor's own speech with its sound, and the footage has less.",
        )
    return replace(manner, note=manner.note + "".join(unusable[:3]), pause_gap=_pause_gap(takes))


def _sizes(takes: Sequence[Performance]) -> tuple[float, float]:
    """A mouth that hardly opens is only listening, and says nothing of how it speaks."""
    curves = np.concatenate([np.zeros((1, len(MOUTH))), *(take.curves for take in takes)])
    parted = curves[lip_gap(curves) > _SPEAKING_SPANS / 3]
    if (
        len(parted) < _LEAST_FRAMES
        or (widest := np.percentile(lip_gap(parted), 94)) < _SPEAKING_SPANS
    ):
        return 1.0, 1.0
    ratios = (
        np.array([widest, np.ptp(np.percentile(width_change(parted), [16, 84]))]) / _USUAL_SPANS
    )
    gap, width = np.clip(ratios**_RANGE_TRUST, *_SIZE_LIMITS).tolist()
    return gap, width


def _pause_gap(takes: Sequence[Performance]) -> float:
    """Some people shut their lips between phrases, and others leave them parted."""
    total, seconds = USUAL_PAUSE_SPANS * _PAUSE_PRIOR_SECONDS, _PAUSE_PRIOR_SECONDS
    for take in (take for take in takes if len(take.seconds) > 1):
        step, gap = max(float(np.median(np.diff(take.seconds))), 1e-3), lip_gap(take.curves).clip(0)
        size = max(round(_STILL_SECONDS / step), 2)
        swing = maximum_filter1d(gap, size) - minimum_filter1d(gap, size)
        still = maximum_filter1d(swing < _STILL_SPANS, size) & take.curves.any(axis=1)
        paused = still & maximum_filter1d(
            swing > _SPEAKING_SPANS, 2 * round(_NEAR_SECONDS / step) + 1
        )
        total, seconds = total + gap[paused].sum() * step, seconds + paused.sum() * step
    return float(total / seconds)


def _lesson(take: Performance, most_seconds: float) -> AdaptationData | None:
    """None if the take's sound is not that of its mouth."""
    if take.sound is None or not has_sound(take.sound):
        return None
    ratio, pieces = FRAMES_PER_SECOND // STEPS_PER_SECOND, []
    for passage in heard_ahead(passages(sound_of(take, most_seconds))):
        kept = slice(passage.kept.start // ratio, passage.kept.stop // ratio)
        pieces.append([rows[kept] for rows in predict_from_sound(passage.samples)])
    if not pieces:
        return None
    heard = Heard(*map(np.concatenate, zip(*pieces, strict=True)))
    seen = measures_of(take.curves, take.inside_at(take.seconds))
    gap = on_frames(heard.measures, ratio * len(heard.measures))[:, GAP]
    # Where the face is not seen, its curves are all zero and the voice may be anyone's.
    if not (shown := take.curves.any(axis=1)).any():
        return None
    gap[np.interp(frame_seconds(len(gap)), take.seconds, shown) < 0.5] = gap.mean()
    match = best_match(gap, take.seconds, np.where(shown, seen[:, GAP], seen[shown, GAP].mean()))
    if match.correlation < _SAME_SPEAKER_CORRELATION:
        return None
    steps = np.round((take.seconds - match.late_seconds) * STEPS_PER_SECOND).astype(int)
    near = np.ones(2 * round(_PAUSE_SECONDS * STEPS_PER_SECOND) + 1)
    speech = np.convolve(
        np.pad(heard.phones[:, INDEX[SILENCE]] < 0.5, len(near) // 2), near, "valid"
    )
    frames = np.flatnonzero(np.isin(steps, np.flatnonzero(speech)) & shown)
    seconds_each = float(np.median(np.diff(take.seconds)))
    return AdaptationData(
        Heard(*(rows[steps[frames]] for rows in heard)), seen[frames], seconds_each
    )
