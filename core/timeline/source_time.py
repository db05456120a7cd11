"""Where a clip's source time lies in a file, which may be trimmed or have another rate."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ..errors import InputError
from ..media import Clip
from ..media.frame_ranges import timecode_at, timecode_count
from ..media.pixels.planes import has_alpha
from ..media.rates import exact_rate
from ..media.timecode import Timecode
from .edit import Event, Media, MediaFile

SLACK_FRAMES = 0.01
"""Times come as floats, so one that is this near below a frame is that frame."""
# A file's sound often outlasts its picture, and editors count the longer.
_SAME_LENGTH_SECONDS = 0.2
# An EDL states a speed to a tenth of a frame a second.
_EDL_SPEED_STEP = 0.06


class Unplaced(Exception):
    """A clip's frames cannot be found. The message completes "left alone, since"."""


class Still(Unplaced):
    """The media is a photo or a graphic, whose lips do not move."""


@dataclass(frozen=True)
class Source:
    """What is known of a media file without keeping a picture of it in memory."""

    path: Path
    kind: str
    rate: Fraction
    frames: int
    size: tuple[int, int]
    timecode: str | None
    reel: str
    first_number: int
    has_alpha: bool
    first_bytes: int

    @classmethod
    def of(cls, clip: Clip) -> Source:
        # By time, as editors count the frames of a file whose rate varies.
        frames = round(clip.duration_seconds * clip.rate)
        timing = clip.rate, frames, (clip.width, clip.height), clip.timecode, clip.reel_name or ""
        alpha, size = has_alpha(clip.first_picture), clip.files[0].stat().st_size
        return cls(clip.path, clip.kind, *timing, clip.first_number, alpha, size)

    def as_file(self, origin: float, rate: Fraction) -> MediaFile:
        number = self.first_number if self.kind == "sequence" else None
        timing, drop_frame = (origin, self.frames, float(rate)), ";" in (self.timecode or "")
        return MediaFile(
            self.path, *timing, self.size, self.reel, number, drop_frame, self.first_count
        )

    @property
    def likeness(self) -> object:
        """Equal for copies of one file."""
        return self.path.name, self.frames, self.timecode, self.first_bytes

    @property
    def first_count(self) -> int | None:
        """Its timecode in frames."""
        first = Timecode.parse(self.timecode)
        return first.count(max(round(self.rate), 1)) if first else None


@dataclass(frozen=True)
class SourceTime:
    """The clip starts at the file's frame `first`, from 0, and goes `step` frames in each of the
    cut's. `origin` is the source time of frame 0, and `rate` is what the editor takes it to have.
    """

    first: float
    step: float
    origin: float
    rate: Fraction
    is_by_timecode: bool


def source_time(event: Event, source: Source, rate: Fraction, *, is_named_file: bool) -> SourceTime:
    """`rate` is the cut's. With `is_named_file`, the file is just where the cut says."""
    media = event.media
    assert media
    if source.kind == "photo":
        raise Still(f"{source.path.name} is a still")
    own_rate, speed = _rate_in_editor(media, source), event.speed
    if event.source_timecodes:
        at, speed = _edl_start_and_speed(event, source, rate)
    else:
        at = event.source_seconds * float(own_rate)
        speed = speed if event.source_rate is None else _edl_speed(event.source_rate, own_rate)
    step = speed * float(own_rate / rate)
    reach = step * (event.length - 1)
    origins = _origins(media, source, own_rate, is_named_file=is_named_file)
    for origin in origins:
        ends = at - origin + SLACK_FRAMES, at - origin + reach + SLACK_FRAMES
        if min(ends) >= 0 and max(ends) < source.frames:
            is_by_timecode = origin == source.first_count
            return SourceTime(at - origin, step, origin, own_rate, is_by_timecode)
    drop_frame = ";" in (source.timecode or "")

    def shown(first: float, more: float) -> str:
        ends = (max(round(each), 0) for each in (first, first + more))
        return "-".join(timecode_at(each, own_rate, drop_frame=drop_frame) for each in ends)

    if not origins:
        raise Unplaced(
            f"{source.path} has {source.frames} frames and no timecode, and the cut's file had"
            f" {media.frames}"
        )
    raise Unplaced(
        f"it needs {shown(at, reach)}, and {source.path} has {shown(origins[0], source.frames - 1)}"
    )


def _rate_in_editor(media: Media, source: Source) -> Fraction:
    """An editor can be told to take a file's frames at another rate."""
    stated = exact_rate(media.rate) if media.rate else None
    is_told = stated and media.frames == source.frames and not 0.99 < stated / source.rate < 1.01
    return stated if stated and is_told else source.rate


def _origins(media: Media, source: Source, rate: Fraction, *, is_named_file: bool) -> list[float]:
    """The source times that the file's first frame may have, the likeliest first."""
    own = [] if source.first_count is None else [float(source.first_count)]
    if media.start_seconds is None:
        numbered = [float(source.first_number)] * (source.kind == "sequence")
        return own + numbered + [0.0] * (is_named_file or not own)
    # Editors that know no better count a file's timecode at the sequence's rate.
    stated = round(media.start_seconds * float(rate), 2)
    if media.first_number is not None and source.kind == "sequence":
        return [stated - media.first_number + source.first_number]
    if not media.frames:
        return [stated, *own] if is_named_file else own + [stated] * (not own or not stated)
    lasts = media.frames / (exact_rate(media.rate) or media.rate)
    is_as_long = abs(lasts - source.frames / rate) <= _SAME_LENGTH_SECONDS
    if is_as_long and (not own or not stated or is_named_file or abs(own[0] - stated) < 1):
        is_trimmed = own and stated and own[0] and media.frames != source.frames
        return [*own, stated] if is_trimmed else [stated]
    return own + [stated] * is_named_file


def _edl_start_and_speed(event: Event, source: Source, rate: Fraction) -> tuple[float, float]:
    assert event.source_timecodes
    try:
        first, stop = (
            timecode_count(each, source.rate, source.timecode) for each in event.source_timecodes
        )
    except InputError as error:
        raise Unplaced(f"{error} of {source.path.name}") from error
    if event.source_rate is not None:
        return first, _edl_speed(event.source_rate, source.rate)
    if round(source.rate) == round(rate) and stop - first == event.length:
        return first, float(rate / source.rate)  # Frame for frame, as from 24 to 23.976.
    if abs(stop - first - event.length * source.rate / rate) > 1.5 * (source.rate != rate):
        raise Unplaced(
            f"its source lasts {stop - first} frames at {float(source.rate):.5g} a second and its"
            f" record {event.length}, and the EDL gives no speed"
        )
    return first, 1.0


def _edl_speed(frames_a_second: float, rate: Fraction) -> float:
    """Editors set whole per cents, and count 29.97 as that or as 30."""
    for base in (float(rate), round(rate)):
        speed = round(frames_a_second / base, 2)
        if abs(speed * base - frames_a_second) < _EDL_SPEED_STEP:
            return speed
    return frames_a_second / float(rate)
