"""TTML, with its profiles DFXP, IMSC, iTT, EBU-TT and DAPT."""

from __future__ import annotations

import html
import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ...media.timecode import Timecode
from ...storage.text_file import TextFile
from ..writing_systems import plain_code
from .clock import PlateClock
from .dialogue import Caption, Transcript
from .language_tags import closest_tag
from .sheet import listed
from .ttml_timing import Interval, Timing
from .xml_reading import local_name, walk_xml

_UNSPOKEN = ("metadata", "desc", "head")
_RUBY_READINGS = ("text", "textcontainer", "delimiter")
_OTHER_ROLES = {"action", "description", "kinesic", "music", "sound", "title"}
_PAUSE_SECONDS = 0.3  # Timed spans that are closer than this are words of one line.
_DEEPEST_STYLES = 16  # Styles refer to styles, and may do so in a circle.


@dataclass
class _Element:
    name: str
    line: int
    attributes: dict[str, str]
    times: Interval = field(default_factory=Interval)
    agent: str = ""
    language: str = ""
    represents: str = "audio"
    is_spoken: bool = True
    is_dialogue: bool = True
    span: Interval | None = None
    """The times of the nearest span that has its own."""


class _Run(NamedTuple):
    text: str
    span: Interval | None
    agent: str


class _Paragraph(NamedTuple):
    language: str
    captions: list[Caption]


class _Reader:
    timing: Timing
    root: _Element

    def __init__(self, file: TextFile, clock: PlateClock) -> None:
        self.file, self.clock = file, clock
        self.stack: list[_Element] = []
        self.runs: list[_Run] = []
        self.names: dict[str, tuple[_Element, list[str]]] = {}
        self.styles: dict[str, dict[str, str]] = {}
        self.rubies: dict[str, str] = {}
        self.paragraphs: list[_Paragraph] = []
        self.programme_start = ""
        self.left_out: defaultdict[str, list[str]] = defaultdict(list)
        """Texts, by the reason for leaving them out."""

    def open(self, name: str, line: int, attributes: dict[str, str]) -> None:
        new = _Element(local_name(name), line, {local_name(k): v for k, v in attributes.items()})
        own, parent = new.attributes, self.stack[-1] if self.stack else new
        if not self.stack:
            self.root, self.timing = new, Timing(self.file, line, own, self.clock)
        if own.get("timecontainer", "").lower() == "seq":
            raise self.file.error(line, "times in sequence are not read; give each line a begin")
        self.stack.append(new)
        new.times = self._times(new, parent.times)
        is_timed = new.name == "span" and bool(own.keys() & {"begin", "end", "dur"})
        new.span = new.times if is_timed else parent.span
        new.agent = own["agent"].strip() if "agent" in own else parent.agent
        new.language = own["lang"].strip()[:40] if "lang" in own else parent.language
        new.represents = own.get("represents", parent.represents)[:40].strip().lower()
        roles = set(own.get("role", "").lower().split())
        new.is_dialogue = parent.is_dialogue and not (roles and roles <= _OTHER_ROLES)
        new.is_spoken = parent.is_spoken and new.name not in _UNSPOKEN
        if new.name == "style":
            self.styles[own.get("id", "")] = own
        elif new.name == "span" and self._ruby(own) in _RUBY_READINGS:
            new.is_spoken = False
        elif new.name == "p":
            self.runs = []
        elif new.name == "br":
            self.runs.append(_Run("\n", new.span, new.agent))

    def _times(self, element: _Element, parent: Interval) -> Interval:
        times = self.timing.interval(element.line, element.attributes, parent)
        if times.begin >= parent.end and element.name != "span":
            # Some programs repeat the document's times in an element that should count from zero.
            stated = self.timing.interval(element.line, element.attributes, parent, absolute=True)
            times = stated if parent.begin <= stated.begin < parent.end else times
        if times.begin >= parent.end > parent.begin and element.name == "p":
            raise self.file.error(element.line, "the line begins after its <div> has ended")
        return times._replace(end=min(times.end, parent.end))

    def _ruby(self, attributes: dict[str, str], depth: int = 0) -> str:
        """`tts:ruby`, stated or from the last style that has it."""
        if "ruby" in attributes or depth > _DEEPEST_STYLES:
            return attributes.get("ruby", "").lower()
        for name in reversed(attributes.get("style", "").split()):
            if name not in self.rubies:
                self.rubies[name] = ""
                self.rubies[name] = self._ruby(self.styles.get(name, {}), depth + 1)
            if self.rubies[name]:
                return self.rubies[name]
        return ""

    def text(self, text: str) -> None:
        element = self.stack[-1]
        if [each.name for each in self.stack[-2:]] == ["agent", "name"]:
            key = self.stack[-2].attributes.get("id", "")
            first, parts = self.names.setdefault(key, (element, []))
            parts += [text] if first is element else []
        elif element.name == "documentstartofprogramme":
            self.programme_start = (self.programme_start + text.strip())[:20]
        elif element.is_spoken and _is_dialogue(element):
            self.runs.append(_Run(text.replace("\n", " "), element.span, element.agent))
        elif element.is_spoken and text.strip():
            self.left_out["are not dialogue"].append(text)

    def close(self, _: str) -> None:
        done = self.stack.pop()
        if done.name != "p" or not done.is_spoken:
            return
        runs, self.runs = self.runs, []
        captions = []
        for times, own in _lines(done.times, runs):
            if math.isinf(times.end):
                raise self.file.error(done.line, "the line has no end and no duration")
            text = "".join(run.text for run in own)
            if times.offset < 0 and times.end <= 0:
                self.left_out["come before the programme"].append(text)
                continue
            begin = max(times.begin, 0) if times.offset < 0 else times.begin
            speaker = self._speaker({run.agent for run in own if run.text.strip()})
            captions.append(Caption(done.line, begin, times.end, html.escape(text), speaker))
        if captions:
            self.paragraphs.append(_Paragraph(done.language, captions))

    def _speaker(self, agents: set[str]) -> str:
        """Nobody, if several speak together."""
        keys = {key for each in agents for key in each[:200].split()}
        if len(keys) != 1:
            return ""
        key = keys.pop()
        return "".join(self.names[key][1][:20]).strip()[:200] if key in self.names else key


