"""Split new speech into lines, and give each to whoever spoke at that time in the plate."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..curves.performance import Label, Performance
from ..geometry import Array
from ..speech.cues import Caption
from ..track.track import nearest_present, unbroken_runs
from .script import Line, Script, joined
from .speakers import Speaking, best_path

LINE_PAUSE_SECONDS = 0.4
# The speaker may change in mid-breath only on this many seconds of evidence, and more easily the
# longer the pause.
_CHANGE_PAUSES, _CHANGE_SECONDS = (0.02, 0.15, LINE_PAUSE_SECONDS), (0.6, 0.3, 0.0)
# A translation starts and ends a little off the old line, so old speech counts this far off.
_RADIUS_SECONDS, _NEARBY_WEIGHT = 1.0, 0.3
# All else being equal, a line is off screen.
_OFF_SCREEN_WEIGHT = 0.02
# Lips that move to a sound with no new line near it are taken for a laugh or a cry, unless they
# match it as speech does.
_ACTING_DISTANCE_SECONDS, _SPEECH_MATCH = 1.0, 0.1
# Lips that move for less time than this do not read as words.
_LEAST_WORDS_SECONDS = 0.5
_FACE_NUMBER = re.compile(r"(?:face ?#?)?([0-9]{1,4})")


def phrases(performance: Performance) -> list[Line]:
    """The lines of one speaker's performance."""
    spans = [(phone.start_seconds, phone.end_seconds) for phone in performance.phones]
    return [worded(Line(*span), performance) for span in joined(spans, LINE_PAUSE_SECONDS)]


def worded(line: Line, performance: Performance) -> Line:
    start, end = line.span
    words = (word.text for word in performance.words if start <= _middle(word) <= end)
    return replace(line, text=" ".join(words))


def cast_lines(
    new: Performance, old: Speaking, cues: Sequence[Caption], names: Mapping[int, str]
) -> Script:
    """`names` are those that the artist gave the faces, which the cues may use."""
    phones, faces = sorted(new.phones, key=_middle), [None, *old.seen]
    middles = np.array([_middle(phone) for phone in phones])
    lengths = np.array([phone.end_seconds - phone.start_seconds for phone in phones])
    scores = votes_at(old, middles) * lengths[:, None]
    which_cue = _cue_of_each(middles, cues)
    speakers = [cues[cue].speaker if cues else "" for cue in which_cue]
    ends = np.array([-np.inf, *(phone.end_seconds for phone in phones)])
    pauses = middles - lengths / 2 - ends[:-1]
    pauses[np.diff(which_cue, prepend=-1) != 0] = np.inf
    path = best_path(scores, np.interp(pauses, _CHANGE_PAUSES, _CHANGE_SECONDS))
    named = _faces_of_names(speakers, scores, list(old.seen), names)
    owners = [named[name] if name else faces[at] for name, at in zip(speakers, path, strict=True)]

    lines = []
    keys = zip(np.cumsum(pauses > LINE_PAUSE_SECONDS), owners, speakers, strict=True)
    for (_, face, speaker), group in groupby(zip(keys, phones, strict=True), lambda row: row[0]):
        own = [phone for _, phone in group]
        line = Line(float(own[0].start_seconds), float(own[-1].end_seconds), face, "", speaker)
        lines.append(worded(line, new))
    return Script(tuple(lines), _old_speech(old, lines))


def split_by_speaker(line: Line, old: Speaking) -> list[Line]:
    """A replaced line, in one part for each face that speaks in turn during it."""
    start, end = line.span
    seconds = np.r_[start, old.seconds[(old.seconds > start) & (old.seconds < end)]]
    faces = list(old.seen)
    scores = votes_at(old, seconds)[:, 1:] * old.step
    scores[0, faces.index(line.face or 0)] += _CHANGE_SECONDS[0]
    # A change is likeliest where one face leaves the picture and another comes, as at a cut.
    frames = np.searchsorted(old.seconds, seconds, "right").clip(1) - 1
    seen = np.array(list(old.seen.values()))[:, frames]
    is_new_view = np.diff(seen, prepend=seen[:, :1]).any(axis=0)
    path = best_path(scores, np.where(is_new_view, _CHANGE_SECONDS[1], _CHANGE_SECONDS[0]))
    firsts = np.flatnonzero(np.diff(path, prepend=-1))
    spans = pairwise([*seconds[firsts].tolist(), end])
    return [Line(*span, faces[path[first]]) for span, first in zip(spans, firsts, strict=True)]


