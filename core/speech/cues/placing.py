"""A transcript's spoken lines, on the plate's clock."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...curves.performance import Label
from .clock import PlateClock, origin_of
from .dialogue import Caption, Transcript, dialogue_of
from .sheet import LONGEST_SECONDS, CueSheet, check_span


class Placed(NamedTuple):
    sheet: CueSheet
    captions: list[Caption]


def place(transcript: Transcript, clock: PlateClock) -> Placed:
    """A whole reel's lines may be given for one shot. Those before it are left out."""
    file, name = transcript.file, transcript.file.path.name
    for each in transcript.captions:
        check_span(file, each.line, each.start_seconds, each.end_seconds, math.inf)
    captions, labels = dialogue_of(transcript.captions)
    if not (spans := [(each.start_seconds, each.end_seconds) for each in captions if each.text]):
        raise file.error(1, "there are no lines to speak")
    origin = origin_of(spans, clock, transcript.counting, transcript.programme_start)
    for each in captions:
        latest = origin.seconds + LONGEST_SECONDS
        check_span(file, each.line, each.start_seconds, each.end_seconds, latest)
    placed = [
        _from(each, origin.seconds) for each in captions if each.end_seconds >= origin.seconds
    ]
    lines = [Label(each.text, each.start_seconds, each.end_seconds) for each in placed if each.text]
    notes = [f"The times in {name} {origin.note}."] if origin.note else []
    if lines and (earlier := len(spans) - len(lines)):
        notes.append(f"The lines in {name} before the plate ({earlier}) are left out.")
    if labels:
        listed = ", ".join(labels[:12]) + (" and others" if len(labels) > 12 else "")
        notes.append(f"In {name}, these were taken for speakers' names and not spoken: {listed}.")
    warnings = () if lines else (f"every line in {name} comes before the plate's first frame",)
    return Placed(CueSheet(lines=tuple(lines), notes=tuple(notes), warnings=warnings), placed)


def _from(caption: Caption, origin: float) -> Caption:
    """Of a line that is under way at the origin, the words that are still to come."""
    start, end = (round(each - origin, 6) for each in (caption.start_seconds, caption.end_seconds))
    words = caption.text.split()
    said = round(len(words) * -start / (end - start)) if start < 0 else 0
    return caption._replace(
        start_seconds=max(start, 0.0), end_seconds=end, text=" ".join(words[said:])
    )
