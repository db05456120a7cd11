"""How well each new line suits the picture, before anything is recorded or rendered."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..curves.performance import Label, Performance
from ..drivers.driver import Driver
from ..drivers.preflight import preflight
from ..drivers.speech import speech_performance
from ..drivers.voice_activity import spans_of
from ..errors import InputError
from ..face.parameters import MOUTH
from ..geometry import Array
from ..media import Clip
from ..progress import Progress
from ..report import Report
from ..speech.cues import Caption, PlateClock, read_captions
from ..speech.espeak import language_code
from ..speech.voice import speak
from ..track.pipeline import TrackOptions, scan_of
from ..track.track import unbroken_runs
from .cast import Cast, scan_boxes
from .closures import met_closures, seen_closures
from .lines import LINE_PAUSE_SECONDS, cast_lines
from .lip_reading import read_lips
from .offset import slip_warnings, slipped
from .overrun import FASTEST
from .script import Line, Span, joined
from .solve import Part
from .speakers import Speaking, who_speaks
from .voicing import Voicing

# A line that fills less of its slot than this leaves a mouth visibly idle.
_SHORT_SHARE = 0.7
_SLACK_SECONDS = 0.1
# A recorded phrase belongs to an old line that is at most this far away.
_MARGIN_SECONDS = 0.5


@dataclass(frozen=True)
class LineCheck:
    """One line's slot in the plate, and how the new words suit it.

    `face` says it, or is None off screen, and `mouth_in_view` is the share of the slot that shows
    that face. `spoken_seconds` is the length as recorded, or else at an easy pace. `closures` are
    the times at which the old lips shut, and `closures_missed` those that no new sound meets.
    """

    start_seconds: float
    end_seconds: float
    text: str
    face: int | None
    mouth_in_view: float
    slot_seconds: float
    spoken_seconds: float
    length: str
    """"fits", "short", "tight" if hurrying would do, "too long", or "missing"."""
    closures: list[float]
    closures_met: int
    closures_missed: list[float]


class _Said(NamedTuple):
    """A line's slot, and its phones on the plate's clock."""

    cue: Caption
    phones: list[Label]
    seconds: float


def check_script(
    clip: Clip, driver: Driver, face: int | None, cast: Cast, report: Report, progress: Progress
) -> None:
    """Put a `LineCheck` for each line in `report.lines`. With no `face`, it is whoever spoke."""
    if clip.kind == "photo":
        raise InputError(f"{clip.path}: is a photo, which has no old lines to check against")
    driver = driver.by_sound().on(clip, reach=np.inf)
    if driver.cues is None and driver.audio is None:
        raise InputError("give cues, a recorded track, or both, to check; plain text has no times")
    sheet = preflight(driver)
    driver = driver.ready()
    cues = _cues(driver)
    heard = None
    if driver.voices and not driver.audio:
        voicing = Voicing(clip, cast, report, progress, by_speakers=face is None)
        driver = voicing.prepared([Part(driver, TrackOptions(face))], [])[0][0].driver
        report.notes.append("Lengths are the voice's, once it has been fitted to each line.")
    if driver.audio or not sheet.lines:
        heard = _performance(driver, report, progress)
    else:
        report.notes += [*sheet.notes, "Lengths are the scratch voice's, at an easy pace."]
        report.warnings += sheet.warnings
    old, closures = _old_lips(clip, cast, face, report, progress)
    if heard is None:
        said = [
            _spoken(cue, driver.language, progress, (at, len(cues))) for at, cue in enumerate(cues)
        ]
    else:
        said = _recorded(heard, cues or _old_slots(old, heard))
    phones = tuple(phone for line in said for phone in line.phones)
    new = Performance(np.zeros(1), np.zeros((1, len(MOUTH))), phones=phones)
    if face is None and not old.heard.any():
        face = max(old.seen, key=lambda each: old.seen[each].sum(), default=None)
    lines = cast_lines(new, old, cues, cast.names).lines if face is None and phones else ()
    for line in said:
        own = face or _face_of(line, lines, old)
        report.lines.append(asdict(_checked(line, own, old, closures)))
    end = old.seconds[-1] + old.step
    if late := sum(line.cue.start_seconds >= end for line in said):
        report.warnings.append(f"{late} of the {len(said)} lines come after the plate's end")
    report.warnings += slip_warnings(clip, [new], driver.offset_seconds, progress)


def _cues(driver: Driver) -> list[Caption]:
    if driver.cues is None:
        return []
    clock, language = driver.clock or PlateClock(), language_code(driver.language)
    read = read_captions(driver.cues, clock=clock, encoding=driver.encoding, language=language)
    by = driver.offset_seconds
    return [
        cue._replace(start_seconds=cue.start_seconds + by, end_seconds=cue.end_seconds + by)
        for cue in read
        if cue.text
    ]


def _performance(driver: Driver, report: Report, progress: Progress) -> Performance:
    with report.timing("speech"):
        heard = speech_performance(
            audio=driver.audio,
            text=driver.text,
            cues=driver.cues,
            language=driver.language,
            encoding=driver.encoding,
            clock=driver.clock,
            progress=progress,
        )
    report.notes += heard.notes[:-1]  # The last is about the lips, of which none are made here.
    report.warnings += heard.warnings
    by = driver.offset_seconds
    return slipped(replace(heard, sound=None), by, report.warnings) if by else heard


def _old_lips(
    clip: Clip, cast: Cast, face: int | None, report: Report, progress: Progress
) -> tuple[Speaking, dict[int, Array]]:
    """Who speaks when, and the times at which each face's lips shut."""
    with report.timing("track"):
        scan = scan_of(clip, progress)
        cast = replace(cast, boxes=cast.boxes or scan_boxes(scan))
        if not cast.boxes:
            raise InputError(f"{clip.path}: no face was found, so any line will suit it")
        if face is not None and face not in cast.boxes:
            numbers = ", ".join(map(str, cast.boxes))
            raise InputError(f"{clip.path}: there is no face {face}; it has {numbers}")
        lips, side_on = read_lips(clip, scan, cast, progress, fit_profiles=True)
    with report.timing("speech"):
        sound = speech_performance(audio=clip.path, progress=progress) if clip.has_sound else None
    old = who_speaks(
        scan.seconds, scan.shots, lips, sound if sound and sound.phones else None, side_on
    )
    return old, {
        n: seen_closures(scan.seconds, own[:, 0], scan.shots, sound.phones if sound else ())
        for n, own in lips.items()
    }


