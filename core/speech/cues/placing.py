"""A transcript's spoken lines, on the plate's clock."""

from __future__ import annotations

from typing import NamedTuple

from ...curves.performance import Label
from .clock import PlateClock, origin_of
from .dialogue import Caption, Transcript, dialogue_of
from .sheet import LONGEST_SECONDS, CueSheet, check_span, listed

_LATEST_TIMECODE_SECONDS = 100 * 3600.0
_MOST_LEADER_LINES = 10  # With more before it, the stated start is a default that nobody set.
_LABEL_SECONDS = 1  # A first subtitle that is over so soon holds the programme's name,
_FIRST_REEL_SECONDS = 3500  # if the next is in a reel that starts at a later hour.


class Placed(NamedTuple):
    """`language` is that of the lines, if the file states it."""

    sheet: CueSheet
    captions: list[Caption]
    language: str = ""


def place(transcript: Transcript, clock: PlateClock, language: str) -> Placed:
    """A whole reel's lines may be given for one shot. Those before it are left out."""
    file, name = transcript.file, transcript.file.path.name
    for each in transcript.captions:
        check_span(file, each.line, each.start_seconds, each.end_seconds, _LATEST_TIMECODE_SECONDS)
    leader, programme = _split_at_programme(transcript)
    captions, remarks, warnings = dialogue_of(programme, language, name)
    if not (spans := [(each.start_seconds, each.end_seconds) for each in captions if each.text]):
        raise file.error(1, " ".join(["there are no lines to speak.", *transcript.notes])[:-1])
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
    if leader:
        texts = listed(each.text for each in leader)
        notes.append(f"In {name}, these come before the programme and are not spoken: {texts}.")
    if not lines:
        warnings.append(f"every line in {name} comes before the plate's first frame")
    sheet = CueSheet(
        lines=tuple(lines),
        notes=(*notes, *transcript.notes, *remarks),
        warnings=(*transcript.warnings, *warnings),
    )
    return Placed(sheet, placed, transcript.language)


def _split_at_programme(transcript: Transcript) -> tuple[list[Caption], list[Caption]]:
    """A broadcaster's labels and test lines, and then the programme's own captions."""
    captions, counting = transcript.captions, transcript.counting
    if counting is None or len(captions) < 2:
        return [], captions
    if transcript.programme_start:
        start = counting.seconds(transcript.programme_start)
        leader = [each for each in captions if each.end_seconds <= start]
        programme = [each for each in captions if each.end_seconds > start]
        if programme and 0 < len(leader) <= _MOST_LEADER_LINES:
            return leader, programme
    first = captions[0]
    is_early = first.start_seconds == 0 or first.end_seconds <= _LABEL_SECONDS
    count = int(is_early and captions[1].start_seconds > _FIRST_REEL_SECONDS)
    return captions[:count], captions[count:]


def _from(caption: Caption, origin: float) -> Caption:
    """Of a line that is under way at the origin, the words that are still to come."""
    start, end = (round(each - origin, 6) for each in (caption.start_seconds, caption.end_seconds))
    words = caption.text.split()
    said = round(len(words) * -start / (end - start)) if start < 0 else 0
    return caption._replace(
        start_seconds=max(start, 0.0), end_seconds=end, text=" ".join(words[said:])
    )
