"""TTML, with its profiles DFXP, IMSC, iTT and DAPT."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass, field
from fractions import Fraction

from ...media.timecode import Timecode
from ...storage.text_file import TextFile
from .clock import Counting, PlateClock
from .dialogue import Caption, Transcript
from .sheet import number_in
from .xml_reading import local_name, walk_xml

_CLOCK = re.compile(r"(\d{1,3}):(\d\d):(\d\d(?:\.\d{1,9})?)(?:[:;](\d{2,3})(?:\.\d+)?)?")
_OFFSET = re.compile(r"(\d{1,18}(?:\.\d{1,9})?)(h|ms|m|s|f|t)")
_DROP_MODES = {"": None, "nondrop": False, "dropntsc": True}
_UNSPOKEN = ("metadata", "desc", "head")


@dataclass
class _Element:
    name: str
    line: int
    attributes: dict[str, str]
    begin: float = 0.0
    end: float | None = None
    agent: str = ""
    is_spoken: bool = True


@dataclass
class _Reader:
    file: TextFile
    clock: PlateClock
    counting: Counting | None = None
    stack: list[_Element] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    span_times: list[float] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    found: list[tuple[str, Caption]] = field(default_factory=list)

    def open(self, name: str, line: int, attributes: dict[str, str]) -> None:
        new = _Element(local_name(name), line, {local_name(k): v for k, v in attributes.items()})
        own, parent = new.attributes, self.stack[-1] if self.stack else new
        if own.get("timecontainer", "").lower() == "seq":
            raise self.file.error(line, "times in sequence are not read; give each line a begin")
        self.stack.append(new)
        new.begin = parent.begin + self._seconds(own.get("begin", "0s"))
        new.end = parent.begin + self._seconds(own["end"]) if "end" in own else parent.end
        if "dur" in own:
            new.end = new.begin + self._seconds(own["dur"])
        new.agent = own.get("agent", parent.agent)
        own.setdefault("lang", parent.attributes.get("lang", ""))
        is_reading = own.get("ruby", "").lower() == "text"
        new.is_spoken = parent.is_spoken and new.name not in _UNSPOKEN and not is_reading
        if new.name == "p":
            self.words, self.span_times = [], []
        elif new.name == "br":
            self.words.append("\n")
        elif new.name == "span" and new.end is not None:
            self.span_times += [new.begin, new.end]

    def text(self, text: str) -> None:
        if [each.name for each in self.stack[-2:]] == ["agent", "name"]:
            key = self.stack[-2].attributes.get("id", "")
            self.names[key] = self.names.get(key, "") + text
        elif self.stack[-1].is_spoken:
            self.words.append(html.escape(text.replace("\n", " ")))

    def close(self, _: str) -> None:
        done = self.stack.pop()
        if done.name != "p" or not done.is_spoken:
            return
        if done.end is None and not self.span_times:
            raise self.file.error(done.line, "the line has no end and no duration")
        times = self.span_times if done.end is None else [done.begin, done.end]
        speaker = self.names.get(done.agent, done.agent).strip()
        caption = Caption(done.line, times[0], times[-1], "".join(self.words), speaker)
        self.found.append((done.attributes["lang"].lower().split("-")[0], caption))

    def _seconds(self, text: str) -> float:
        root, line = self.stack[0].attributes, self.stack[-1].line
        given = [root.get("framerate", "30"), root.get("tickrate", "1")]
        given += [*root.get("frameratemultiplier", "").split(), "1", "1"][:2]
        base, ticks, over, under = (number_in(self.file, line, each, "a rate") for each in given)
        if (
            not all(1e-3 < each < 1e12 for each in (base, ticks, over, under))
            or base * over < under
        ):
            raise self.file.error(self.stack[0].line, "a frame rate or tick rate is not usable")
        rate = base * over / under
        if self.counting is None and root.get("timebase", "").lower() == "smpte":
            if (mode := root.get("dropmode", "").lower()) not in _DROP_MODES:
                raise self.file.error(
                    self.stack[0].line, f"the drop mode {mode[:20]!r} is not read"
                )
            stated = Fraction(rate).limit_denominator(1001) if "framerate" in root else None
            self.counting = self.clock.counting(stated, _DROP_MODES[mode])
        if clock := _CLOCK.fullmatch(text.strip()):
            hours, minutes, seconds, frames = map(float, clock.groups("0"))
            if self.counting is None:
                return 3600 * hours + 60 * minutes + seconds + frames / rate
            code = Timecode(int(hours), int(minutes), int(seconds), int(frames))
            return self.counting.seconds(code) + seconds % 1
        if not (offset := _OFFSET.fullmatch(text.strip().lower())):
            raise self.file.error(line, f"{text[:30]!r} is not a time such as 00:01:02.5 or 62.5s")
        units = {"h": 3600, "m": 60, "s": 1, "ms": 0.001, "f": 1 / rate, "t": 1 / ticks}
        return float(offset[1]) * units[offset[2]]


def read_ttml(file: TextFile, clock: PlateClock, language: str) -> Transcript:
    """A dubbing script may hold each line in several languages. Then `language` picks."""
    reader = _Reader(file, clock)
    walk_xml(file, reader.open, reader.text, reader.close)
    starts = {(caption.start_seconds, code) for code, caption in reader.found}
    if len(starts) == len({start for start, _ in starts}):
        return Transcript(file, [caption for _, caption in reader.found], reader.counting)
    wanted = language.lower().split("-")[0]
    if wanted not in (codes := {code for _, code in starts}):
        raise file.error(1, f"its lines are in {' and '.join(sorted(codes))}; set the language")
    captions = [caption for code, caption in reader.found if code == wanted]
    return Transcript(file, captions, reader.counting)
