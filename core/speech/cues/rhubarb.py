"""Rhubarb Lip Sync's TSV, JSON and XML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ...storage.text_file import TextFile
from .columns import Row, is_filled, rows_under_header
from .json_reading import json_in
from .sheet import Cue, CueSheet, number_in, shape_sheet, without_title
from .xml_reading import local_name, walk_xml

SHAPES = {"A": "M", "B": "S", "C": "EH", "D": "AA", "E": "AO", "F": "UW", "G": "F", "H": "L"}
SHAPES |= {"X": "SIL"}
"""Each mouth shape, and the phone that makes it."""

# Tabs are the standard; spreadsheets and people also write semicolons, commas, spaces and quotes.
_ROW = re.compile(r"""["']?([^\s;"']+?)["']?[\s;,|]+["']?\s*([^\s\d;,|"']+)\s*["']?[\s;,|"]*""")
_LONGEST_ROW = 200
# Starts with a time or ends in a shape, as no title does.
_LIKE_A_ROW = re.compile(r"""^["']?\d*[.,]\d|[\t;,|]["' ]*[A-HX]["';,|]*$|^(\S+ +)?[A-HX]$""", re.I)
_OTHER_JSON = (
    'expected a list of "mouthCues", as Rhubarb writes, or Whisper\'s "segments", or'
    ' whisper.cpp\'s "transcription"; export any other transcript as SRT or WebVTT'
)
_COLUMNS = {"time": "(start)?(time|seconds)?(?<=.)", "shape": "(mouth)?(shape|value|viseme)|mouth"}


def _phone(file: TextFile, line: int, shape: object) -> str:
    if (phone := SHAPES.get(str(shape).strip().upper())) is None:
        raise file.error(line, f"{str(shape)[:30]!r} is not a Rhubarb mouth shape (A to H, or X)")
    return phone


def read_tsv(file: TextFile) -> CueSheet:
    """Rows of a time in seconds and a shape."""
    if rows := shape_rows(file):
        if row := next((row for row in rows if not row.cells), None):
            raise file.error(row.line, f"expected a time and a mouth shape, not {row.text[:40]!r}")
        pairs = [(row.line, row.cells["time"], row.cells["shape"]) for row in rows]
    else:
        pairs = list(_bare_rows(file))
    cues = [Cue(at, _phone(file, at, name), number_in(file, at, time)) for at, time, name in pairs]
    return shape_sheet(file, cues)


def shape_rows(file: TextFile) -> list[Row] | None:
    return rows_under_header(file, _COLUMNS, _COLUMNS)


def _bare_rows(file: TextFile) -> Iterator[tuple[int, str, str]]:
    rows = [(line, text) for line, text in file.lines() if is_filled(text) and text[:2] != "# "]
    body = without_title(rows, _LIKE_A_ROW)
    if rows and not any(_LIKE_A_ROW.search(text) for _, text in body[:1]):
        raise file.error(rows[0][0], "this is in none of the cue formats; give plain words as text")
    for line, text in body:
        if len(text) > _LONGEST_ROW or not (row := _ROW.fullmatch(text)):
            raise file.error(line, f"expected a time and a mouth shape, not {text[:40]!r}")
        yield line, row[1], row[2]


def read_json(file: TextFile) -> CueSheet:
    """An object whose `mouthCues` each have `start`, `end` and `value`."""
    document = json_in(file)
    entries = document.get("mouthcues") if isinstance(document, dict) else document
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise file.error(1, _OTHER_JSON)
    if entries and not any("value" in entry for entry in entries) and entries is document:
        raise file.error(1, _OTHER_JSON)
    return shape_sheet(file, [_cue(file, entry) for entry in entries])


def _cue(file: TextFile, entry: dict[str, Any]) -> Cue:
    line = entry["line"]
    for name in ("start", "value"):
        if entry.get(name) is None:
            raise file.error(line, f"the cue has no {name}")
    end = None if entry.get("end") is None else number_in(file, line, entry["end"])
    return Cue(line, _phone(file, line, entry["value"]), number_in(file, line, entry["start"]), end)


def read_xml(file: TextFile) -> CueSheet:
    """`mouthCue` elements with `start` and `end`, each holding a shape."""
    entries: list[dict[str, Any]] = []
    text: list[str] = []

    def is_cue(name: str) -> bool:
        return local_name(name) == "mouthcue"

    def start(name: str, line: int, attributes: dict[str, str]) -> None:
        text.clear()
        if is_cue(name):
            named = {key.lower(): value for key, value in attributes.items()}
            entries.append(named | {"line": line})

    def end(name: str) -> None:
        if is_cue(name):
            entries[-1]["value"] = "".join(text)

    walk_xml(file, start, text.append, end)
    return shape_sheet(file, [_cue(file, entry) for entry in entries])
