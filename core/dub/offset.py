"""Slip the new speech in time, and notice when it needs that."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..curves.performance import Label, Performance
from ..drivers.mixing import mix_sounds
from ..drivers.retiming import delayed
from ..drivers.voice_activity import heard_phones, phones_of, sound_levels, spans_of, within
from ..errors import InputError
from ..geometry import Array
from ..media import Clip, has_sound
from ..progress import Progress
from ..report import Report
from ..sound.spectra import LEVEL_STEP_SECONDS
from ..track.pipeline import held
from .script import Span, joined
from .solve import Solution, SolvedPart

_STEP_SECONDS, _MOST_SLIP_SECONDS = 0.02, 3.0
_DELAYS = np.arange(-_MOST_SLIP_SECONDS, _MOST_SLIP_SECONDS + _STEP_SECONDS / 2, _STEP_SECONDS)
# Dubs that are in step start their lines up to about this far off.
_IN_STEP_SECONDS = 0.2
_PAUSE_SECONDS, _LEAST_LINES = 0.2, 3
# An edge of a line counts by the pause beside it, up to this length. Two edges agree within the
# second figure. A translation starts with the old line more surely than it ends with it.
_LONG_PAUSE_SECONDS, _EDGE_SECONDS, _END_WEIGHT = 1.5, 0.15, 0.5
# Lines score up to 1. By chance, unrelated speech stays under the first figure over the root of its
# number of lines. A slip must also reach the second, and lead the track as it lies by the third.
_CHANCE_SCORE, _LEAST_SCORE, _LEAST_LEAD = 1.05, 0.25, 0.03
# A step out of digital silence counts as no more than a knock. Onsets of unrelated sounds seldom
# correlate by more standard deviations than the second figure.
_MOST_RISE_DB, _CHANCE_DEVIATIONS = 6.0, 4.0
# A slip is steady, so this much of the speech is enough to find it.
_COMPARED_SECONDS = 120.0


class Slip(NamedTuple):
    """The delay at which new lines best meet the old, how well they do, and how well undelayed."""

    late_seconds: float
    score: float
    score_in_place: float
    lines: int

    @property
    def is_clear(self) -> bool:
        least = max(
            _CHANCE_SCORE / self.lines**0.5, _LEAST_SCORE, self.score_in_place + _LEAST_LEAD
        )
        return self.score >= least and abs(self.late_seconds) > _IN_STEP_SECONDS


def slipped(performance: Performance, seconds: float, warnings: list[str]) -> Performance:
    """Later by some seconds, or earlier. What would come before zero is lost, with a warning."""
    moved = delayed(performance, seconds)

    def kept(labels: Sequence[Label]) -> tuple[Label, ...]:
        later = (each for each in labels if each.end_seconds > 0)
        return tuple(replace(each, start_seconds=max(each.start_seconds, 0.0)) for each in later)

    if moved.seconds[-1] <= 0 or (moved.phones and not kept(moved.phones)):
        raise InputError(f"an offset of {seconds:g} s puts all the new speech before the plate")
    if (first := min((phone.start_seconds for phone in moved.phones), default=0.0)) < -0.05:
        warning = (
            f"the offset puts {-first:.2f} s of the new speech before the plate, where it is lost"
        )
        warnings += [warning] * (warning not in warnings)
    return replace(moved, words=kept(moved.words), phones=kept(moved.phones))


def slipped_part(solved: SolvedPart, report: Report) -> SolvedPart:
    """With its driver's offset. A photo's head, which follows the translator's, goes along."""
    if not (seconds := solved.part.driver.offset_seconds):
        return solved
    filmed = solved.filmed
    if filmed:
        filmed = replace(
            filmed, track=replace(filmed.track, seconds=filmed.track.seconds + seconds)
        )
    performance = slipped(solved.performance, seconds, report.warnings)
    return replace(solved, performance=performance, filmed=filmed)


def slipped_solution(solution: Solution, report: Report) -> Solution:
    """For faces that are dubbed all through. A photo lasts as long as the slipped speech."""
    if not any(each.part.driver.offset_seconds for each in solution.parts):
        return solution
    clip, parts = solution.clip, [slipped_part(each, report) for each in solution.parts]
    if clip.kind == "photo":
        longest = max(each.performance.duration_seconds for each in parts)
        clip = clip.held(max(math.ceil(longest * clip.rate - 0.01), 1))
        parts = [replace(each, track=held(each.track, clip)) for each in parts]
    sound = mix_sounds([each.performance.sound for each in parts if each.performance.sound])
    return replace(solution, clip=clip, parts=tuple(parts), sound=sound)


