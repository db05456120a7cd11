"""CMX 3600 text as editors write it, to and from the plain form that the adapter takes.

The adapter knows no FCM line, drops the first line of a transition, and refuses a fade at the
start, a key, and a whole list for one event at another rate.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction

from ...errors import InputError
from ...media.frame_ranges import timecode_at, timecode_count
from ...storage.text_file import TextFile

BASES = (24, 25, 30, 48, 50, 60)
BLACK_REELS = ("BL", "BLK", "BLACK")
TAG = "LIPDUB EVENT "
"""Starts the comment that holds an event's place among `Edl.events`."""
_TIMECODE = r"[0-9]{2}[:;.][0-9]{2}[:;.][0-9]{2}[:;.][0-9]{2}"
_TIME = rf"\s+({_TIMECODE}|[0-9]{{1,8}})"
_EVENT = re.compile(
    r"([0-9]{1,6})\s+(\S.{0,254}?)\s+(\S{1,8})\s+(C|D|W[0-9]{3}|K ?[BO]?)(?:\s+\(F\))?"
    rf"(?:\s+([0-9]{{1,6}}))?{_TIME * 4}",
    re.IGNORECASE,
)
_MOTION = re.compile(rf"M2\s+(.*?)\s+([-+]?[0-9]{{1,5}}(?:\.[0-9]*)?)(?:\s+{_TIMECODE})?")
_LOCATOR = re.compile(rf"\*?\s*LOC:\s*({_TIMECODE})\s*(\S*)\s*(.*)")
_NAMING = re.compile(r"\*?\s*(FROM|TO) (CLIP NAME|CLIP|FILE)\s*:\s*(.*)", re.IGNORECASE)
_SOURCE_FILE = re.compile(r"\*?\s*SOURCE FILE\s*:\s*(.*)", re.IGNORECASE)
_GRADE = re.compile(r"\*?\s*ASC_S(OP|AT)\b.*")
_CHANNELS = {"B": "V A1", "A": "A1", "AA": "A1 A2", "A/V": "V A1", "A2/V": "V A2", "NONE": ""}
_CHANNELS |= {"AA/V": "V A1 A2"}


@dataclass
class EdlEvent:
    """One line, with what its comments say. `times` are the source's and the record's ends."""

    line: int
    number: int
    reel: str
    channels: list[str]
    kind: str
    transition_frames: int
    times: tuple[str, ...]
    name: str = ""
    url: str = ""
    source_file: str = ""
    source_rate: float | None = None
    grade: list[str] = field(default_factory=list)


@dataclass
class Edl:
    """`locators` have a line, a record timecode, a colour and a text."""

    file: TextFile
    title: str = ""
    drop_frame: bool = False
    events: list[EdlEvent] = field(default_factory=list)
    locators: list[tuple[int, str, str, str]] = field(default_factory=list)

    def count(self, line: int, time: str, base: int) -> int:
        """A record time in frames."""
        try:
            return _count(_marked(time, self.drop_frame), base)
        except InputError as error:
            raise self.file.error(line, f"{error}; is the rate right?") from error

    def possible_bases(self) -> tuple[int, ...]:
        """The frames in a second with which most events last as long as their sources."""
        frames = (int(time[-2:]) for each in self.events for time in each.times[2:] if ":" in time)
        largest = max(frames, default=0)
        bases = [base for base in BASES if base > largest and not (self.drop_frame and base % 30)]
        odd = {base: sum(not _agrees(each, base) for each in self.events) for base in bases}
        return tuple(base for base in bases if odd[base] == min(odd.values()))


def _marked(time: str, drop_frame: bool) -> str:
    return time if time.isdecimal() else f"{time[:8]}{';' if drop_frame else ':'}{time[9:]}"


def _count(time: str, base: int) -> int:
    return int(time) if time.isdecimal() else timecode_count(time, Fraction(base))


def _agrees(event: EdlEvent, base: int) -> bool:
    try:
        source_in, source_out, record_in, record_out = (_count(x, base) for x in event.times)
    except InputError:
        return False
    return event.source_rate is not None or source_out - source_in == record_out - record_in


def parse_edl(file: TextFile) -> Edl:
    """The first FCM line is the record's, and each one is the sources' from there on."""
    edl, group, is_dropped = Edl(file), list[EdlEvent](), None
    for number, line in file.lines():
        spaced = line.replace("\xa0", " ")
        if mode := re.match(r"FCM\s*:\s*(NON)?", spaced, re.IGNORECASE):
            edl.drop_frame = not mode[1] if is_dropped is None else edl.drop_frame
            is_dropped = not mode[1]
        elif spaced.upper().startswith("TITLE:"):
            edl.title = spaced[6:].strip()
        elif spaced[0] in "0123456789":
            event = _event(file, number, spaced, bool(is_dropped))
            edl.drop_frame |= ";" in event.times[2] and not is_dropped
            is_dropped = bool(is_dropped)
            group = [*group[-7:], event] if group and group[-1].number == event.number else [event]
            edl.events.append(event)
        elif locator := _LOCATOR.fullmatch(spaced):
            edl.locators.append((number, _colons(locator[1]), locator[2], locator[3]))
        elif group:
            _note_comment(group, spaced)
    if not edl.events:
        raise InputError(f"{file.path}: has no events, so it is not a CMX 3600 EDL")
    for event in edl.events:
        record = (_marked(time, edl.drop_frame) for time in event.times[2:])
        event.times = (*event.times[:2], *record)
    return edl


def _colons(time: str) -> str:
    return time if time.isdecimal() else _marked(re.sub("[;.]", ":", time), time[8] != ":")


