"""Cue files. The content says which format a file is in, whatever its name."""

import json
import re
from dataclasses import replace
from pathlib import Path

from ...storage.files import check_readable
from ..text_file import TextFile, read_text_file
from . import rhubarb
from .moho import read_moho
from .sheet import CueSheet
from .subtitles import read_subtitles
from .textgrid import read_textgrid

__all__ = ["CueSheet", "holds_cues", "read_cues"]

# A Rhubarb row, a Moho or Praat header, or a subtitle's times.
_CUE_START = re.compile(
    r"\A\s*(\d+[.,]\d+[\t ;,]+[a-hx]\s*$|mohoswitch|.*ootextfile)|:\d\d[.,]\d+ *--> *\d",
    re.IGNORECASE | re.MULTILINE,
)
_START_BYTES = 400


def holds_cues(path: Path) -> bool:
    """Whether a text file starts as cues do. If not, it is words to speak."""
    check_readable(path)
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    return bool(_CUE_START.search(start.decode(json.detect_encoding(start), errors="ignore")))


def read_cues(
    path: Path, *, rate: float = 25.0, encoding: str | None = None, language: str = "en"
) -> CueSheet:
    """Read any supported format. `rate` is the frames a second of formats that count frames."""
    file = read_text_file(path, encoding, language)
    sheet = _parse(file, rate)
    return replace(sheet, notes=file.notes + sheet.notes)


def _parse(file: TextFile, rate: float) -> CueSheet:
    start, ending = file.text.lstrip()[:200].lower(), file.path.suffix.lower()
    if "ootextfile" in start:
        return read_textgrid(file)
    if start.startswith("<"):
        return rhubarb.read_xml(file)
    if start.startswith(("{", "[")):
        return rhubarb.read_json(file)
    if "-->" in file.text or ending in (".srt", ".vtt"):
        return read_subtitles(file)
    # Without its header, only the name tells frames from seconds, and then only if they are whole.
    if start.startswith("mohoswitch") or (ending == ".dat" and not re.search(r"\d[.,]\d", start)):
        return read_moho(file, rate)
    return rhubarb.read_tsv(file)
