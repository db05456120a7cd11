"""The parts of clips and sounds that an edit uses, as files that start and end with a strip."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...core.drivers.mixing import Piece, format_of, mix
from ...core.geometry import Array
from ...core.media import Frame, OutputOptions, open_clip, open_writer
from ...core.media.conforming import frames_shown
from ...core.media.reading.sound import SoundFormat, sound_blocks
from ...core.media.writing.wave_file import write_wave
from ...core.progress import Progress
from ...core.storage.cache import scratch_folder


@dataclass(frozen=True)
class Pictures:
    """`seconds` is the file's time on each frame of the timeline, which runs at `rate`."""

    path: Path
    seconds: Array
    rate: str


@dataclass(frozen=True)
class Sound:
    """So many `seconds` of a file from `start_seconds` on, heard from `delay_seconds`."""

    path: Path
    start_seconds: float
    seconds: float
    delay_seconds: float


def cut_pictures(*, pictures: Pictures, target: Path, progress: Progress) -> Path:
    """A lossless clip with a frame for each of the timeline's. That may be the file itself."""
    clip, rate, seconds = open_clip(pictures.path), Fraction(pictures.rate), pictures.seconds
    drift = np.abs(seconds - seconds[0] - np.arange(len(seconds)) / float(rate)).max()
    in_time = drift < float(1 / min(rate, clip.rate))
    is_whole = seconds[0] == 0 and len(seconds) == clip.expected_frames
    if is_whole and in_time and math.isclose(clip.rate, rate, rel_tol=1e-5):
        return pictures.path
    # The old speech tells who speaks when, and how the actor's lips move to sound.
    sound = clip.path if clip.has_sound and in_time else None
    options = OutputOptions(lossless=True, sound=sound, sound_offset_seconds=-float(seconds[0]))
    conformed = copy.copy(clip)
    conformed.rate, conformed.time_base, conformed.timecode = rate, 1 / rate, None
    with open_writer(target, conformed, options) as writer:
        for index, frame in enumerate(frames_shown(clip, seconds)):
            timing = index, index / rate, 1 / rate
            writer.write(Frame(frame.picture.native, *timing, frame.orientation, shared=True))
            progress("Cutting the strip", index + 1, len(seconds))
    return target


def cut_sound(*, sounds: list[Sound], target: Path, progress: Progress) -> Path:
    """All the sounds in one file, each at its time."""
    with scratch_folder() as folder:
        pieces = []
        for done, sound in enumerate(sounds):
            progress("Cutting the sound", done, len(sounds))
            form, path = format_of(sound.path), folder / f"{done}.wav"
            write_wave(path, form, _stretch(sound, form))
            pieces.append(Piece(path, delay_seconds=sound.delay_seconds))
        mixed = mix(pieces)
    write_wave(target, form := format_of(mixed), sound_blocks(mixed, form))
    return target


def _stretch(sound: Sound, form: SoundFormat) -> Iterator[Array]:
    """Silence stands for whatever lies before the file's start or after its end."""
    skipped, owed = (round(time * form.rate_hz) for time in (sound.start_seconds, sound.seconds))
    channels = 1
    for block in sound_blocks(sound.path, form):
        channels = len(block)
        kept = np.pad(block, ((0, 0), (-skipped, 0))) if skipped < 0 else block[:, skipped:]
        skipped = max(skipped - block.shape[1], 0)
        yield kept[:, :owed]
        if (owed := owed - kept.shape[1]) <= 0:
            return
    yield np.zeros((channels, owed), np.float32)
