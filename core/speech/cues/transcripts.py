"""Rows that start with two times: SBV, Audacity's labels, Premiere's text, and Whisper's files."""

from __future__ import annotations

import json
import re
from fractions import Fraction

from ...errors import InputError
from ...media.timecode import seconds_at
from ...storage.text_file import TextFile
from .dialogue import Caption
from .sheet import number_in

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
_TITLE_ROWS = 4


def row_form(rows: list[str]) -> re.Pattern[str] | None:
    """The form of the first timed row, if one comes soon enough for the rest to be a title."""
    starts = rows[:_TITLE_ROWS]
    return next((form for row in starts for form in _ROWS if form.fullmatch(row)), None)


def read_rows(file: TextFile, form: re.Pattern[str], rate: float) -> list[Caption]:
    """Words follow their times on the same row, or on the rows under it."""
    rows = file.lines()
    times = [
        text for _, row in rows if (found := form.fullmatch(row)) for text in found.group(1, 2)
    ]
    has_header = any(_HEADER.fullmatch(row) for _, row in rows[:_TITLE_ROWS])
    # Whisper counts whole milliseconds under such a header.
    unit = 0.001 if has_header and all(map(str.isdigit, times)) else 1.0
    captions: list[Caption] = []
    for line, row in rows:
        if found := form.fullmatch(row):
            start, end = (unit * _seconds(file, line, text, rate) for text in found.group(1, 2))
            captions.append(Caption(line, start, end, (found[3] or "").strip(' \t"')))
        elif _BROKEN.match(row):
            raise file.error(line, f"expected a start and an end, not {row[:40]!r}")
        # Audacity puts a label's frequencies on a row of their own, after a backslash.
        elif captions and row.strip(";, \t") and not row.startswith("\\\t"):
            captions[-1] = captions[-1]._replace(text=f"{captions[-1].text}\n{row}")
    return captions


def _seconds(file: TextFile, line: int, text: str, rate: float) -> float:
    if not re.search("[:;]", text):
        return number_in(file, line, text)
    try:
        return seconds_at(text.replace(";", ":", text.count(";") - 1), Fraction(rate))
    except InputError as error:
        raise file.error(line, str(error)) from error


def read_whisper(file: TextFile) -> list[Caption] | None:
    """None if the JSON has no "segments", as Rhubarb's has not."""
    try:
        document = json.loads(
            file.text, object_pairs_hook=lambda pairs: {key.lower(): each for key, each in pairs}
        )
    except (ValueError, RecursionError):
        return None  # Rhubarb's reader names the fault.
    if not isinstance(document, dict) or not isinstance(document.get("segments"), list):
        return None
    captions = []
    for number, each in enumerate(document["segments"], start=1):
        if not isinstance(each, dict) or not isinstance(each.get("text"), str):
            raise file.error(1, f"segment {number} has no text")
        start, end = (
            number_in(file, 1, each.get(name), f"a time, in segment {number}")
            for name in ("start", "end")
        )
        captions.append(Caption(1, start, end, each["text"], str(each.get("speaker") or "")))
    return captions
