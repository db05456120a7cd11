"""Timed lines of dialogue, whichever format holds them."""

from __future__ import annotations

import re

from ...errors import InputError
from ...storage.text_file import TextFile
from .clock import PlateClock
from .dialogue import Transcript
from .substation import read_substation
from .subtitles import read_subtitles
from .transcripts import read_rows, read_table, row_form, table_rows
from .ttml import read_ttml
from .whisper import read_whisper

_SUBSTATION = re.compile(r"^ *\[(script info|events)\]", re.IGNORECASE | re.MULTILINE)
_TTML = re.compile(r"<(\w+:)?tt[\s>]", re.IGNORECASE)
_NOT_READ = {
    "Scenarist captions (SCC)": r"scenarist_scc",
    "MacCaption (MCC)": r"file format=maccaption",
    "SAMI": r"<sami",
    "MicroDVD": r"\{\d+\}\{\d+\}",
    "Spruce STL, and not EBU STL": r"(//.*\n\s*+)*+\$(font|tapeoffset|colorindex)",
    "LRC lyrics": r"(\[[a-z]+:.*\n\s*+)*+\[\d\d:\d\d\.\d+\]",
    "Avid DS captions": r"(@.*\n\s*+)*+<begin subtitles>",
    "a DCP's subtitles": r"(<[?!][^>]*>\s*)*<(\w+:)?(dcsubtitle|subtitlereel)",
}


def captions_in(file: TextFile, clock: PlateClock, language: str | None) -> Transcript | None:
    """None if the file is of another kind, such as mouth shapes."""
    start = file.text.lstrip()[:4000]
    for name, mark in _NOT_READ.items():
        if re.match(mark, start, re.IGNORECASE):
            raise InputError(f"{file.path}: is {name}, which LipDub does not read; export it first")
    if "ootextfile" in start[:200].lower():
        return None
    if start.startswith("<"):
        return read_ttml(file, clock, language) if _TTML.search(start) else None
    if _SUBSTATION.search(start):
        return read_substation(file)
    if (rows := table_rows(file)) is not None:
        return read_table(file, rows, clock)
    if form := row_form([row.strip() for row in start.split("\n") if row.strip()]):
        return read_rows(file, form, clock)
    if start.startswith(("{", "[")):
        return read_whisper(file)
    if "-->" in file.text or file.path.suffix.lower() in (".srt", ".vtt"):
        return Transcript(file, read_subtitles(file))
    return None
