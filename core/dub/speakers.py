"""Who speaks when in the plate, judged from each person's lips against the plate's own sound."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ..curves.performance import Performance
from ..face.parameters import lip_gap
from ..geometry import Array, smoothstep
from ..track.track import unbroken_runs
from .script import Line, joined

# The band of syllables, as the widths of two blurs. Noise is faster, and smiles are slower.
_QUICK_SECONDS, _SLOW_SECONDS = 0.035, 0.16
# In that band a listener's lips move by 0.001 to 0.003 spans, and a speaker's by 0.005 to 0.05.
# The second figure is for a profile, which is tracked less steadily.
_STIRRING_SPANS = (0.003, 0.005)
_MOTION_SECONDS, _MATCH_SECONDS = 0.2, 0.35
_MOTION_SCORES = (-1.0, 1.0)
# The scatter of the correlation of lips and sound over that time, and its weight against motion.
_MATCH_SCATTER, _MATCH_WEIGHT = 0.3, 1.0
_MOST_LAG_SECONDS = 0.25
# A shot has a lag of its own if that adds this much to the correlation over one second of speech.
# Chance adds less over a longer time, by its square root. In a shorter one, some lag always fits.
_OWN_LAG_GAIN = 0.6
# Lips keep pace with their own voice. Over this time, they are too slow for the sound when their
# speed is down to these shares of what it is in that person's other speech.
_PACE_SECONDS, _TOO_SLOW = 0.15, (0.35, 0.2)
# A sound asks for no pace unless it implies this many spans a second.
_LEAST_PACE = (0.05, 0.1)
# A change of speaker must be borne out by this many seconds of clear evidence.
_CHANGE_SECONDS, _CHANGE_AT_BREAK_SECONDS = 0.4, 0.06
# Shorter silences are part of the speech.
_PAUSE_SECONDS = 0.15
# Lips that move this soon before a voice are speaking already, too softly to be heard.
_UNHEARD_SECONDS, _CLEAR_MATCH = 0.3, 0.4
_LEAST_EVIDENCE_SECONDS, _CHANCE_SECONDS = 0.075, 1.0


@dataclass(frozen=True)
class Speaking:
    """For each frame: whether speech is heard, whose it is (0 for no face's), and who is seen.

    `match` is the correlation of that speaker's lips with the sound. `moving` marks the frames in
    which each face's lips move as in speech, whether or not the voice is theirs.
    """

    seconds: Array
    heard: Array
    speaker: Array
    match: Array
    seen: dict[int, Array]
    moving: dict[int, Array]

    @property
    def step(self) -> float:
        return frame_step(self.seconds)

    def lines_of(self, face: int) -> list[Line]:
        runs = unbroken_runs(self.speaker == face)
        spans = [(self.seconds[r.start], self.seconds[r.stop - 1] + self.step) for r in runs]
        return [Line(float(start), float(end), face) for start, end in spans]


def frame_step(seconds: Array) -> float:
    return max(float(np.median(np.diff(seconds))), 1e-3) if len(seconds) > 1 else 0.04


def who_speaks(
    seconds: Array,
    shots: tuple[range, ...],
    lips: Mapping[int, Array],
    sound: Performance | None,
    side_on: Mapping[int, Array] | None = None,
) -> Speaking:
    """`lips` is each face's `lips_apart`, NaN where it is absent.

    `sound` is the lips that the plate's sound implies. Without it, moving lips alone decide.
    `side_on` marks the frames in which a face's lips are known only from its profile.
    """
    step, seen = frame_step(seconds), {face: np.isfinite(own[:, 0]) for face, own in lips.items()}
    runs = [unbroken_runs(present, shots) for present in seen.values()]
    moves, scores = np.zeros((2, len(lips), len(seconds)))
    for row, (face, own) in enumerate(lips.items()):
        quick = _syllables(own, runs[row], step)
        motion = np.sqrt(_local(quick**2, runs[row], _MOTION_SECONDS / step))
        moves[row] = quick.mean(axis=1)
        motion /= np.where(side_on[face][:, None] if side_on else False, *_STIRRING_SPANS[::-1])
        scores[row] = np.log(motion + 1e-9).mean(axis=1).clip(*_MOTION_SCORES)
    moving = dict(zip(lips, scores >= _MOTION_SCORES[1], strict=True))
    heard, match = np.ones(len(seconds), bool), np.zeros_like(scores)
    if sound is not None:
        heard = _within(seconds + step / 2, sound)
        implied = _implied(moves, sound, seconds, heard, shots)
        match = _matches(moves, runs, _syllables(implied, [slice(None)], step), step)
        log_odds = _match_scores(match, (scores > 0) & heard)
        # Faint motion is mostly noise, so its failure to match says little.
        scores += log_odds * smoothstep(-0.5, 0.5, scores - 0.5 * (log_odds < 0))
        for row, own in enumerate(lips.values()):
            lagging = _lagging(own, implied, runs[row], step, scores[row].clip(0) * heard)
            scores[row] += lagging * np.minimum(_MOTION_SCORES[0] - scores[row], 0)
    radius = round(_UNHEARD_SECONDS / step / 2)
    near = maximum_filter1d(heard, 2 * radius + 1, mode="constant", origin=-radius)
    voiced = heard | (near & (scores >= _MOTION_SCORES[1]) & (match > _CLEAR_MATCH))
    scores *= np.array(list(seen.values())) * voiced * step

    costs = np.where(heard, _CHANGE_SECONDS, _CHANGE_AT_BREAK_SECONDS)
    for run in (run for own in runs for run in own):
        costs[[run.start, run.stop % len(costs)]] = _CHANGE_AT_BREAK_SECONDS
    path = best_path(np.vstack([np.zeros(len(seconds)), scores]).T, costs)
    speaker, own_match = np.zeros(len(seconds), int), np.zeros(len(seconds))
    for row, face in enumerate(lips):
        own = (path == row + 1) & seen[face]
        for breath in unbroken_runs(own | ((path == 0) & seen[face] & heard), shots):
            for run in _confirmed(own[breath], scores[row, breath], step):
                frames = np.arange(breath.start, breath.stop)[run]
                # Lips that lead into somebody else's voice were not speaking.
                frames = frames[np.logical_or.accumulate(heard[frames][::-1])[::-1]]
                speaker[frames], own_match[frames] = face * voiced[row, frames], match[row, frames]
    heard = (heard & (sound is not None)) | (speaker > 0)
    return Speaking(seconds, heard, speaker, own_match, seen, moving)


def _confirmed(own: Array, scores: Array, step: float) -> list[slice]:
    """The runs of `own` that stand, in a breath whose other frames are an unseen voice's.

    Lips match a voice by chance for a moment, and a voice is seldom cut off by another.
    """
    # No frame counts for more than one can count against.
    balance = np.minimum(scores, -_MOTION_SCORES[0] * step).sum()
    shortest = 0 if balance > 0 else _CHANCE_SECONDS / step
    # A run reaches on through silence, which scores nothing and proves nothing.
    runs = [run for run in unbroken_runs(own) if np.count_nonzero(scores[run]) > shortest]
    return [run for run in runs if scores[run].sum() > _LEAST_EVIDENCE_SECONDS]


def best_path(scores: Array, change_costs: Array) -> Array:
    """The column for each row that gains the most, less the cost of each row that changes it."""
    total, columns = np.zeros(scores.shape[1]), np.arange(scores.shape[1])
    came_from = np.zeros(scores.shape, int)
    for row, (gains, cost) in enumerate(zip(scores, change_costs, strict=True)):
        changed = total.max() - cost
        came_from[row] = np.where(total >= changed, columns, total.argmax())
        total = np.maximum(total, changed) + gains
    path, column = np.zeros(len(scores), int), int(total.argmax())
    for row in reversed(range(len(scores))):
        path[row], column = column, came_from[row, column]
    return path


def _within(seconds: Array, sound: Performance) -> Array:
    phones = [(phone.start_seconds, phone.end_seconds) for phone in sound.phones]
    return np.searchsorted(np.ravel(joined(phones, _PAUSE_SECONDS)), seconds) % 2 == 1


def _local(values: Array, runs: list[slice], frames: float) -> Array:
    """A running mean that reaches across no cut, and is zero outside the runs."""
    means = np.zeros(values.shape)
    for run in runs:
        means[run] = gaussian_filter1d(values[run], frames, axis=0, mode="reflect")
    return means


def _syllables(gap: Array, runs: list[slice], step: float) -> Array:
    return _local(gap, runs, _QUICK_SECONDS / step) - _local(gap, runs, _SLOW_SECONDS / step)


def _implied(
    moves: Array, sound: Performance, seconds: Array, heard: Array, shots: tuple[range, ...]
) -> Array:
    """The lip gap that the sound implies, at the plate's lag or at a shot's own.

    Shots that were filmed apart may be out of sync by different amounts, and lips that are half a
    syllable off seem to move against their own voice.
    """
    step, lags = frame_step(seconds), np.linspace(-_MOST_LAG_SECONDS, _MOST_LAG_SECONDS, 21)
    gaps = np.array([lip_gap(sound.at(seconds - lag)) for lag in lags])
    syllables = _syllables(gaps.T, [slice(None)], step) * heard[:, None]
    usual = int((moves.sum(axis=0) @ syllables).argmax())
    implied = gaps[usual].copy()
    for frames in (slice(shot.start, shot.stop) for shot in shots):
        own, asked = moves[:, frames] * heard[frames], syllables[frames]
        norms = np.outer(np.linalg.norm(own, axis=1), np.linalg.norm(asked, axis=0))
        match = (own @ asked / (norms + 1e-12)).max(axis=0, initial=0)
        heard_seconds = heard[frames].sum() * step
        gain = (match.max() - match[usual]) * np.sqrt(heard_seconds)
        if heard_seconds >= _CHANCE_SECONDS and gain > _OWN_LAG_GAIN:
            implied[frames] = gaps[match.argmax(), frames]
    return implied


def _lagging(lips: Array, implied: Array, runs: list[slice], step: float, sure: Array) -> Array:
    """1 where a face's lips are too slow to be saying what is heard. It speaks where `sure`."""

    def pace(gap: Array) -> Array:
        smooth, speed = _local(gap, runs, _QUICK_SECONDS / step), np.zeros(len(gap))
        for run in (run for run in runs if run.stop - run.start > 1):
            speed[run] = np.abs(np.gradient(smooth[run], step))
        return _local(speed, runs, _PACE_SECONDS / step)

    own, asked = pace(lips.mean(axis=1)), pace(implied)
    usual = own @ sure / (asked @ sure + 1e-9)
    return smoothstep(*_TOO_SLOW, own / (usual * asked + 1e-9)) * smoothstep(*_LEAST_PACE, asked)


def _matches(moves: Array, runs: list[list[slice]], best: Array, step: float) -> Array:
    """Each face's running correlation with the syllables that the sound implies."""
    match = np.zeros_like(moves)
    for row, (own, seen) in enumerate(zip(moves, runs, strict=True)):
        both, first, second = (
            _local(each, seen, _MATCH_SECONDS / step) for each in (own * best, own**2, best**2)
        )
        match[row] = both / np.sqrt(first * second + 1e-14)
    return match


def _match_scores(match: Array, moving: Array) -> Array:
    """The log odds of a speaker against lips that move for another reason.

    How well a speaker matches depends on the recording, so that is taken from the plate. Where
    nobody matches well, as under loud music, the match says little either way.
    """
    usual = 0.8 * max(float(np.median(match[moving])), 0) if moving.any() else 0.0
    return _MATCH_WEIGHT * (usual * match - usual**2 / 2) / _MATCH_SCATTER**2
