"""All that one dub is asked to do. The command line and the panel both come here."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

from ..drivers.driver import Driver
from ..drivers.preflight import preflight
from ..errors import InputError
from ..media import Clip
from ..progress import Progress
from ..report import Report
from ..speech.sharing import hear_in_spare_time
from ..system import why_litert_cannot_run
from ..workers.sharing import request_workers
from .cast import Cast
from .offset import slip_warnings, slipped_solution
from .overrun import FASTEST, Overrun, check_overrun, settle_overrun
from .placing import Replacement
from .scene import solve_replacements, solve_speakers
from .solve import Part, Solution, solve_faces
from .voicing import Voicing

# A core's time to track a frame of a small picture, and to hear its sounds.
_FRAME_SECONDS = 0.02


@dataclass(frozen=True)
class Work:
    """Each part's face is dubbed all through, unless there are `speakers` or `replacements`."""

    parts: tuple[Part, ...]
    speakers: bool = False
    replacements: tuple[Replacement, ...] = ()
    overrun: Overrun = "cut"

    @property
    def files(self) -> list[Path]:
        own = [path for line in self.replacements for path in line.driver.files]
        return [*(path for part in self.parts for path in part.files), *own]

    def check(self, clip: Clip) -> None:
        """Refuse any driver that cannot be dubbed."""
        check_overrun(self.overrun)
        parts, lines = self._on(clip)
        if len(parts) > 1 and (self.speakers or lines):
            raise InputError("a further face's own driver cannot be combined with a dub by lines")
        if any(line.driver.offset_seconds for line in lines):
            raise InputError("an offset slips a whole track; a replaced line has its own time")
        for driver in [each.driver for each in lines] or [each.driver for each in parts]:
            preflight(driver)

    def located(self, clip: Clip, report: Report, progress: Progress) -> Work:
        """With times for the lines that are to replace some words."""
        if not any(line.words for line in self.replacements):
            return self
        self.check(clip)
        with report.timing("transcribe"):
            lines = tuple(line.located(clip, report, progress) for line in self.replacements)
        return replace(self, replacements=lines)

    def _on(self, clip: Clip) -> tuple[list[Part], list[Replacement]]:
        """The parts and the lines, with their cues timed against the plate."""
        reach = {"cut": 1.0, "fit": FASTEST, "extend": math.inf}[self.overrun]
        parts = [replace(part, driver=part.driver.on(clip, 0, reach)) for part in self.parts]
        lines = [
            replace(line, driver=line.driver.on(clip, line.start_seconds, reach))
            for line in self.replacements
        ]
        return parts, lines

    def solve(
        self, clip: Clip, cast: Cast, folder: Path, report: Report, progress: Progress
    ) -> Solution:
        """`folder` takes the plate, if that has to be extended."""
        if any(line.words for line in self.replacements):
            return self.located(clip, report, progress).solve(clip, cast, folder, report, progress)
        self.check(clip)
        report.notes += filter(None, [why_litert_cannot_run()])
        parts, lines = self._on(clip)
        voicing = Voicing(clip, cast, report, progress, self.speakers)
        (first, *others), lines = voicing.prepared(parts, lines)
        _listen_early(clip, [each.driver for each in lines or (first, *others)])
        if self.replacements:
            solution = solve_replacements(clip, first, lines, cast, self.overrun, report, progress)
        elif self.speakers:
            solution = solve_speakers(clip, first, cast, report, progress)
        else:
            solution = solve_faces(clip, [first, *others], cast, report, progress)
            solution = slipped_solution(solution, report)
        if not self.replacements:
            speech = [each.performance for each in solution.parts[: 1 if self.speakers else None]]
            with report.timing("speech"):
                report.warnings += slip_warnings(
                    clip, speech, first.driver.offset_seconds, progress
                )
        return settle_overrun(solution, self.overrun, folder, report, progress)


def _listen_early(clip: Clip, drivers: list[Driver]) -> None:
    """Listening needs no track, so it fills the workers' waits while the faces are solved."""
    learnt = [each for each in drivers if each.speech_model == "learnt" and not each.translator]
    sounds = [each.audio for each in learnt if each.audio and each.audio_track is None]
    if learnt and clip.has_sound:
        sounds.append(clip.path)  # For the actor's manner, and for who speaks.
    if sounds:
        request_workers(clip, clip.expected_frames * _FRAME_SECONDS)
    for sound in dict.fromkeys(sounds):
        hear_in_spare_time(sound)