def _is_dialogue(element: _Element) -> bool:
    kind = element.represents
    return element.is_dialogue and (kind in ("", "audio") or kind.startswith("audio.dialogue"))


def _lines(paragraph: Interval, runs: list[_Run]) -> list[tuple[Interval, list[_Run]]]:
    """A paragraph's text, split at the pauses between its timed spans."""
    if not (said := [run for run in runs if run.text.strip()]):
        return []
    spans = [run.span for run in said if run.span]
    # Spans that lie outside their paragraph do not count from its start, as they should.
    if not spans or any(span.begin >= paragraph.end for span in spans):
        return [(paragraph, runs)]
    first = said[0].span or paragraph._replace(end=spans[0].begin)
    lines: list[tuple[Interval, list[_Run]]] = [(first, [])]
    for run in runs:
        times, own = lines[-1]
        if run.span and run.text.strip():
            if run.span.begin - times.end >= _PAUSE_SECONDS:
                lines.append((run.span, own := []))
            else:
                begin, end = min(times.begin, run.span.begin), max(times.end, run.span.end)
                lines[-1] = times._replace(begin=begin, end=end), own
        own.append(run)
    if not said[-1].span and any(map(str.isalnum, said[-1].text)) and paragraph.end < math.inf:
        lines[-1] = lines[-1][0]._replace(end=paragraph.end), lines[-1][1]
    return lines


def read_ttml(file: TextFile, clock: PlateClock, language: str | None) -> Transcript:
    """A dubbing script may hold each line in several languages. Then `language` picks one.

    Without it, the script's own is taken.
    """
    reader, name = _Reader(file, clock), file.path.name
    walk_xml(file, reader.open, reader.text, reader.close)
    paragraphs, own = reader.paragraphs, reader.root.language
    notes = [
        f"In {name}, these {reason} and are not spoken: {listed(texts)}."
        for reason, texts in reader.left_out.items()
    ]
    tags = list(dict.fromkeys(each.language for each in paragraphs))
    chosen = tags[0] if len(tags) == 1 else own
    if _has_translations(paragraphs):
        wanted = [language] if language else [own, "en"]
        found = next(filter(None, (closest_tag(each, tags) for each in wanted)), None)
        if found is None:
            codes = " and ".join(sorted({plain_code(tag) or "no stated one" for tag in tags[:12]}))
            raise file.error(1, f"its lines are in {codes}; set the language")
        chosen = found
        paragraphs = [each for each in paragraphs if each.language.lower() == found.lower()]
        notes.append(f"{name} is in several languages ({listed(tags)}); only {chosen} is spoken.")
    captions = [caption for each in paragraphs for caption in each.captions]
    start = Timecode.parse(reader.programme_start)
    return Transcript(file, captions, reader.timing.counting, start, tuple(notes), language=chosen)


def _has_translations(paragraphs: list[_Paragraph]) -> bool:
    """Whether lines in two languages share most of their time, and do not just take turns."""
    spans = sorted(
        (each.captions[0].start_seconds, each.captions[-1].end_seconds, each.language.lower())
        for each in paragraphs
    )
    return any(
        one[2] != other[2] and other[0] <= (one[0] + one[1]) / 2 for one, other in pairwise(spans)
    )
