"""Cue files. The content says which format a file is in, whatever its name."""

import json
import re
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...storage.files import check_readable
from ...storage.text_file import TextFile, read_text_file
from . import rhubarb
from .captions import captions_in
from .dialogue import Caption, dialogue_of, sheet_of
from .moho import read_moho
from .sheet import CueSheet
from .textgrid import read_textgrid
from .transcripts import row_form

__all__ = ["Caption", "CueSheet", "holds_cues", "read_captions", "read_cues"]

# A Rhubarb row, a Moho or Praat header, or a subtitle's times.
_CUE_START = re.compile(
    r"\A\s*(\d+[.,]\d+[\t ;,]+[a-hx]\s*$|mohoswitch|.*ootextfile)|:\d\d[.,]\d+ *--> *\d",
    re.IGNORECASE | re.MULTILINE,
)
_START_BYTES = 400


def _start_of(path: Path) -> bytes:
    check_readable(path)
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def _text_of(path: Path, encoding: str | None, language: str) -> TextFile:
    if re.match(rb"\d{3}STL\d\d\.01", _start_of(path)):
        raise InputError(f"{path}: is EBU STL, which LipDub does not read; export it first")
    return read_text_file(path, encoding, language)


def holds_cues(path: Path) -> bool:
    """Whether a text file starts as cues do. If not, it is words to speak."""
    start = _start_of(path)
    text = start.decode(json.detect_encoding(start), errors="ignore")
    rows = [row.strip() for row in text.splitlines() if row.strip()]
    return bool(_CUE_START.search(text) or row_form(rows))


def read_captions(
    path: Path, *, rate: float = 25.0, encoding: str | None = None, language: str = "en"
) -> list[Caption]:
    """A subtitle file's lines with their speakers, in order of time. Mouth shapes have none."""
    file = _text_of(path, encoding, language)
    return dialogue_of(captions_in(file, rate, language) or []).captions


def read_cues(
    path: Path, *, rate: float = 25.0, encoding: str | None = None, language: str = "en"
) -> CueSheet:
    """Read any supported format. `rate` is the frames a second of formats that count frames."""
    file = _text_of(path, encoding, language)
    captions = captions_in(file, rate, language)
    sheet = _mouth_cues(file, rate) if captions is None else sheet_of(file, captions)
    return replace(sheet, notes=file.notes + sheet.notes)


def _mouth_cues(file: TextFile, rate: float) -> CueSheet:
    start, ending = file.text.lstrip()[:200].lower(), file.path.suffix.lower()
    if "ootextfile" in start:
        return read_textgrid(file)
    if start.startswith("<"):
        return rhubarb.read_xml(file)
    if start.startswith(("{", "[")):
        return rhubarb.read_json(file)
    # Without its header, only the name tells frames from seconds, and then only if they are whole.
    if start.startswith("mohoswitch") or (ending == ".dat" and not re.search(r"\d[.,]\d", start)):
        return read_moho(file, rate)
    return rhubarb.read_tsv(file)