def _spoken(cue: Caption, language: str, progress: Progress, done: tuple[int, int]) -> _Said:
    """Its length is at an easy pace, and its phones are hurried into the slot as a dub's are."""
    progress("Speaking", *done)
    language = language_code(language)
    try:
        easy = speak([Label(cue.text, 0.0, np.inf)], language).phones
    except InputError:  # It has nothing to pronounce, and is listed as missing.
        return _Said(cue, [], 0.0)
    fitted = speak([Label(cue.text, 0.0, cue.end_seconds - cue.start_seconds)], language).phones
    at = cue.start_seconds
    phones = [Label(each.text, each.start_seconds + at, each.end_seconds + at) for each in fitted]
    return _Said(cue, phones, _length(easy))


def _length(phones: Sequence[Label]) -> float:
    return phones[-1].end_seconds - phones[0].start_seconds if phones else 0.0


def _apart(one: Span, other: Span) -> float:
    return Line(*one).distance(Line(*other))


def _split(spans: Sequence[Span], seconds: Array) -> list[Span]:
    """Cut at those times that lie well within one."""
    return [
        part
        for start, end in spans
        for part in pairwise(
            [
                start,
                *seconds[(seconds > start + _MARGIN_SECONDS) & (seconds < end - _MARGIN_SECONDS)],
                end,
            ]
        )
    ]


