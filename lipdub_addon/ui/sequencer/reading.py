"""What a strip plays when: its trims, its offsets and its rate."""

from __future__ import annotations

import hashlib
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import bpy
import numpy as np

from ....core.errors import InputError
from ....core.media import open_clip
from ....core.media.fingerprint import Stamp, stamp_of
from ....core.media.rates import exact_rate
from ....core.storage.files import check_readable
from ...jobs.excerpts import Pictures, Sound
from .selection import Strip, every_strip, file_of, frames_of, timing

# A file of up to 32 MB is read whole.
_SAMPLES, _SAMPLE_BYTES = 256, 2**17


def rate_of(scene: bpy.types.Scene) -> Fraction:
    if (rate := exact_rate(scene.render.fps / scene.render.fps_base)) is None:
        raise InputError(f"the scene '{scene.name}' has too high a frame rate")
    return rate


def _check_speed(strip: Strip) -> None:
    effects = (each for each in every_strip(strip.id_data) if each.type == "SPEED")
    # A strip has keys at its two ends once its retiming has only been looked at.
    keys = [key.timeline_frame for key in getattr(strip, "retiming_keys", ())]
    if (
        len(keys) > 2
        or getattr(strip, "use_reverse_frames", False)
        or getattr(strip, "strobe", 0) > 1
        or any(effect.input_1 == strip and not effect.mute for effect in effects)
    ):
        raise _retimed(strip)


def _retimed(strip: Strip) -> InputError:
    return InputError(f"the strip '{strip.name}' is retimed or reversed; render it to a file first")


@lru_cache(maxsize=256)
def _rate_and_count(path: Path, _stamp: Stamp) -> tuple[float, int]:
    clip = open_clip(path)
    return float(clip.rate), clip.expected_frames


def frame_seconds(strip: Strip) -> float:
    """How long a picture of a movie strip's file lasts."""
    path = file_of(strip)
    return 1 / (strip.fps or _rate_and_count(path, stamp_of(path))[0])


def _step(strip: Strip) -> float:
    """How many of its file's pictures a movie strip goes on by in a frame."""
    _check_speed(strip)
    path, length = file_of(strip), timing(strip, "content_duration")
    trimmed = timing(strip, "content_trim_start") + timing(strip, "content_trim_end")
    count = _rate_and_count(path, stamp_of(path))[1] - trimmed
    # A strip either keeps its file's speed, or shows a picture on every frame. Only its length
    # tells which.
    own_speed = 1 / frame_seconds(strip) / float(rate_of(strip.id_data))
    step = min((own_speed, 1.0), key=lambda step: abs(count / step - length))
    if len(strip.retiming_keys) and abs(count / step - length) > 2:
        raise _retimed(strip)
    return step


def zero_of(strip: Strip) -> float:
    """The timeline's frame on which the strip's file would start, were none of it trimmed."""
    start, trimmed = timing(strip, "content_start"), timing(strip, "content_trim_start")
    if strip.type == "MOVIE":
        return start - trimmed / _step(strip)
    _check_speed(strip)
    return start - trimmed + strip.sound_offset * float(rate_of(strip.id_data))


def pictures_of(strip: Strip, frames: range) -> Pictures:
    """Which moment of its file a movie strip shows on each of some frames."""
    last = timing(strip, "content_duration") - 1
    offsets = np.clip(np.array(frames) - timing(strip, "content_start"), 0, last)
    pictures = timing(strip, "content_trim_start") + np.floor(offsets * _step(strip) + 0.5)
    return Pictures(file_of(strip), pictures * frame_seconds(strip), str(rate_of(strip.id_data)))


def content_name(path: Path) -> str:
    """Changes with what a file holds. It is asked as the editor draws, so long ones are sampled."""
    return _content_name(path, stamp_of(path))


@lru_cache(maxsize=1024)
def _content_name(path: Path, stamp: Stamp) -> str:
    check_readable(path)
    size = stamp[0] if stamp else 0
    total = hashlib.sha256(str(size).encode())
    with path.open("rb") as file:
        for start in range(0, size, max(size // _SAMPLES, _SAMPLE_BYTES)):
            file.seek(start)
            total.update(file.read(_SAMPLE_BYTES))
    return total.hexdigest()[:16]


def sound_of(strip: Strip, frames: range) -> Sound | None:
    """What a sound strip plays during some frames, with their first as time zero."""
    own = frames_of(strip)
    start, stop = max(own.start, frames.start), min(own.stop, frames.stop)
    if start >= stop:
        return None
    _check_speed(strip)
    rate = float(rate_of(strip.id_data))
    skipped = start - timing(strip, "content_start") + timing(strip, "content_trim_start")
    start_seconds = skipped / rate - strip.sound_offset
    return Sound(
        file_of(strip), start_seconds, (stop - start) / rate, (start - frames.start) / rate
    )
