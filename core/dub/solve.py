"""Everything that is solved before Blender is needed: tracks, new speech and mouth libraries."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..curves.performance import Performance
from ..drivers.driver import Driver
from ..drivers.mixing import mix_sounds
from ..drivers.motion import Motion, added_motion
from ..drivers.translator_sound import use_sound
from ..drivers.video import Filmed, film_speaker
from ..errors import InputError
from ..face.parameters import lip_gap
from ..media import Clip
from ..mouth.library import TEETH_GAP_SPANS, Library
from ..mouth.sources import Teeth, best_teeth, check_sources, check_teeth, gather_library
from ..progress import Progress, SideProgress, no_progress
from ..report import Report
from ..speech.espeak import language_code
from ..speech.pronunciation import is_english
from ..track.pins.flat import is_flat
from ..track.pipeline import Tracking, TrackOptions, held, track_clip
from ..track.track import FaceTrack
from .actor import speak_as_actor
from .transfer import TransferOptions

# A driver may outlast the plate by this much without a warning: sound is seldom cut to the frame.
_OVERRUN_SECONDS = 0.06


@dataclass(frozen=True)
class Part:
    """One face to dub, and what with. `motion` names what else moves in a photo."""

    driver: Driver
    tracking: TrackOptions = field(default_factory=TrackOptions)
    transfer: TransferOptions = field(default_factory=TransferOptions)
    library: tuple[Path, ...] = ()
    teeth: Teeth | None = None
    motion: frozenset[str] = frozenset()
    keep_covers: bool = True

    @property
    def files(self) -> list[Path]:
        stored = (self.tracking.fit, self.tracking.track, self.tracking.pins)
        return [*self.driver.files, *self.library, *(path for path in stored if path)]


@dataclass(frozen=True)
class SolvedPart:
    """`translator_mouths` is there when the teeth are the translator's."""

    part: Part
    number: int
    track: FaceTrack
    performance: Performance
    library: Library
    teeth: Teeth
    translator_mouths: Library | None
    filmed: Filmed | None = None

    @property
    def motion(self) -> Motion:
        return added_motion(self.part.motion, self.track, self.performance, self.filmed)


@dataclass(frozen=True)
class Solution:
    """A photo's `clip` is held for as long as its driver lasts."""

    clip: Clip
    parts: tuple[SolvedPart, ...]
    sound: Path | None


def solve_dub(
    clip: Clip, parts: list[Part], report: Report, progress: Progress = no_progress
) -> Solution:
    """Track and drive each part. Notes, warnings and times go to `report`."""
    for part in parts:
        part.driver.check()
        check_sources(part.library)
        check_teeth(part.teeth, has_translator=part.driver.translator is not None)
        if part.motion and clip.kind != "photo":
            raise InputError(f"{clip.path}: head motion, blinks and brows are added to photos only")
    solved = [_solve_part(clip, part, report, progress) for part in parts]
    numbers = [each.number for each in solved]
    if len(set(numbers)) < len(numbers):
        raise InputError(f"{clip.path}: one face was given two drivers")
    if clip.kind == "photo":
        longest = max(each.performance.duration_seconds for each in solved)
        clip = clip.held(max(math.ceil(longest * clip.rate - 0.01), 1))
        solved = [replace(each, track=held(each.track, clip)) for each in solved]
    for each in solved:
        _warn_of_overrun(clip, each, report)
        if each.filmed and each.filmed.late_seconds is not None:
            report.picture_late_seconds[str(each.filmed.clip.path)] = each.filmed.late_seconds
    sounds = [each.performance.sound for each in solved if each.performance.sound]
    return Solution(clip, tuple(solved), mix_sounds(sounds))


def _solve_part(clip: Clip, part: Part, report: Report, progress: Progress) -> SolvedPart:
    with report.timing("track"):
        tracking, filmed = _track_both(clip, part, progress)
    with report.timing("library"):
        library = gather_library(clip, tracking.track, part.library, progress)
    if filmed is None:
        with report.timing("speech"):
            performance = speak_as_actor(
                part.driver, clip, tracking.track, part.library, library, progress
            )
    else:
        performance = filmed.performance
    opens = filmed is not None and lip_gap(performance.curves).max() >= TEETH_GAP_SPANS
    drawn = is_flat(tracking.track.face)  # Filmed teeth do not belong in a drawing.
    teeth = part.teeth or best_teeth(library, translator_opens=opens and not drawn)
    if teeth != "actor" and part.teeth is None:
        whose = "modelled ones" if teeth == "model" else "the translator's"
        report.notes.append(f"The actor never shows teeth, so {whose} are used.")
    theirs = None
    if teeth == "translator" and filmed is not None:
        with report.timing("library"):
            theirs = gather_library(filmed.clip, filmed.track, (), progress)
    report.notes += [*tracking.notes, *performance.notes]
    return SolvedPart(
        part, tracking.number, tracking.track, performance, library, teeth, theirs, filmed
    )


def _film(driver: Driver, translator: Path, progress: Progress) -> Filmed:
    options = TrackOptions(
        driver.translator_face, pins=driver.translator_pins, stages=driver.translator_stages
    )
    filmed = film_speaker(translator, options, progress)
    english = is_english(language_code(driver.language))
    heard, offset = use_sound(filmed.performance, driver.correct_offset, english=english)
    return replace(filmed, performance=heard, late_seconds=offset)


def _track_both(clip: Clip, part: Part, progress: Progress) -> tuple[Tracking, Filmed | None]:
    """Track the translator on a second core while the actor is tracked."""
    if part.driver.translator is None:
        return track_clip(clip, part.tracking, progress), None
    aside = SideProgress()
    with ThreadPoolExecutor(1) as pool:
        filming = pool.submit(_film, part.driver, part.driver.translator, aside)
        try:
            tracking = track_clip(clip, part.tracking, progress)
            while not wait([filming], timeout=0.2).done:
                progress("Tracking the translator", *aside.steps)
        finally:
            aside.stop()
        return tracking, filming.result()


def _warn_of_overrun(clip: Clip, solved: SolvedPart, report: Report) -> None:
    plate_seconds = solved.track.seconds[-1] + 1 / float(clip.rate)
    over = solved.performance.duration_seconds - plate_seconds
    if over > _OVERRUN_SECONDS:
        report.warnings.append(
            f"the new speech runs {over:.2f} s past the end of {clip.path}, and is cut off there"
        )
