"""Papagayo's projects (.pgo), and Papagayo-NG's (.pg2). Their frames count from 0."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...curves.performance import Label
from ...storage.text_file import TextFile
from ..phones import SILENCE
from .dialogue import Caption
from .json_reading import json_in
from .moho import phones_of_shapes
from .placing import Placed
from .sheet import TITLE_ROWS, CueSheet, check_span, number_in

_HEADER = re.compile(r"lipsync version (\S+)", re.IGNORECASE)
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")


class _Word(NamedTuple):
    line: int
    text: str
    first: float
    last: float
    shapes: list[tuple[int, float, str]]
    """Each one's line, frame and name."""


class _Phrase(NamedTuple):
    voice: str
    words: list[_Word]


def read_project(file: TextFile) -> Placed | None:
    """The captions are the phrases, spoken by their voices. None if the file is of another kind."""
    rows = file.lines()
    for place, (line, row) in enumerate(rows[:TITLE_ROWS]):
        if header := _HEADER.fullmatch(row):
            if header[1] != "1":
                raise file.error(line, f"version {header[1][:10]} of Papagayo's format is not read")
            return _project(file, *_read_pgo(_Rows(file, rows[place + 1 :], line)))
    if file.text.lstrip().startswith("{") and re.search(r'"voices"\s*:', file.text, re.IGNORECASE):
        document = json_in(file)
        rate = number_in(file, 1, document.get("fps"), 'a frame rate, under "fps"')
        return _project(file, rate, list(_pg2_phrases(file, document)))
    return None


class _Rows:
    def __init__(self, file: TextFile, rows: list[tuple[int, str]], line: int) -> None:
        self.file, self.line, self.left = file, line, rows[::-1]

    def text(self, what: str) -> str:
        if not self.left:
            raise self.file.error(self.line, f"the file ends where {what} should be")
        self.line, row = self.left.pop()
        return row

    def is_number(self, ahead: int = 0) -> bool:
        return ahead < len(self.left) and bool(_NUMBER.fullmatch(self.left[-1 - ahead][1]))

    def number(self, what: str, text: str | None = None) -> float:
        text = self.text(what) if text is None else text
        return number_in(self.file, self.line, text, what)

    def each(self, what: str, text: str | None = None) -> range:
        count = self.number(f"a count of {what}", text)
        if not (count.is_integer() and 0 <= count <= len(self.left)):
            raise self.file.error(self.line, f"the file does not hold {count:g} {what}")
        return range(int(count))


def _read_pgo(rows: _Rows) -> tuple[float, list[_Phrase]]:
    """Blank rows are passed over, so the sound's name and a voice's text may be missing."""
    if not rows.is_number():
        rows.text("the sound's name")
    rate, phrases = rows.number("a frame rate"), []
    rows.number("the sound's length")
    for _ in rows.each("voices"):
        voice = rows.text("a voice's name")
        if not rows.is_number() or rows.is_number(1):
            rows.text("the voice's text")
        for _ in rows.each("phrases"):
            rows.text("a phrase"), rows.number("a frame"), rows.number("a frame")
            phrases.append(_Phrase(voice, [_pgo_word(rows) for _ in rows.each("words")]))
    if rows.left:
        raise rows.file.error(rows.left[-1][0], "there are more entries than the counts above say")
    return rate, phrases


def _pgo_word(rows: _Rows) -> _Word:
    if len(fields := rows.text("a word").rsplit(maxsplit=3)) < 4:
        raise rows.file.error(rows.line, "expected a word, two frames and a count of shapes")
    first, last = (rows.number("a frame", each) for each in fields[1:3])
    word = _Word(rows.line, fields[0], first, last, [])
    for _ in rows.each("shapes", fields[3]):
        if len(shape := rows.text("a mouth shape").split()) != 2:
            raise rows.file.error(rows.line, "expected a frame and a mouth shape")
        word.shapes.append((rows.line, rows.number("a frame", shape[0]), shape[1]))
    return word


def _pg2_phrases(file: TextFile, document: dict[str, Any]) -> Iterator[_Phrase]:
    def listed(entry: dict[str, Any], name: str) -> list[dict[str, Any]]:
        found = entry.get(name)
        if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
            raise file.error(entry["line"], f'expected a list of "{name}", as Papagayo-NG writes')
        return found

    def frame(entry: dict[str, Any], name: str) -> float:
        return number_in(file, entry["line"], entry.get(name), f'a frame, under "{name}"')

    def word(entry: dict[str, Any]) -> _Word:
        phonemes = listed(entry, "phonemes")
        shapes = [(each["line"], frame(each, "frame"), str(each.get("text"))) for each in phonemes]
        ends = frame(entry, "start_frame"), frame(entry, "end_frame")
        return _Word(entry["line"], str(entry.get("text") or "").strip(), *ends, shapes)

    for voice in listed(document, "voices"):
        for phrase in listed(voice, "phrases"):
            name = str(voice.get("name") or "").strip()
            yield _Phrase(name, [word(each) for each in listed(phrase, "words")])


def _project(file: TextFile, rate: float, phrases: list[_Phrase]) -> Placed:
    """As Papagayo shows it: a word holds its last frame, and the mouth rests between words."""
    if not 1 <= rate <= 1000:
        raise file.error(1, f"{rate:g} is not a usable frame rate")
    phrases = [phrase for phrase in phrases if phrase.words]
    words = sorted((word for each in phrases for word in each.words), key=lambda word: word.first)
    for word in words:
        check_span(file, word.line, word.first / rate, (word.last + 1) / rate)
    phone_of = phones_of_shapes(file, [(at, name) for word in words for at, _, name in word.shapes])
    phones: list[Label] = []
    spoken = []
    for word, following in zip(
        words, [*(word.first for word in words[1:]), math.inf], strict=False
    ):
        end = min(word.last + 1, following)
        shapes = sorted(word.shapes, key=lambda shape: shape[1])
        edges = [min(max(frame, word.first), end) / rate for _, frame, _ in shapes] + [end / rate]
        names = [phone_of[name.upper()] for _, _, name in shapes]
        phones += map(Label, names, edges, edges[1:])
        spoken.append(Label(word.text, word.first / rate, end / rate))
    phones = [each for each in phones if each.end_seconds > each.start_seconds]
    if all(each.text == SILENCE for each in phones):
        raise file.error(1, "no word has mouth shapes; run Papagayo's phonetic breakdown first")
    spoken = [each for each in spoken if each.end_seconds > each.start_seconds]
    sheet = CueSheet(tuple(phones), tuple(spoken), drawn=True, notes=_notes(file, phrases, words))
    captions = [_caption(phrase, rate) for phrase in phrases]
    return Placed(sheet, sorted(captions, key=lambda each: each.start_seconds))


def _caption(phrase: _Phrase, rate: float) -> Caption:
    words = phrase.words
    first, last = min(word.first for word in words), max(word.last for word in words)
    text = " ".join(word.text for word in words)
    return Caption(words[0].line, first / rate, (last + 1) / rate, text, phrase.voice)


def _notes(file: TextFile, phrases: list[_Phrase], words: list[_Word]) -> tuple[str, ...]:
    notes = []
    if len(voices := list(dict.fromkeys(phrase.voice for phrase in phrases))) > 1:
        notes.append(
            f"The voices of {file.path.name} ({', '.join(voices[:12])}) are all read. Where two"
            " overlap, the later word is taken."
        )
    if bare := [word.text for word in words if not word.shapes]:
        notes.append(f"In {file.path.name}, these have no mouth shapes: {' '.join(bare[:12])}")
    return tuple(notes)