def old_speech_in_view(old: Speaking, script: Script, shots: tuple[range, ...]) -> list[Line]:
    """Where a face is left as filmed, though it seems to say words that are no longer heard."""
    is_replaced = np.full(len(old.seconds), not script.keeps_sound)
    for line in script.lines:
        is_replaced |= (old.seconds >= line.start_seconds) & (old.seconds < line.end_seconds)
    left = []
    for face, moving in old.moving.items():
        speaks = (old.speaker == face) | (moving & old.heard)
        is_unchanged = script.turns_of(face).changes(old.seconds, 0.0, shots) < 0.5
        for run in unbroken_runs(speaks & is_unchanged & is_replaced):
            start, end = old.seconds[run.start], old.seconds[run.stop - 1] + old.step
            if end - start >= _LEAST_WORDS_SECONDS:
                left.append(Line(float(start), float(end), face))
    return left


def votes_at(old: Speaking, seconds: Array) -> Array:
    """(times, 1 + faces): how well new speech at each time suits no face, and then each face."""
    votes = np.zeros((len(seconds), 1 + len(old.seen)))
    votes[:, 0] = _OFF_SCREEN_WEIGHT
    if not old.heard.any():
        return votes
    frames = np.searchsorted(old.seconds, seconds, "right").clip(1) - 1
    nearest = nearest_present(old.heard)[frames]
    away = np.abs(old.seconds[nearest] - old.seconds[frames])
    weight = np.where(away > 0, _NEARBY_WEIGHT * (away < _RADIUS_SECONDS), 1)
    # Past the plate's end, whoever spoke last goes on.
    weight[seconds > old.seconds[-1] + old.step] = _NEARBY_WEIGHT
    speaker = old.speaker[nearest]
    for column, (face, seen) in enumerate(old.seen.items(), 1):
        # An unseen voice may be that of anyone who is not in the picture.
        is_ruled_out = (speaker > 0) | seen[nearest]
        votes[:, column] = weight * np.where(speaker == face, 1, -1.0 * is_ruled_out)
    votes[:, 0] -= weight * (speaker > 0) * _NEARBY_WEIGHT
    return votes


def _middle(label: Label) -> float:
    return (label.start_seconds + label.end_seconds) / 2


def _cue_of_each(seconds: Array, cues: Sequence[Caption]) -> Array:
    """The index of the cue that each time is deepest within, or else nearest to."""
    which, nearest = np.zeros(len(seconds), int), np.full(len(seconds), np.inf)
    for index, cue in enumerate(cues):
        away = np.maximum(cue.start_seconds - seconds, seconds - cue.end_seconds)
        which[away < nearest], nearest = index, np.minimum(away, nearest)
    return which


def _faces_of_names(
    speakers: list[str], scores: Array, faces: list[int], names: Mapping[int, str]
) -> dict[str, int | None]:
    """A name that is no face's goes to the face that suits all its lines together, or to none."""
    known = {name.casefold(): face for face, name in names.items() if face in faces}
    folded = np.array([speaker.casefold() for speaker in speakers])
    found: dict[str, int | None] = {}
    for name in sorted(set(folded.tolist()) - {""}):
        number = _FACE_NUMBER.fullmatch(name)
        found[name] = known.get(name) or (int(number[1]) if number else None)
    strangers = [name for name, face in found.items() if face not in faces]
    free = [face for face in faces if face not in found.values()]
    columns = [1 + faces.index(face) for face in free]
    gains = np.zeros((len(strangers), len(free)))
    for row, name in enumerate(strangers):
        own = scores[folded == name].sum(axis=0)
        gains[row], found[name] = np.maximum(own[columns] - max(own[0], 0), 0), None
    for row, column in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
        found[strangers[row]] = free[column] if gains[row, column] > 0 else None
    return {speaker: found[speaker.casefold()] for speaker in speakers if speaker}


def _old_speech(old: Speaking, lines: list[Line]) -> tuple[Line, ...]:
    kept: list[Line] = []
    for face in old.seen:
        own = old.lines_of(face)
        for start, end in joined([line.span for line in own], _ACTING_DISTANCE_SECONDS):
            frames = (old.speaker == face) & (old.seconds >= start) & (old.seconds < end)
            distance = min((line.distance(Line(start, end)) for line in lines), default=np.inf)
            if distance < _ACTING_DISTANCE_SECONDS or old.match[frames].mean() > _SPEECH_MATCH:
                kept += [line for line in own if start <= line.start_seconds < end]
    return tuple(sorted(kept, key=lambda line: line.span))
