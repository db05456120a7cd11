"""Dub by lines: a whole scene from one sound track, or a few lines in a take that stays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves.performance import Performance
from ..drivers.speech import speech_performance
from ..drivers.splicing import spliced
from ..errors import InputError
from ..face.parameters import MOUTH
from ..geometry import Array
from ..media import Clip
from ..progress import Progress, no_progress
from ..report import Report
from ..speech.cues import PlateClock, read_captions
from ..track.pipeline import scan_of
from .cast import Cast, scan_boxes
from .lines import cast_lines, old_speech_in_view, split_by_speaker, votes_at, worded
from .lip_reading import read_lips
from .offset import slipped_part
from .overrun import Overrun
from .placing import Replacement, placed
from .script import Line, Script, joined
from .sharing import with_tracks
from .solve import (
    Part,
    Solution,
    SolvedPart,
    check_part,
    plate_seconds,
    solve_part,
)
from .speakers import Speaking, who_speaks

# A warning names this many stretches, which are one across a pause of this many seconds.
_MOST_LISTED, _LISTED_PAUSE_SECONDS = 8, 1.0


def solve_speakers(
    clip: Clip, part: Part, cast: Cast, report: Report, progress: Progress = no_progress
) -> Solution:
    """Give each line of `part`'s driver to whoever spoke at that time in the plate."""
    check_part(clip, part)
    _refuse_photo(clip)
    if part.driver.translator:
        raise InputError("a translator's lips drive one face; give every speaker their sound")
    if part.files != part.driver.files or part.tracking.flat:
        raise InputError("a fit, a track, pins or a library is one face's, and not every speaker's")
    driver = part.driver.ready()
    cues = []
    if driver.cues:
        cues = read_captions(
            driver.cues,
            clock=driver.clock or PlateClock(float(clip.rate)),
            encoding=driver.encoding,
            language=driver.language,
        )
    by = driver.offset_seconds
    cues = [
        cue._replace(start_seconds=cue.start_seconds + by, end_seconds=cue.end_seconds + by)
        for cue in cues
    ]
    old, cast = old_speech(clip, cast, report, progress)

    def solve(face: int) -> SolvedPart:
        others = old.heard & (old.speaker != face)
        solved = solve_part(clip, _for_face(part, face), report, progress, cast, others)
        return slipped_part(solved, report)

    first = solve(_likeliest(old, cast, np.ones(len(old.seconds), bool)))
    script = cast_lines(first.performance, old, cues, cast.names)
    rest = [face for face in script.faces if face != first.number]
    with report.timing("track"):
        cast = with_tracks(clip, cast, rest, part.tracking, progress)
    solved = [first, *map(solve, rest)]
    if not any(line.face for line in script.lines):
        report.warnings.append(
            f"nobody in {clip.path} speaks when the new lines come; choose a face to say them"
        )
    strangers = {line.speaker for line in script.lines if line.speaker and not line.face}
    report.notes += [f"No face was found for '{name}' of the cues." for name in sorted(strangers)]
    _warn_of_old_speech(old, script, first.track.shots, report)
    return _solution(clip, solved, script, cast)


def solve_replacements(
    clip: Clip,
    part: Part,
    lines: Sequence[Replacement],
    cast: Cast,
    overrun: Overrun,
    report: Report,
    progress: Progress = no_progress,
) -> Solution:
    """Replace some lines. With no face chosen, each goes to whoever spoke then."""
    _refuse_photo(clip)
    lines = sorted(lines, key=lambda line: line.start_seconds)
    for line in lines:
        check_part(clip, replace(part, driver=line.driver))
        _check_times(clip, line)
    tracking, old = part.tracking, None
    if not (tracking.face or tracking.track or tracking.pins or tracking.flat):
        old, cast = old_speech(clip, cast, report, progress, only_to_choose=True)

    solved: dict[int, SolvedPart] = {}
    script = Script(keeps_sound=True)
    whole = Performance(np.zeros(1), np.zeros((1, len(MOUTH))))
    for line in lines:
        own = replace(part, driver=line.driver)
        if old is not None:
            own = _for_face(own, _likeliest(old, cast, _opening_of(line, old)))
        one = solve_part(clip, own, report, progress, cast)
        end_seconds = plate_seconds(clip, one.track)
        said, span = placed(one.performance, line, clip, end_seconds, overrun, report)
        new = Line(*span, one.number)
        if script.lines and script.lines[-1].end_seconds > new.start_seconds + 1e-6:
            raise InputError(
                f"the line at {script.lines[-1].start_seconds:.2f} s lasts until"
                f" {script.lines[-1].end_seconds:.2f} s, past the next at {new.start_seconds:.2f} s"
            )
        solved.setdefault(one.number, one)
        whole = spliced(whole, said, *new.span)
        for turn in [new] if old is None else split_by_speaker(new, old):
            if turn.face and turn.face not in solved:
                other = _for_speaker(own, turn.face)
                solved[turn.face] = solve_part(clip, other, report, progress, cast)
            script = script.with_line(worded(turn, said))
    if old is not None:
        _warn_of_old_speech(old, script, one.track.shots, report)
    parts = [replace(each, performance=whole) for each in solved.values()]
    return _solution(clip, parts, script, cast)


