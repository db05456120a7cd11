"""Everything that is solved before Blender is needed: tracks, new speech and mouth libraries."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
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
from ..geometry import Array
from ..media import Clip
from ..mouth.measure.library import TEETH_GAP_SPANS, Library
from ..mouth.measure.sources import Teeth, best_teeth, check_sources, check_teeth, gather_library
from ..progress import Progress, ThreadProgress
from ..report import Report
from ..speech.espeak import language_code
from ..speech.pronunciation import is_english
from ..track.pins.flat import is_flat
from ..track.pipeline import TrackOptions, held, scan_of
from ..track.track import FaceTrack
from .actor import speak_as_actor
from .cast import Boxes, Cast, scan_boxes, track_person
from .script import Script
from .speech_times import heard_voice
from .transfer import TransferOptions, wide_gap_of

# A driver may outlast the plate by this much without a warning: sound is seldom cut to the frame.
TOLERANCE_SECONDS = 0.06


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
    by_lines: bool = False
    """The face says only its lines of the solution's script."""

    @property
    def motion(self) -> Motion:
        return added_motion(self.part.motion, self.track, self.performance, self.filmed)


@dataclass(frozen=True)
class Solution:
    """A photo's `clip` is held for as long as its driver lasts.

    A `clip` that was extended shows the frames `rows` of the plate at `original`.
    """

    clip: Clip
    parts: tuple[SolvedPart, ...]
    sound: Path | None
    script: Script | None = None
    boxes: Boxes = field(default_factory=dict)
    original: Path | None = None
    rows: Array | None = None


def solve_faces(
    clip: Clip, parts: list[Part], cast: Cast, report: Report, progress: Progress
) -> Solution:
    """Track and drive each part all through. Notes, warnings and times go to `report`."""
    for part in parts:
        check_part(clip, part)
    solved = [solve_part(clip, part, report, progress, cast) for part in parts]
    numbers = [each.number for each in solved]
    if len(set(numbers)) < len(numbers):
        raise InputError(f"{clip.path}: one face was given two drivers")
    solved = [_with_voice(clip, each, report, progress) for each in solved]
    if clip.kind == "photo":
        longest = max(each.performance.duration_seconds for each in solved)
        clip = clip.held(max(math.ceil(longest * clip.rate - 0.01), 1))
        solved = [replace(each, track=held(each.track, clip)) for each in solved]
    sounds = [each.performance.sound for each in solved if each.performance.sound]
    boxes = {} if cast.boxes else _scanned_boxes(clip, parts, progress)
    return Solution(clip, tuple(solved), mix_sounds(sounds), boxes=boxes)


def _scanned_boxes(clip: Clip, parts: list[Part], progress: Progress) -> Boxes:
    """Where everybody is, if the parts have their numbers from a scan that found others too."""
    tracking = [part.tracking for part in parts]
    by_hand = any(
        t.track or t.pins or t.flat or t.fit or "network" not in t.stages for t in tracking
    )
    if by_hand or clip.kind == "photo":
        return {}
    scan = scan_of(clip, progress)
    return scan_boxes(scan) if len(scan.faces) > len(parts) else {}


def _with_voice(clip: Clip, solved: SolvedPart, report: Report, progress: Progress) -> SolvedPart:
    """Tell the transfer when the plate is heard to speak. A damaged sound does not stop a dub."""
    voice = []
    try:
        with report.timing("speech"):
            voice = heard_voice(clip, solved.track, solved.performance, progress)
    except InputError as error:
        report.notes.append(f"Lips alone tell when the actor speaks: {error}.")
    options = replace(solved.part.transfer, voice=tuple(voice))
    return replace(solved, part=replace(solved.part, transfer=options))


def check_part(clip: Clip, part: Part) -> None:
    """Refuse what is unusable, before any long work."""
    part.driver.check()
    check_sources(part.library)
    check_teeth(part.teeth, has_translator=part.driver.translator is not None)
    if part.motion and clip.kind != "photo":
        raise InputError(f"{clip.path}: head motion, blinks and brows are added to photos only")