def _old_slots(old: Speaking, new: Performance) -> list[Caption]:
    """The plate's own lines, and an empty slot for each new phrase that is near none of them."""
    runs = unbroken_runs(old.heard)
    spoke = [(old.seconds[run.start], old.seconds[run.stop - 1] + old.step) for run in runs]
    frames = np.flatnonzero(old.speaker)
    turns = old.seconds[frames[1:][np.diff(old.speaker[frames]) != 0]]
    slots = _split(joined(spoke, LINE_PAUSE_SECONDS), turns)
    slots += [
        (phrase[0], phrase[0])
        for phrase in joined(spans_of(new.phones), LINE_PAUSE_SECONDS)
        if all(_apart(phrase, slot) > _MARGIN_SECONDS for slot in slots)
    ]
    return [Caption(0, float(start), float(end), "") for start, end in sorted(slots)]


def _recorded(new: Performance, cues: Sequence[Caption]) -> list[_Said]:
    """Each word goes to the nearest slot. Speech without words goes phrase by phrase."""
    if not cues:
        return []
    slots = np.array([(cue.start_seconds, cue.end_seconds) for cue in cues])
    units = spans_of(new.words) or _split(joined(spans_of(new.phones), _SLACK_SECONDS), slots[:, 0])
    for phrase in joined(spans_of(new.phones), LINE_PAUSE_SECONDS):  # It made its own, empty slot.
        slots[(slots == phrase[0]).all(axis=1), 1] = phrase[1]
    owners = [np.maximum(slots[:, 0] - end, start - slots[:, 1]).argmin() for start, end in units]
    ends = np.array([end for _, end in units])

    def owner(label: Label) -> int:
        middle = (label.start_seconds + label.end_seconds) / 2
        return int(owners[min(int(np.searchsorted(ends, middle)), len(owners) - 1)])

    phones: list[list[Label]] = [[] for _ in cues]
    words: list[list[str]] = [[] for _ in cues]
    for phone in new.phones:
        phones[owner(phone)].append(phone)
    for word in new.words:
        words[owner(word)].append(word.text)
    return [
        _Said(cue._replace(text=cue.text or " ".join(text)), own, _length(own))
        for cue, own, text in zip(cues, phones, words, strict=True)
    ]


def _face_of(said: _Said, lines: Sequence[Line], old: Speaking) -> int | None:
    """Whom a dub of every speaker would give most of the line to."""
    if not said.phones:
        frames = (old.seconds >= said.cue.start_seconds) & (old.seconds < said.cue.end_seconds)
        return int(np.bincount(old.speaker[frames], minlength=1).argmax()) or None
    own = Line(said.phones[0].start_seconds, said.phones[-1].end_seconds)
    shares: dict[int | None, float] = {}
    for line in lines:
        shared = min(own.end_seconds, line.end_seconds) - max(own.start_seconds, line.start_seconds)
        shares[line.face] = shares.get(line.face, 0.0) + max(shared, 0.0)
    return max(shares, key=shares.__getitem__)


def _checked(said: _Said, face: int | None, old: Speaking, closures: dict[int, Array]) -> LineCheck:
    start, end = said.cue.start_seconds, said.cue.end_seconds
    frames = (old.seconds + old.step > start) & (old.seconds < max(end, start + old.step))
    in_view = old.seen[face][frames].mean() if face and frames.any() else 0.0
    shut = [round(float(at), 2) for at in (closures[face] if face else ()) if start <= at < end]
    missed = [at for at, met in zip(shut, met_closures(shut, said.phones), strict=True) if not met]
    return LineCheck(
        *(round(start, 3), round(end, 3), said.cue.text, face, round(float(in_view), 2)),
        *(round(end - start, 2), round(said.seconds, 2), _verdict(said.seconds, end - start)),
        *(shut, len(shut) - len(missed), missed),
    )


def _verdict(spoken: float, slot: float) -> str:
    if not spoken:
        return "missing"
    if spoken > slot + _SLACK_SECONDS:
        return "too long" if spoken > FASTEST * slot else "tight"
    return "short" if spoken < _SHORT_SHARE * slot - _SLACK_SECONDS else "fits"
