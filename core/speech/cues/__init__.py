"""Cue files. The content says which format a file is in, whatever its name."""

import json
import re
from dataclasses import replace
from pathlib import Path

from ...media.languages import language_tag
from ...storage.files import check_readable
from ...storage.text_file import TextFile, plain_words, read_text_file
from ..writing_systems import reading_warnings
from . import ebu_stl, rhubarb
from .captions import captions_in
from .clock import PlateClock
from .dialogue import Caption
from .moho import read_moho
from .papagayo import read_project
from .placing import Placed, place
from .script import read_script
from .sheet import CueSheet
from .textgrid import read_textgrid
from .transcripts import row_form, table_rows

__all__ = [
    "Caption",
    "CueSheet",
    "PlateClock",
    "holds_cues",
    "read_captions",
    "read_cues",
    "read_script",
    "stated_language",
]

# A Rhubarb row, a Moho or Praat header, or a subtitle's times.
_CUE_START = re.compile(
    r"^\W*(\d+[.,]\d+[\t ;,|\"]+[a-hx]\W*$|mohoswitch|lipsync version \d|.*ootextfile)"
    r"|:\d\d[.,]\d+ *--> *\d",
    re.IGNORECASE | re.MULTILINE,
)
_START_BYTES = 1024
_ANY_PLATE = PlateClock()


def _start_of(path: Path) -> bytes:
    check_readable(path)
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def holds_cues(path: Path) -> bool:
    """Whether a text file starts as cues do. If not, it is words to speak."""
    start = _start_of(path)
    text = start.decode(json.detect_encoding(start), errors="ignore")
    rows = [row.strip() for row in plain_words(text).splitlines() if row.strip()]
    file = TextFile(path, "\n".join(rows))
    has_header = table_rows(file) is not None or rhubarb.shape_rows(file)
    return bool(_CUE_START.search(file.text) or row_form(rows) or has_header)


def read_captions(
    path: Path,
    *,
    clock: PlateClock = _ANY_PLATE,
    encoding: str | None = None,
    language: str | None = None,
) -> list[Caption]:
    """A file's lines with their speakers, in order of time. Bare mouth shapes have none."""
    return _read(path, clock, encoding, language).captions


def read_cues(
    path: Path,
    *,
    clock: PlateClock = _ANY_PLATE,
    encoding: str | None = None,
    language: str | None = None,
) -> CueSheet:
    """Read any supported format, with its times counted from the plate's first frame.

    Without a `language`, it is the one that the file states, or else English.
    """
    return _read(path, clock, encoding, language).sheet


def stated_language(
    path: Path, *, clock: PlateClock = _ANY_PLATE, encoding: str | None = None
) -> str:
    """The language that a file says its lines are in, or ""."""
    stated = _read(path, clock, encoding, None).language.lower()
    is_named = language_tag(stated, "mp4") not in (None, "und", "mul", "mis", "zxx")
    return stated if is_named else ""


def _read(path: Path, clock: PlateClock, encoding: str | None, asked: str | None) -> Placed:
    language, notes = asked or "en", tuple[str, ...]()
    if ebu_stl.SIGNATURE.match(_start_of(path)):
        found = place(ebu_stl.read_stl(path, clock), clock, language)
    else:
        file = read_text_file(path, encoding, language)
        file, notes = replace(file, text=plain_words(file.text)), file.notes
        if project := read_project(file):
            found = project
        elif transcript := captions_in(file, clock, asked):
            language = asked or transcript.language or language
            found = place(transcript, clock, language)
        else:
            found = Placed(_mouth_cues(file, clock.rate), [])
    sheet = found.sheet
    written = "" if sheet.phones else " ".join(label.text for label in sheet.labels)
    warnings = sheet.warnings + reading_warnings(written, language)
    return found._replace(sheet=replace(sheet, notes=notes + sheet.notes, warnings=warnings))


def _mouth_cues(file: TextFile, rate: float) -> CueSheet:
    start, ending = file.text.lstrip()[:200].lower(), file.path.suffix.lower()
    if "ootextfile" in start:
        return read_textgrid(file)
    if start.startswith("<"):
        return rhubarb.read_xml(file)
    if start.startswith(("{", "[")):
        return rhubarb.read_json(file)
    # Without its header, only the name tells frames from seconds, and then only if they are whole.
    if "mohoswitch" in start or (ending == ".dat" and not re.search(r"\d[.,]\d", start)):
        return read_moho(file, rate)
    return rhubarb.read_tsv(file)
