"""The panel's dubs: solved as the command line's are, and joined to what the shot already says."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path

from ...core.curves.performance import Performance
from ...core.drivers.splicing import spliced
from ...core.dub.cast import Cast, track_person
from ...core.dub.overrun import extended_script
from ...core.dub.script import Line, Script, Span
from ...core.dub.solve import Solution, SolvedPart
from ...core.dub.work import Work
from ...core.mouth.measure.library import Library
from ...core.mouth.measure.sources import gather_library
from ...core.progress import Progress
from ...core.report import Report
from ...core.track.pipeline import TrackOptions
from ...core.track.track import FaceTrack
from ..scene.cast import SoundPlan
from ..scene.shot import Shot
from ..scene.takes import Take, driver_contents, takes_of
from .tasks import Footage, Found, find_faces


@dataclass(frozen=True)
class Earlier:
    """What the faces say so far: some all through, and some by the lines of `script`.

    `only` is the stretch in which alone a face's speech is to be dubbed again.
    """

    whole: dict[int, Performance] = field(default_factory=dict)
    by_lines: dict[int, Performance] = field(default_factory=dict)
    script: Script = field(default_factory=Script)
    only: tuple[float, float] | None = None

    @classmethod
    def of(cls, shot: Shot) -> Earlier:
        driven = [rig for rig in shot.rigs if rig.has_driver]
        whole, by_lines = (
            {rig.number: rig.performance() for rig in driven if rig.state.by_lines == wanted}
            for wanted in (False, True)
        )
        return cls(whole, by_lines, shot.script)

    def new_sound(self, face: int | None) -> Path | None:
        """The speech that a line of `face` is cut into, unless that is the plate's own."""
        said = self.whole if self.script.keeps_sound else self.by_lines | self.whole
        return next((said[each].sound for each in (face, *said) if each in said), None)

    def after(self, dubbed: Dubbed) -> Earlier:
        """What the faces will say once `dubbed` is keyed."""
        said = {face: (speech, False) for face, speech in self.whole.items()}
        said |= {face: (speech, True) for face, speech in (self.by_lines | dubbed.others).items()}
        said |= {each.number: (each.performance, each.by_lines) for each in dubbed.solution.parts}
        whole, by_lines = (
            {face: speech for face, (speech, kind) in said.items() if kind == wanted}
            for wanted in (False, True)
        )
        return Earlier(whole, by_lines, dubbed.solution.script or self.script)


@dataclass(frozen=True)
class Dubbed:
    """`others` is the new speech of faces that go by lines, and are not in the solution."""

    solution: Solution
    report: Report
    others: dict[int, Performance] = field(default_factory=dict)
    takes: tuple[Take, ...] = ()

    @property
    def solved(self) -> SolvedPart:
        """The chosen face, or the main speaker."""
        return self.solution.parts[0]


def dub(
    *, footage: Footage, work: Work, cast: Cast, earlier: Earlier, folder: Path, progress: Progress
) -> Dubbed:
    report, contents = Report(), driver_contents(work)
    if (around := earlier.new_sound(work.parts[0].tracking.face)) is not None:
        lines = tuple(replace(line, surroundings=around) for line in work.replacements)
        work = replace(work, replacements=lines)
    work = work.located(footage.open(), report, progress)
    solution = work.solve(footage.open(), cast, folder, report, progress)
    takes = tuple(takes_of(work, solution, contents, earlier.only))
    return replace(joined(solution, work, earlier, report), takes=takes)


def joined(solution: Solution, work: Work, earlier: Earlier, report: Report) -> Dubbed:
    """`solution`, with all that was said before and is not replaced by it."""
    first = solution.parts[0]
    if work.speakers and not work.replacements:
        faces = [*earlier.whole, *earlier.by_lines]
        return Dubbed(solution, report, dict.fromkeys(faces, first.performance))
    script = earlier.script
    if solution.rows is not None:
        script = extended_script(script, solution.rows, first.track.seconds)
    if solution.script:
        return _with_line(solution, replace(earlier, script=script), report)
    if earlier.only:
        first = _within_whole(first, earlier, [earlier.only])
    return Dubbed(replace(solution, parts=(first,), script=script), report)


def _within_whole(solved: SolvedPart, earlier: Earlier, spans: Iterable[Span]) -> SolvedPart:
    speech = earlier.whole[solved.number]
    for span in spans:
        speech = spliced(speech, solved.performance, *span)
    return replace(solved, performance=speech, by_lines=False)


def _with_line(solution: Solution, earlier: Earlier, report: Report) -> Dubbed:
    """The line is in the solution's script once for each face that says a part of it."""
    assert solution.script is not None
    turns, said = solution.script.lines, solution.parts[0].performance
    own = [turn for turn in turns if turn.face not in earlier.whole]
    script, speech = earlier.script, {}
    if own:
        start, end = turns[0].start_seconds, turns[-1].end_seconds
        if not earlier.by_lines:
            script = Script(keeps_sound=solution.script.keeps_sound)
        elif script.keeps_sound:  # A new take of a replaced line leaves nothing of the last take.
            line = Line(start, end)
            for old in (each for each in script.lines if each.distance(line) < 0):
                start, end = min(start, old.start_seconds), max(end, old.end_seconds)
            script = script.without(start, end)
        speech = {face: spliced(old, said, start, end) for face, old in earlier.by_lines.items()}
        script = reduce(Script.with_line, own, script)
    shared = next(iter(speech.values()), said)
    parts = tuple(
        _within_whole(each, earlier, (turn.span for turn in turns if turn.face == each.number))
        if each.number in earlier.whole
        else replace(each, performance=speech.get(each.number, shared))
        for each in solution.parts
    )
    return Dubbed(replace(solution, parts=parts, script=script), report, speech)


def load_and_dub(
    *, footage: Footage, work: Work, folder: Path, progress: Progress
) -> tuple[Found, Dubbed]:
    """The first dub of a plate, in one process."""
    dubbed = dub(
        footage=footage, work=work, cast=Cast(), earlier=Earlier(), folder=folder, progress=progress
    )
    return find_faces(footage=footage, progress=progress), dubbed


def ready_face(
    *, footage: Footage, options: TrackOptions, cast: Cast, progress: Progress
) -> tuple[FaceTrack, Library]:
    """All that a listener needs to be given a line."""
    clip = footage.open()
    track = track_person(clip, options, cast, progress).track
    return track, gather_library(clip, track, (), progress)


def mix_sound(*, plan: SoundPlan, progress: Progress) -> Path | None:
    progress("Mixing the sound", 0, 1)
    return plan.make(progress)
