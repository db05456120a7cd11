"""Advanced SubStation Alpha (.ass) and its forerunner (.ssa)."""

from __future__ import annotations

import pysubs2

from ...storage.text_file import TextFile
from .dialogue import Caption

_FIELDS = 10


def read_substation(file: TextFile) -> list[Caption]:
    """Rows are parsed one at a time, so that a fault has its line."""
    captions = []
    for line, row in file.lines():
        kind, _, fields = row.partition(":")
        if kind.strip().lower() != "dialogue":
            continue
        if fields.count(",") < _FIELDS - 1:
            raise file.error(line, f"expected {_FIELDS} fields, not {fields.strip()[:40]!r}")
        try:
            # The first field is all that the two versions differ in, and tells nothing of speech.
            event = pysubs2.SSAFile.from_string(f"Dialogue: 0,{fields.partition(',')[2]}", "ass")[0]
        except ValueError as error:
            raise file.error(line, str(error)) from error
        if not event.is_drawing:
            seconds = event.start / 1000, event.end / 1000
            captions.append(Caption(line, *seconds, event.plaintext, event.name.strip()))
    return captions
