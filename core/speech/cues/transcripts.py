"""Rows that start with two times: SBV, Audacity's labels, Premiere's text, and Whisper's files."""

from __future__ import annotations

import re
from fractions import Fraction

from ...media.timecode import Timecode, seconds_at
from ...storage.text_file import TextFile
from .clock import Counting, PlateClock
from .dialogue import Caption, Transcript
from .json_reading import json_in
from .sheet import TITLE_ROWS, number_in

_CLOCK = r"\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d{1,6})?"
_TIMECODE = r"\d\d[:;]\d\d[:;]\d\d[:;]\d\d"
_NUMBER = r"\d{1,9}(?:[.,]\d{1,9})?"
_FORMS = (
    rf"\[({_CLOCK}) *--> *({_CLOCK})\](.*)",  # What Whisper prints.
    rf"({_TIMECODE}) *[-\u2013\t] *({_TIMECODE})(.*)",  # Premiere.
    r"(\d{1,2}:\d\d:\d\d\.\d{3}),(\d{1,2}:\d\d:\d\d\.\d{3})()",  # SBV.
    rf'"?({_NUMBER})"?\t"?({_NUMBER})"?(?:\t(.*))?',  # Audacity, and Whisper's TSV.
    rf'"?({_NUMBER})"?;"?({_NUMBER})"?;(.*)',
    r"(\d{1,9}(?:\.\d{1,9})?),(\d{1,9}(?:\.\d{1,9})?),(?![a-hxA-HX]$)(.*)",
)
_ROWS = [re.compile(form) for form in _FORMS]
_HEADER = re.compile(r"\W*start\W+end\W+text\W*", re.IGNORECASE)
# A row with only one of its two times must not pass for a title, or for words.
_BROKEN = re.compile(r'\[?\d[\d:.,]*(\t|;| *--> )|[^\\\t;]*[\t;]"?\d[\d.,]*"?[\t;]')


def row_form(rows: list[str]) -> re.Pattern[str] | None:
    """The form of the first timed row, if one comes soon enough for the rest to be a title."""
    starts = rows[:TITLE_ROWS]
    return next((form for row in starts for form in _ROWS if form.fullmatch(row)), None)


def read_rows(file: TextFile, form: re.Pattern[str], clock: PlateClock) -> Transcript:
    """Words follow their times on the same row, or on the rows under it."""
    rows = file.lines()
    times = [
        text for _, row in rows if (found := form.fullmatch(row)) for text in found.group(1, 2)
    ]
    has_header = any(_HEADER.fullmatch(row) for _, row in rows[:TITLE_ROWS])
    # Whisper counts whole milliseconds under such a header.
    unit = 0.001 if has_header and all(map(str.isdigit, times)) else 1.0
    counting = None
    if times and re.fullmatch(_TIMECODE, times[0]):  # A semicolon marks drop-frame.
        counting = clock.counting(drop_frame=";" in times[0] or None)
    captions: list[Caption] = []
    for line, row in rows:
        if found := form.fullmatch(row):
            start, end = (unit * _seconds(file, line, text, counting) for text in found.group(1, 2))
            captions.append(Caption(line, start, end, (found[3] or "").strip(' \t"')))
        elif _BROKEN.match(row):
            raise file.error(line, f"expected a start and an end, not {row[:40]!r}")
        # Audacity puts a label's frequencies on a row of their own, after a backslash.
        elif captions and row.strip(";, \t") and not row.startswith("\\\t"):
            captions[-1] = captions[-1]._replace(text=f"{captions[-1].text}\n{row}")
    return Transcript(file, captions, counting)


def _seconds(file: TextFile, line: int, text: str, counting: Counting | None) -> float:
    if not re.search("[:;]", text):
        return number_in(file, line, text)
    if counting is None:
        return seconds_at(text, Fraction(1))
    code = Timecode.parse(text.replace(";", ":"))
    if code is None or code.frame >= counting.base:
        raise file.error(line, f"{text} is not a timecode at the plate's {counting.base} frames")
    return counting.seconds(code)


def read_whisper(file: TextFile) -> Transcript | None:
    """None if the JSON has no "segments", as Rhubarb's has not."""
    document = json_in(file)
    if not isinstance(document, dict) or not isinstance(document.get("segments"), list):
        return None
    captions = []
    for number, each in enumerate(document["segments"], start=1):
        line = each["line"] if isinstance(each, dict) else 1
        if not isinstance(each, dict) or not isinstance(each.get("text"), str):
            raise file.error(line, f"segment {number} has no text")
        start, end = (
            number_in(file, line, each.get(name), f"a time, in segment {number}")
            for name in ("start", "end")
        )
        captions.append(Caption(line, start, end, each["text"], str(each.get("speaker") or "")))
    return Transcript(file, captions)
