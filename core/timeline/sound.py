"""The new sound track: where it lies in the cut, and each clip's stretch of it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..geometry import Array
from ..media import read_sound
from ..media.containers import open_container
from ..media.frame_ranges import timecode_count
from ..media.reading.sound import SoundFormat, sound_format
from .edit import Edit

FORM = SoundFormat(48000, "mono")


@dataclass(frozen=True)
class SoundTrack:
    """`path` starts `start_seconds` after the cut's first frame."""

    path: Path
    start_seconds: float

    def stretches(
        self, spans: Sequence[range], rate: Fraction
    ) -> Iterator[tuple[int, Array, bool]]:
        """For each span of the cut's frames: its place in `spans`, its samples, and whether the
        track reaches it. The track is read once, and the spans come in order of time."""
        blocks, held = read_sound(self.path, FORM.rate_hz), np.zeros(0, np.float32)
        read = 0  # `held` ends here.
        for place in sorted(range(len(spans)), key=lambda place: spans[place].start):
            span = spans[place]
            start = round((span.start / rate - Fraction(self.start_seconds)) * FORM.rate_hz)
            stop = start + math.ceil(len(span) / rate * FORM.rate_hz)
            parts = [held[max(len(held) - (read - start), 0) :]]
            while read < stop and (block := next(blocks, None)) is not None:
                read += len(block)
                parts.append(block[max(len(block) - (read - start), 0) :])
            held = np.concatenate(parts)
            samples, lead = np.zeros(stop - start, np.float32), max(-start, 0)
            own = held[: max(stop - start - lead, 0)]
            samples[lead : lead + len(own)] = own
            yield place, samples, bool(len(own))


def track_start(path: Path, edit: Edit, timecode: str | None, notes: list[str]) -> float:
    """Seconds from the cut's first frame: to `timecode`, to a broadcast WAV's own, or none."""
    form = sound_format(path)
    if form is None:
        raise InputError(f"{path}: has no sound")
    if timecode is not None:
        count = timecode_count(timecode, edit.rate, edit.timecode(0))
        return float((count - edit.start) / edit.rate)
    with open_container(path) as container:
        stamp, lasts = container.metadata.get("time_reference", ""), container.duration
    start, why = 0.0, "with the cut"
    if stamp.isdecimal() and int(stamp):
        stamped = int(stamp) / form.rate_hz - float(edit.start / edit.rate)
        if -(lasts or 0) / 1e6 < stamped < edit.length / edit.rate:
            start, why = stamped, "by its own time stamp"
        else:
            why += ", since its own time stamp lies outside the cut"
    at = edit.timecode(max(round(start * edit.rate), -edit.start))
    notes.append(f"{path.name} is taken to start at {at}, {why}.")
    return start
