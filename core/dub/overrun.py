"""Speech that outlasts the picture: cut it off, speed it up, or let the picture go on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from ..curves.performance import Performance
from ..drivers.mixing import mix_sounds
from ..drivers.retiming import Hurry, delayed, hurried
from ..drivers.voice_activity import speech_span
from ..errors import InputError
from ..geometry import Array
from ..media import Clip
from ..media.extending import extension, write_extended
from ..progress import Progress
from ..report import Report
from ..track.track import FaceTrack, unbroken_runs
from .script import LEAD_SECONDS, Line, Script
from .solve import TOLERANCE_SECONDS, Solution, plate_seconds, warn_of_overrun

Overrun = Literal["cut", "fit", "extend"]
# Faster speech sounds processed, and its lips no longer read.
FASTEST = 1.25
# The last sound dies away, and the lips close, before the picture ends.
_TAIL_SECONDS = 0.2


def check_overrun(overrun: str) -> None:
    if overrun not in get_args(Overrun):
        raise InputError(f"overrun must be one of {', '.join(get_args(Overrun))}, not {overrun}")


def speech_end(performance: Performance) -> float:
    """When the last word ends. Silence after it need not fit."""
    ends = (phone.end_seconds for phone in performance.phones)
    return max(ends, default=performance.duration_seconds)


def spoken_end(performance: Performance) -> float:
    """As `speech_end`, but it listens to a performance that has no phones."""
    span = None if performance.phones else speech_span(performance)
    return span[1] if span else speech_end(performance)


def too_long(over_seconds: float, speed: float) -> InputError:
    return InputError(
        f"the new speech is {over_seconds:.2f} s too long, and would have to be"
        f" {speed:.2f} times as fast; the limit is {FASTEST}"
    )


def speed_up_to_fit(end: float, room: float, starts: Sequence[float], report: Report) -> Hurry:
    """Bring speech that ends at `end` within `room`, from the latest of `starts` that will do."""
    speeds = {start: (end - start) / (room - start) for start in starts if start < room}
    start = max((start for start, speed in speeds.items() if speed <= FASTEST), default=None)
    if start is None:
        raise too_long(end - room, min(speeds.values()))
    speed = min((end + _TAIL_SECONDS / 2 - start) / (room - start), FASTEST)
    where = f" from {start:.2f} s on" if start else ""
    report.notes.append(f"The new speech is {speed:.2f} times as fast{where}, to fit.")
    return Hurry(start, speed)


def settle_overrun(
    solution: Solution, overrun: Overrun, folder: Path, report: Report, progress: Progress
) -> Solution:
    """An extended plate is written within `folder`."""
    script, room = solution.script, plate_seconds(solution.clip, solution.parts[0].track)
    if script and script.keeps_sound:  # Replaced lines were fitted or cut as they were placed.
        end = script.lines[-1].end_seconds - _TAIL_SECONDS
        is_over = overrun == "extend" and end + _TAIL_SECONDS > room + TOLERANCE_SECONDS
        return _extended(solution, end - room, folder, report, progress) if is_over else solution
    end_of = spoken_end if overrun == "fit" else speech_end
    end = max(end_of(each.performance) for each in solution.parts)
    if overrun == "cut":
        # A scene's faces share one track, which often ends in silence.
        for each in solution.parts[: int(end > room) if script else None]:
            warn_of_overrun(solution.clip, each, report)
    elif end > room + TOLERANCE_SECONDS and overrun == "fit":
        return _fitted(solution, end, room, report)
    elif end > room + TOLERANCE_SECONDS:
        return _extended(solution, end - room, folder, report, progress)
    return solution


def _fitted(solution: Solution, end: float, room: float, report: Report) -> Solution:
    """In a scene only the last lines are hurried, so that the others stay with their speakers."""
    script = solution.script
    if not script and end > FASTEST * room:
        solution, end = _sooner(solution, end, end - FASTEST * (room - _TAIL_SECONDS / 2), report)
    starts = [0.0, *(line.start_seconds for line in (script.lines if script else ()))]
    hurry = speed_up_to_fit(end, room, starts, report)
    parts = tuple(
        replace(each, performance=hurried(each.performance, hurry)) for each in solution.parts
    )
    if script:
        lines = tuple(_timed(line, *hurry(np.array(line.span))) for line in script.lines)
        script = replace(script, lines=lines)
    sound = mix_sounds([each.performance.sound for each in parts if each.performance.sound])
    return replace(solution, parts=parts, script=script, sound=sound)


def _sooner(solution: Solution, end: float, most: float, report: Report) -> tuple[Solution, float]:
    """Without up to `most` seconds of the silence before the first word, and its new end."""
    parts = solution.parts
    starts = [span[0] for each in parts if (span := speech_span(each.performance))]
    by = min(min(starts, default=0.0) - LEAD_SECONDS, most)
    if by <= 0 or any("trim" not in each.part.driver.sound_steps for each in parts):
        return solution, end
    report.notes.append(f"{by:.2f} s of silence before the new speech is left out, to fit.")
    parts = tuple(replace(each, performance=delayed(each.performance, -by)) for each in parts)
    return replace(solution, parts=parts), end - by


def _timed(line: Line, start: float, end: float) -> Line:
    return replace(line, start_seconds=float(start), end_seconds=float(end))


def _extended(
    solution: Solution, over_seconds: float, folder: Path, report: Report, progress: Progress
) -> Solution:
    plate, timing = solution.clip, solution.parts[0].track
    extra = math.ceil((over_seconds + _TAIL_SECONDS) * plate.rate)
    rows = extension(timing.shots[-1], extra)
    with report.timing("extend"):
        clip = write_extended(plate, rows, folder, progress)
    report.notes.append(f"The picture goes on for {extra} more frames, from its last shot.")
    parts = tuple(replace(p, track=extended_track(p.track, rows, clip)) for p in solution.parts)
    script = solution.script and extended_script(solution.script, rows, parts[0].track.seconds)
    boxes = {face: own[rows] for face, own in solution.boxes.items()}
    return replace(
        solution, clip=clip, parts=parts, script=script, boxes=boxes, original=plate.path, rows=rows
    )


def extended_track(track: FaceTrack, rows: Array, clip: Clip) -> FaceTrack:
    """The track of a plate that shows the frames `rows` of the tracked one."""
    added = np.arange(1, len(rows) - len(track.seconds) + 1) / float(clip.rate)
    return FaceTrack(
        track.face,
        np.r_[track.seconds, track.seconds[-1] + added],
        track.pose[rows],
        track.values[rows],
        track.confidence[rows],
        (*track.shots[:-1], range(track.shots[-1].start, len(rows))),
    )


def extended_script(script: Script, rows: Array, seconds: Array) -> Script:
    """Old speech that the added frames show again is shut there too."""
    added, again = np.arange(len(rows)) > rows.max(), []
    for line in script.old_lines:
        shown = added & (seconds[rows] >= line.start_seconds) & (seconds[rows] < line.end_seconds)
        again += [_timed(line, *seconds[[r.start, r.stop - 1]]) for r in unbroken_runs(shown)]
    return replace(script, old_lines=(*script.old_lines, *again))