def _event(file: TextFile, line: int, text: str, is_dropped: bool) -> EdlEvent:
    if not (match := _EVENT.fullmatch(" ".join(text[:1000].split()))):
        raise file.error(line, "is not an event: a number, reel, track, edit and four timecodes")
    number, reel, channel, kind, frames, *times = match.groups()
    times = [_colons(time) for time in times]
    times[:2] = [_marked(time, is_dropped or ";" in time) for time in times[:2]]
    kind, channels = kind.upper().replace(" ", ""), _CHANNELS.get(channel.upper(), channel.upper())
    if kind in ("K", "KO"):  # A key's foreground lies over its background.
        channels = "V2"
    length = int(frames or 0) * (kind[0] in "DW")
    return EdlEvent(line, int(number), reel, channels.split(), kind, length, tuple(times))


def _note_comment(group: list[EdlEvent], text: str) -> None:
    """`group` has the lines of one event. In a transition, FROM is the first and TO the second."""
    incoming = [each for each in group if each.kind[0] in "DW"]
    if naming := _NAMING.fullmatch(text):
        is_to = naming[1].upper() == "TO"
        for event in incoming if is_to else (each for each in group if each.kind[0] not in "DW"):
            setattr(event, "name" if "NAME" in naming[2].upper() else "url", naming[3])
    elif source := _SOURCE_FILE.fullmatch(text):
        for event in incoming or group:
            event.source_file = source[1]
    elif motion := _MOTION.fullmatch(" ".join(text[:1000].split())):
        named = [each for each in group if each.reel == motion[1]] or group
        # With a transition within one reel, its two sides get an M2 each, in order.
        ([each for each in named if each.source_rate is None] or named)[0].source_rate = float(
            motion[2]
        )
    elif _GRADE.fullmatch(text):
        group[-1].grade.append(text)


def plain_text(edl: Edl, base: int) -> str:
    """Each track's events in order, with no numbers dropped, and sources as long as records."""
    rows = []
    for index, event in enumerate(edl.events):
        start, stop = (edl.count(event.line, time, base) for time in event.times[2:])
        if stop < start:
            raise edl.file.error(event.line, f"event {event.number} ends before it starts")
        rows += [(each, start, stop, index) for each in event.channels if stop > start]
    lines, ends = [], dict[str, tuple[int, EdlEvent]]()
    for number, (channel, start, stop, index) in enumerate(sorted(rows, key=_track_order), 1):
        event = edl.events[index]
        end, last = ends.get(channel, (-1, event))
        if start < end:
            cause = f"event {event.number} starts before event {last.number} ends, on one track"
            raise edl.file.error(event.line, cause)
        ends[channel] = stop, event
        source = _source_count(event.times[0], base)
        times = _times(base, source, source + stop - start, start, stop)
        reel = "BL" if event.reel.upper() in BLACK_REELS else "_".join(event.reel.split())
        if event.transition_frames:
            held = f"BL {channel} C {_times(base, 0, 0, start, start)}"
            lines += [f"{2 * number - 1} {held}"] * (end != start) + [f"{2 * number} {held}"]
            edit = f"{event.kind} {min(event.transition_frames, stop - start)}"
        else:
            edit = "C"
        lines.append(f"{2 * number} {reel} {channel} {edit} {times}")
        lines.append(f"* FROM CLIP NAME: {event.name or event.source_file or event.reel}")
        lines += [f"* FROM CLIP: {event.url}"] * bool(event.url) + event.grade
        lines.append(f"* {TAG}{index}")
    return "\n".join(lines)


def _track_order(row: tuple[str, int, int, int]) -> tuple[bool, int, str, int]:
    return not row[0].startswith("V"), len(row[0]), row[0], row[1]


def _source_count(time: str, base: int) -> int:
    """Only the media can say what a timecode at another rate means. Until then it is near."""
    if time.isdecimal():
        return int(time)
    try:
        return _count(time, base)
    except InputError:
        hours, minutes, seconds = map(int, time[:8].split(":"))
        return ((hours * 60 + minutes) * 60 + seconds) * base


def _times(base: int, *counts: int) -> str:
    """Unlike a clock's, these hours go on past midnight."""
    return " ".join(
        f"{n // base // 3600:02}:{n // base // 60 % 60:02}:{n // base % 60:02}:{n % base:02}"
        for n in counts
    )


def finished_text(
    text: str, title: str, rate: Fraction, locators: list[tuple[int, str, str]], *, drop_frame: bool
) -> str:
    """The adapter's list with its FCM line, its numbers dropped, and a LOC for each marker."""

    def at(count: int) -> str:
        # CMX 3600 has the FCM line alone, but some programs go by the mark.
        return timecode_at(count, rate, drop_frame=drop_frame)

    def locators_before(count: float) -> list[str]:
        taken = []
        while waiting and waiting[-1][0] < count:
            frame, colour, words = waiting.pop()
            taken.append(f"* LOC: {at(frame)} {colour:7} {' '.join(words.split())}")
        return taken

    base, waiting, last_number = round(rate), sorted(locators, reverse=True), ""
    mode = "DROP FRAME" if drop_frame else "NON-DROP FRAME"
    lines = [f"TITLE: {' '.join(title.split())}", f"FCM: {mode}"]
    for line in text.splitlines():
        if event := re.fullmatch(rf"([0-9]+)(.*?)((?: {_TIMECODE}){{4}})", line):
            counts = [_count(time, base) for time in event[3].split()]
            if event[1] != last_number:
                lines += [*(locators_before(counts[2]) if last_number else ()), ""]
            last_number, line = event[1], f"{event[1]}{event[2]} {' '.join(map(at, counts))}"
        lines += [line] * bool(line)
    return "\n".join([*lines, *(locators_before(float("inf")) if last_number else ()), ""])
