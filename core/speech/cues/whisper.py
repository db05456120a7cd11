"""The JSON of Whisper and WhisperX, and of whisper.cpp."""

from __future__ import annotations

from typing import Any

from ...storage.text_file import TextFile
from .dialogue import Caption, Transcript
from .json_reading import json_in
from .sheet import number_in


def read_whisper(file: TextFile) -> Transcript | None:
    """None if the JSON has neither "segments" nor a "transcription", as Rhubarb's has not."""
    document = json_in(file)
    for name in ("segments", "transcription") if isinstance(document, dict) else ():
        if isinstance(segments := document.get(name), list):
            return Transcript(file, [_caption(file, *each) for each in enumerate(segments, 1)])
    return None


def _caption(file: TextFile, number: int, segment: Any) -> Caption:  # noqa: ANN401
    line = segment["line"] if isinstance(segment, dict) else 1
    if not isinstance(segment, dict) or not isinstance(segment.get("text"), str):
        raise file.error(line, f"segment {number} has no text")
    what = f"a time, in segment {number}"
    if isinstance(offsets := segment.get("offsets"), dict):  # whisper.cpp's, in milliseconds.
        start, end = (number_in(file, line, offsets.get(k), what) / 1000 for k in ("from", "to"))
    else:
        start, end = (number_in(file, line, segment.get(k), what) for k in ("start", "end"))
    speaker = segment.get("speaker")
    # whisper.cpp writes "?" where it cannot tell. A bare number would pass for a face's.
    name = "" if speaker in (None, "?") else str(speaker)
    name = f"SPEAKER_{name}" if offsets and name.isdigit() else name
    return Caption(line, start, end, segment["text"], name)
