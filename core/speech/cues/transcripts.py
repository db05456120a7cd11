"""Rows with two times: SBV, Audacity's labels, Premiere's and Whisper's files, and tables."""

from __future__ import annotations

import re
import statistics
from fractions import Fraction
from typing import NamedTuple

from ...media.timecode import Timecode, seconds_at
from ...storage.text_file import TextFile
from .clock import Counting, PlateClock
from .columns import Row, is_filled, rows_under_header
from .dialogue import Caption, Transcript
from .sheet import TITLE_ROWS, number_in

_CLOCK = r"\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d{1,6})?"
_TIMECODE = r"\d\d[:;]\d\d[:;]\d\d[:;]\d\d"
_POINTED = r"\d{1,9}(?:[.\uff0e]\d{1,9})?(?:[eE][+-]\d\d?)?"
_NUMBER = _POINTED.replace("[.", "[.,")
_FORMS = (
    rf"\[({_CLOCK}) *--> *({_CLOCK})\](.*)",  # What Whisper prints.
    rf'"?({_TIMECODE})"? *[-\u2013\t,] *"?({_TIMECODE})"?,?(.*)',  # Premiere.
    r"(\d{1,2}:\d\d:\d\d\.\d{3}) *[,;\t] *(\d{1,2}:\d\d:\d\d\.\d{3})()",  # SBV.
    rf'"?({_NUMBER})"? *\t *"?({_NUMBER})"? *(?:\t(.*))?',  # Audacity.
    rf'"?({_NUMBER})"?[;|] ?"?({_NUMBER})"?[;|](.*)',
    rf'"?({_POINTED})"?,"?({_POINTED})"?,(?![a-hxA-HX]$)(.*)',
    r"(\d{1,9}\.\d{1,9}), (\d{1,9}\.\d{1,9}),(.*)",
)
_ROWS = [re.compile(form) for form in _FORMS]
# A row with only one of its two times must not pass for a title, or for words.
_BROKEN = re.compile(
    r'\[?\d[\d:.,]*(\t|;| *--> )|[^\\\t;]*[\t;]"?\d[\d.,]*"?[\t;]|[^\\,]*,\d+\.\d+,|\d+\.\d+,\S*,'
    rf'|{_TIMECODE}|[^\\\t]*\t++"?\d[\d.,]*"?$'
)
# Audacity puts a label's frequencies on a row of their own, after a backslash.
_FREQUENCIES = re.compile(r'"?\\"?[\t;,|]')
_COLUMNS = {
    "start": "(start|begin|in)(time|timecode|tc|ms|s|seconds)?|(tc|timecode)in",
    "end": "(end|stop|out)(time|timecode|tc|ms|s|seconds)?|(tc|timecode)out",
    "text": "text|dialog(ue)?|label|transcript|subtitle|caption",
    "speaker": "speaker(name)?|character|name",
}
_LONGEST_LINE_SECONDS = 50  # No usual line lasts so many seconds, or so few milliseconds.


class _Timed(NamedTuple):
    line: int
    start: str
    end: str
    words: list[str]
    speaker: str = ""


def row_form(rows: list[str]) -> re.Pattern[str] | None:
    """The form of the first timed row, if one comes soon enough for the rest to be a title."""
    starts = list(filter(is_filled, rows))[: TITLE_ROWS + 1]
    return next((form for row in starts for form in _ROWS if form.fullmatch(row)), None)


def table_rows(file: TextFile) -> list[Row] | None:
    return rows_under_header(file, _COLUMNS, ("start", "end", "text"))


def read_table(file: TextFile, rows: list[Row], clock: PlateClock) -> Transcript:
    """Whisper's TSV, Premiere's CSV, or anybody's sheet."""
    timed: list[_Timed] = []
    for line, text, cells in rows:
        if timed and not cells and not _BROKEN.match(text):
            timed[-1].words.append(text)
        elif cells.get("start") and cells.get("end"):
            speaker = cells.get("speaker", "")
            timed.append(_Timed(line, cells["start"], cells["end"], [cells["text"]], speaker))
        else:
            raise file.error(line, f"expected a start and an end, not {text[:40]!r}")
    transcript = _transcript(file, timed, clock)
    captions = transcript.captions
    is_whole = all(re.fullmatch(r"\d+([.,]0)?|.*e\+\d+", t, re.I) for x in timed for t in x[1:3])
    lengths = [each.end_seconds - each.start_seconds for each in captions]
    if not (captions and is_whole and statistics.median(lengths) >= _LONGEST_LINE_SECONDS):
        return transcript
    in_seconds = [
        each._replace(start_seconds=each.start_seconds / 1000, end_seconds=each.end_seconds / 1000)
        for each in captions
    ]
    return transcript._replace(captions=in_seconds)


def read_rows(file: TextFile, form: re.Pattern[str], clock: PlateClock) -> Transcript:
    """Words follow their times on the same row, or on the rows under it."""
    timed: list[_Timed] = []
    for line, row in file.lines():
        if found := form.fullmatch(row):
            words = (found[3] or "").rstrip(";|\t").removesuffix('",')
            timed.append(_Timed(line, found[1], found[2], [words]))
        elif _FREQUENCIES.match(row) or not is_filled(row):
            continue
        elif _BROKEN.match(row):
            raise file.error(line, f"expected a start and an end, not {row[:40]!r}")
        elif timed:
            timed[-1].words.append(row)
    return _transcript(file, timed, clock)


def _transcript(file: TextFile, timed: list[_Timed], clock: PlateClock) -> Transcript:
    counting = None
    if timed and re.fullmatch(_TIMECODE, timed[0].start):  # A semicolon marks drop-frame.
        counting = clock.counting(drop_frame=";" in timed[0].start or None)
    captions = []
    for line, start, end, words, speaker in timed:
        times = _seconds(file, line, start, counting), _seconds(file, line, end, counting)
        captions.append(Caption(line, *times, "\n".join(words).strip(' \t"'), speaker))
    return Transcript(file, captions, counting)


def _seconds(file: TextFile, line: int, text: str, counting: Counting | None) -> float:
    if counting is None:
        is_clock = re.fullmatch(_CLOCK, text, re.ASCII) and not re.match(r"\d{3}:.*:", text)
        return seconds_at(text, Fraction(1)) if is_clock else number_in(file, line, text)
    code = Timecode.parse(text.replace(";", ":"))
    if code is None or code.frame >= counting.base:
        raise file.error(
            line, f"{text[:30]} is not a timecode at the plate's {counting.base} frames"
        )
    return counting.seconds(code)