def slip_warnings(
    clip: Clip, speech: Sequence[Performance], offset_seconds: float, progress: Progress
) -> list[str]:
    """Compare the times of the new lines, which have an offset already, with the plate's own."""
    if not clip.has_sound:
        return []
    new = joined([span for each in speech for span in spans_of(phones_of(each))], _PAUSE_SECONDS)
    if len(new) < _LEAST_LINES:
        return []
    # From zero, the plate has been heard already for the actor's manner.
    first = new[0][0] - 2 * _MOST_SLIP_SECONDS if new[0][0] > _COMPARED_SECONDS else 0.0
    last = min(new[0][0] + _COMPARED_SECONDS, clip.duration_seconds)
    if first >= last:
        return []
    old = spans_of(heard_phones(clip.path, first, last, progress))
    sounds = {each.sound for each in speech if each.sound and has_sound(each.sound)}
    shared = sum(_shared_effects(clip.path, sound, old, (first, last)) for sound in sounds)
    slip = find_slip(old, new, (first, last), shared)
    if not (slip and slip.is_clear):
        return []
    offset = offset_seconds - slip.late_seconds
    return [
        f"the new lines come about {abs(slip.late_seconds):.2f} s"
        f" {'later' if slip.late_seconds > 0 else 'earlier'} than the plate's;"
        f" an offset of {offset:.2f} s puts them in step"
    ]


def _shared_effects(plate: Path, sound: Path, speech: Sequence[Span], known: Span) -> Array:
    """For each of `_DELAYS`, how far beyond chance two sounds' onsets agree between the old lines.

    A track that has been mixed with the plate's music and effects shows its slip exactly by them.
    """
    seconds, old = sound_levels(plate, *known)
    times, new = sound_levels(sound, known[0], known[1] + _MOST_SLIP_SECONDS)
    is_pause = ~within(seconds, speech)
    if min(is_pause.sum(), len(times)) < 2:
        return np.zeros(len(_DELAYS))

    def onsets(levels: Array) -> Array:
        rise = np.diff(levels, prepend=levels[0]).clip(0, _MOST_RISE_DB)
        return uniform_filter1d(rise, round(_STEP_SECONDS / LEVEL_STEP_SECONDS))

    old, new = onsets(old)[is_pause], onsets(new)
    old -= old.mean()
    matches = []
    for delay in _DELAYS:
        moved = np.interp(seconds[is_pause] + delay, times, new, 0, 0)
        moved -= moved.mean()
        matches.append(old @ moved / (np.linalg.norm(old) * np.linalg.norm(moved) + 1e-9))
    chance = _CHANCE_DEVIATIONS * np.sqrt(_STEP_SECONDS / LEVEL_STEP_SECONDS / len(old))
    return np.maximum(np.array(matches) - chance, 0)


def find_slip(
    old: Sequence[Span], new: Sequence[Span], known: Span, shared: Array | float = 0.0
) -> Slip | None:
    """Compare two tracks' stretches of speech, of which `old` is `known` between two times.

    The score is half the correlation of when they speak, and half the share of their lines' edges
    that meet, plus any score for `shared` effects. With too few lines there is no telling.
    """
    old = joined(list(old), _PAUSE_SECONDS)
    new = [s for s in joined(list(new), _PAUSE_SECONDS) if s[0] < known[1] + _MOST_SLIP_SECONDS]
    if (lines := min(len(old), len(new))) < _LEAST_LINES:
        return None
    delays, seconds = _DELAYS, np.arange(*known, _STEP_SECONDS)
    spoke = within(seconds, old).astype(float)
    spoke -= spoke.mean()
    speaks = np.array([within(seconds + delay, new) for delay in delays], float)
    speaks -= speaks.mean(axis=1, keepdims=True)
    overlap = speaks @ spoke / (np.linalg.norm(speaks, axis=1) * np.linalg.norm(spoke) + 1e-9)

    met, totals = np.zeros(len(delays)), np.zeros(2)
    both = zip(_edges(old, *known), _edges(new, known[0], np.inf), strict=True)
    for (old_times, old_weights), (new_times, new_weights) in both:
        apart = np.abs(new_times - old_times[:, None] - delays[:, None, None])
        weights = np.minimum.outer(old_weights, new_weights)
        met += (weights * np.exp(-apart / _EDGE_SECONDS)).max(axis=2).sum(axis=1)
        totals += old_weights.sum(), new_weights.sum()
    scores = (overlap + met / max(totals.mean(), 1e-9)) / 2 + shared
    return Slip(
        float(delays[scores.argmax()]), float(scores.max()), float(scores[len(delays) // 2]), lines
    )


def _edges(lines: Sequence[Span], first: float, last: float) -> list[tuple[Array, Array]]:
    """The times and weights of the lines' starts, and then of their ends."""
    starts, ends = np.transpose(lines)
    pauses = (np.r_[starts, last] - np.r_[first, ends]).clip(0, _LONG_PAUSE_SECONDS)
    return [(starts, pauses[:-1]), (ends, _END_WEIGHT * pauses[1:])]
