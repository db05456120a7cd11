"""SRT and WebVTT."""

from __future__ import annotations

import re

from ...storage.text_file import TextFile
from .dialogue import Caption
from .sheet import TITLE_ROWS

_TIME = re.compile(r"(?:(\d{1,3}):)?([0-5]?\d):([0-5]?\d)(?:[.,](\d{1,6}))?")
_TIMING = re.compile(r"(\S+?)\s*-->\s*(\S+)(\s.*)?")
_BROKEN_TIMING = re.compile(r"\d+:\d+\S*\s*\S*[>\u2192\u2013\u2014-]\s*\d+:\d+|\d+:\d+:\d+[.,]\d+")
_MEANT_AS_TIMES = re.compile(r"^\d[\d.,:]*\s*-->\s*\d|\d:\d\d[:.,]\d")
_LONGEST_TIMING = 48  # That pattern backtracks, so it sees no more of a row.
_HOURS_OF_DAY = re.compile(r"\d\d?:\d\d ?[\u2013-] ?\d\d?:\d\d(?![:\d]|[.,]\d)")  # "9:00-17:00"
_COMMENT = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s|$)", re.IGNORECASE)


def read_subtitles(file: TextFile) -> list[Caption]:
    rows = [row.strip() for row in file.text.split("\n")]
    head = [row for row in rows if row][: TITLE_ROWS + 1]
    vtt = any(row.upper().startswith("WEBVTT") for row in head)
    cues: list[tuple[int, float, float, list[str]]] = []
    timings = {index for index in range(len(rows)) if _is_timing(rows, index)}
    in_comment = False
    for index, row in enumerate(rows):
        line, opens_block = index + 1, index == 0 or not rows[index - 1]
        following = index + 1 if index + 1 < len(rows) and rows[index + 1] else index + 2
        if index in timings or ("-->" in row and not cues and not in_comment):
            cues.append((line, *_span(file, line, row), []))
            in_comment = False
        elif not row or in_comment:
            in_comment = in_comment and bool(row)
        elif vtt and opens_block and _COMMENT.match(row) and (row[:4].isupper() or not cues):
            in_comment = True
        elif _BROKEN_TIMING.match(row[:_LONGEST_TIMING]) and not (
            cues and _HOURS_OF_DAY.match(row)
        ):
            raise file.error(line, f"expected 'start --> end', not {row[:40]!r}")
        elif following in timings and (row.isdigit() or (vtt and opens_block and rows[line])):
            continue  # The cue's number or name.
        elif cues:
            cues[-1][3].append(row)
        elif not vtt and not row.isdigit() and row not in head[:TITLE_ROWS]:
            raise file.error(line, f"expected a cue's number or times, not {row[:40]!r}")
    return [Caption(line, start, end, "\n".join(text)) for line, start, end, text in cues]


def _is_timing(rows: list[str], index: int) -> bool:
    """An arrow may also be among a cue's words, but not beside times or after a cue's number."""
    if "-->" not in rows[index]:
        return False
    is_numbered = index > 0 and rows[index - 1].isdigit() and (index == 1 or not rows[index - 2])
    return is_numbered or bool(_MEANT_AS_TIMES.search(rows[index]))


def _span(file: TextFile, line: int, row: str) -> tuple[float, float]:
    if not (timing := _TIMING.fullmatch(row)):
        raise file.error(line, f"expected 'start --> end', not {row[:40]!r}")
    times = []
    for text in timing.group(1, 2):
        if not (time := _TIME.fullmatch(text)):
            raise file.error(line, f"{text[:30]!r} is not a time such as 00:01:02,500")
        hours, minutes, seconds, fraction = time.groups("0")
        times.append(3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}"))
    return times[0], times[1]