def _solution(clip: Clip, solved: list[SolvedPart], script: Script, cast: Cast) -> Solution:
    parts = tuple(replace(each, by_lines=True) for each in solved)
    return Solution(clip, parts, parts[0].performance.sound, script, cast.boxes)


def _for_face(part: Part, face: int) -> Part:
    return replace(part, tracking=replace(part.tracking, face=face))


def _for_speaker(part: Part, face: int) -> Part:
    """For one who takes over a line. Any fit or library was given for its first speaker."""
    return replace(part, tracking=replace(part.tracking, face=face, fit=None), library=())


def _warn_of_old_speech(
    old: Speaking, script: Script, shots: tuple[range, ...], report: Report
) -> None:
    left = old_speech_in_view(old, script, shots)
    for face in sorted({line.face for line in left if line.face}):
        spans = joined([line.span for line in left if line.face == face], _LISTED_PAUSE_SECONDS)
        times = ", ".join(f"{start:.2f}-{end:.2f} s" for start, end in spans[:_MOST_LISTED])
        more = f" and {len(spans) - _MOST_LISTED} more times" * (len(spans) > _MOST_LISTED)
        report.warnings.append(
            f"face {face} is left as filmed at {times}{more}, and may be seen to say the old words;"
            " if so, give it a line there"
        )


def _refuse_photo(clip: Clip) -> None:
    if clip.kind == "photo":
        raise InputError(f"{clip.path}: is a photo, which has no lines to replace")


def _check_times(clip: Clip, line: Replacement) -> None:
    start, until = line.start_seconds, line.until_seconds
    last = next(clip.frames(max(clip.expected_frames - 1, 0)), None)
    if last is not None and start >= (end := float(last.time + last.duration)):
        raise InputError(f"{clip.path}: ends at {end:.2f} s, before the line at {start:.2f} s")
    if until is not None and until <= start:
        raise InputError(f"the line at {start:.2f} s cannot end at {until:.2f} s")


def old_speech(
    clip: Clip, cast: Cast, report: Report, progress: Progress, *, only_to_choose: bool = False
) -> tuple[Speaking, Cast]:
    """Who speaks when, and the cast with its boxes."""
    with report.timing("track"):
        scan = scan_of(clip, progress)
    cast = replace(cast, boxes=cast.boxes or scan_boxes(scan))
    if not cast.boxes:
        raise InputError(f"{clip.path}: no face was found; pins can place one by hand")
    must_listen = len(cast.boxes) > 1 or not only_to_choose
    with report.timing("track"):
        lips, side_on = read_lips(clip, scan, cast, progress, fit_profiles=must_listen)
    with report.timing("speech"):
        sound = None
        if must_listen:
            if clip.has_sound:
                sound = speech_performance(audio=clip.path, progress=progress)
            if sound is None or not sound.phones:
                sound = None
                report.notes.append(
                    f"No speech is heard in {clip.path}, so lips alone tell who speaks."
                )
        return who_speaks(scan.seconds, scan.shots, lips, sound, side_on), cast


def _opening_of(line: Replacement, old: Speaking) -> Array:
    """The frames by which a line's speaker is judged, before its length is known."""
    end = line.until_seconds or line.start_seconds + 1.0
    return (old.seconds + old.step > line.start_seconds) & (old.seconds < end)


def _likeliest(old: Speaking, cast: Cast, frames: Array) -> int:
    """Whoever speaks most in or near some frames, or else the most prominent there."""
    votes = votes_at(old, old.seconds[frames])[:, 1:].clip(0).sum(axis=0)
    sizes = (cast.boxes[face][frames, 2:] - cast.boxes[face][frames, :2] for face in old.seen)
    areas = [size.prod(axis=1).sum() for size in sizes]
    return max(zip(votes, areas, old.seen, strict=True))[2]