def solve_part(
    clip: Clip,
    part: Part,
    report: Report,
    progress: Progress,
    cast: Cast,
    others_speak: Array | None = None,
) -> SolvedPart:
    """`others_speak` marks the frames whose sound teaches nothing of this actor's manner."""
    notes, given = [], part.driver.language
    part = replace(part, driver=part.driver.ready())
    if part.driver.language != given:
        notes.append(f"The speech is tagged as '{part.driver.language}', and is taken as that.")
    with _tracking_translator(part.driver, progress) as wait_for_film:
        with report.timing("track"):
            tracking = track_person(clip, part.tracking, cast, progress)
        if shared := cast.libraries.get(tracking.number):
            part = replace(part, library=(*part.library, shared))
        with report.timing("library"):
            library = gather_library(clip, tracking.track, part.library, progress)
        with report.timing("track"):
            filmed = wait_for_film()
    if filmed is None:
        with report.timing("speech"):
            own = _without(tracking.track, others_speak)
            performance = speak_as_actor(part.driver, clip, own, part.library, library, progress)
    else:
        performance = filmed.performance
        if filmed.late_seconds is not None:
            report.picture_late_seconds[str(filmed.clip.path)] = filmed.late_seconds
    if part.library:
        widest = float(library.gaps.max(initial=0))
        part = replace(part, transfer=replace(part.transfer, library_gap=widest))
    opens = filmed is not None and lip_gap(performance.curves).max() >= TEETH_GAP_SPANS
    drawn = is_flat(tracking.track.face)  # Filmed teeth do not belong in a drawing.
    teeth = part.teeth or best_teeth(
        library, wide_gap_of(tracking.track), translator_opens=opens and not drawn
    )
    if teeth != "actor" and part.teeth is None:
        whose = "modelled ones" if teeth == "model" else "the translator's"
        notes.append(f"The actor never shows teeth, so {whose} are used.")
    theirs = None
    if teeth == "translator" and filmed is not None:
        with report.timing("library"):
            theirs = gather_library(filmed.clip, filmed.track, (), progress)
    notes += [*tracking.notes, *performance.notes]
    report.notes += [note for note in notes if note not in report.notes]
    report.warnings += [each for each in performance.warnings if each not in report.warnings]
    return SolvedPart(
        part, tracking.number, tracking.track, performance, library, teeth, theirs, filmed
    )


def _without(track: FaceTrack, frames: Array | None) -> FaceTrack:
    if frames is None or not (track.present & ~frames).any():
        return track
    return replace(track, confidence=track.confidence * ~frames)


def film_translator(driver: Driver, translator: Path, progress: Progress) -> Filmed:
    """Track the translator, and mend their closures and their sync from their sound."""
    options = TrackOptions(
        driver.translator_face, pins=driver.translator_pins, stages=driver.translator_stages
    )
    filmed = film_speaker(translator, options, progress)
    english = is_english(language_code(driver.language))
    heard, offset = use_sound(filmed.performance, driver.correct_offset, english=english)
    return replace(filmed, performance=heard, late_seconds=offset)


@contextmanager
def _tracking_translator(
    driver: Driver, progress: Progress
) -> Iterator[Callable[[], Filmed | None]]:
    """Track any translator while the block works on the actor. Gives a call for the result."""
    if driver.translator is None:
        yield lambda: None
        return
    in_thread = ThreadProgress()

    def result() -> Filmed:
        while not wait([filming], timeout=0.2).done:
            progress("Tracking the translator", *in_thread.steps)
        return filming.result()

    with ThreadPoolExecutor(1) as pool:
        filming = pool.submit(film_translator, driver, driver.translator, in_thread)
        try:
            yield result
        finally:
            in_thread.stop()


def plate_seconds(clip: Clip, track: FaceTrack) -> float:
    return float(track.seconds[-1] + 1 / clip.rate)


def warn_of_overrun(clip: Clip, solved: SolvedPart, report: Report) -> None:
    over = solved.performance.duration_seconds - plate_seconds(clip, solved.track)
    if over > TOLERANCE_SECONDS:
        report.warnings.append(
            f"the new speech runs {over:.2f} s past the end of {clip.path}, and is cut off there"
        )
