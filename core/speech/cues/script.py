"""Words that have no times: typed, or in a script."""

from __future__ import annotations

import math
from pathlib import Path

from ...curves.performance import Label
from ...errors import InputError
from ...storage.text_file import plain_words, read_text_file
from ..markup import directions_in, spoken_text
from ..writing_systems import reading_warnings
from .sheet import CueSheet, listed


def read_script(
    text: Path | str, encoding: str | None, language: str, start_seconds: float = 0.0
) -> CueSheet:
    """One line without an end. `text` is the words themselves, or the `Path` of a file of them."""
    source, notes = "the text", tuple[str, ...]()
    if isinstance(text, Path):
        file = read_text_file(text, encoding, language)
        source, text, notes = str(text), file.text, file.notes
    words = spoken_text(text := plain_words(text), is_prose=True)
    if not any(map(str.isalnum, words)):
        raise InputError(f"{source}: there are no words, outside tags and brackets")
    if directions := directions_in(text):
        notes += (f"These were taken for directions and not spoken: {listed(directions)}.",)
    lines = (Label(words, start_seconds, math.inf),)
    return CueSheet(lines=lines, notes=notes, warnings=reading_warnings(words, language))
