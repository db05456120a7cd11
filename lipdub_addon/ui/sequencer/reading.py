"""What a strip plays when: its trims, its offsets and its rate."""

from __future__ import annotations

from fractions import Fraction

import bpy
import numpy as np

from ....core.errors import InputError
from ....core.media import open_clip
from ....core.media.rates import exact_rate
from ...jobs.excerpts import Pictures, Sound
from .selection import Strip, every_strip, file_of, frames_of, timing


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


def pictures_of(strip: Strip, frames: range) -> Pictures:
    """Which moment of its file a movie strip shows on each of some frames."""
    _check_speed(strip)
    clip, rate = open_clip(file_of(strip)), rate_of(strip.id_data)
    own_rate, length = strip.fps or float(clip.rate), timing(strip, "content_duration")
    first = timing(strip, "content_trim_start")
    count = clip.expected_frames - first - timing(strip, "content_trim_end")
    # A strip either keeps its file's speed, or shows a picture on every frame. Only its length
    # tells which.
    step = min((own_rate / float(rate), 1.0), key=lambda step: abs(count / step - length))
    if len(strip.retiming_keys) and abs(count / step - length) > 2:
        raise _retimed(strip)
    offsets = np.clip(np.array(frames) - timing(strip, "content_start"), 0, length - 1)
    return Pictures(clip.path, (first + np.floor(offsets * step + 0.5)) / own_rate, str(rate))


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
