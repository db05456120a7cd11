"""The one place where FFmpeg is given a name to read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol

import av
import av.logging
from av.audio.stream import AudioStream
from av.container import InputContainer
from av.stream import Discard, Disposition, Stream
from av.video.stream import VideoStream

from ..errors import InputError
from ..storage.files import cause_of, check_readable
from .limits import MAX_PIXELS, check_length, check_size

# Containers that hold their own content. Playlists, concat scripts and image patterns, which make
# FFmpeg open other files or addresses, are left out.
_DEMUXERS = (
    "mov,matroska,avi,mpeg,mpegts,mxf,asf,flv,ogg,nut,dv,ivf,gif,yuv4mpegpipe,h264,hevc,m4v,obu,"
    "mpegvideo,dnxhd,apng,wav,w64,aiff,caf,au,flac,mp3,aac,ac3,eac3,dts,amr,wv,nistsphere"
)
# Older files have titles that are not UTF-8. PyAV 19 accepts those, and has no such option.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}
)


class _Ratio(Protocol):
    @property
    def numerator(self) -> int: ...
    @property
    def denominator(self) -> int: ...


def file_url(path: Path) -> str:
    """A name that FFmpeg cannot take for a protocol."""
    return f"file:{path.absolute()}"


def fraction(value: _Ratio | None) -> Fraction | None:
    """One of PyAV's ratios, whose type differs between its releases. None when unset."""
    return Fraction(value.numerator, value.denominator) if value and value.denominator else None


@contextmanager
def open_container(path: Path) -> Iterator[InputContainer]:
    """Open a media file. FFmpeg's errors inside the block become InputError."""
    check_readable(path)
    try:
        container = _open(path)
    except av.FFmpegError as error:
        check_refused_size(path)
        raise InputError(
            f"{path}: is damaged, or is not a video, picture or sound that LipDub reads"
            f" ({cause_of(error)})"
        ) from error
    try:
        with container:
            check_length(path, seconds=(container.duration or 0) / av.time_base)
            yield container
    except av.FFmpegError as error:
        raise InputError(f"{path}: is damaged ({cause_of(error)})") from error


def _open(path: Path) -> InputContainer:
    return av.open(
        file_url(path),
        container_options={"protocol_whitelist": "file", "format_whitelist": _DEMUXERS},
        options={"max_pixels": str(MAX_PIXELS)},
        **_ANY_TAGS,
    )


def check_refused_size(path: Path) -> None:
    """Name the limit if a picture's size is why FFmpeg refuses a file. Only its log tells."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.ERROR)
    try:
        with av.logging.Capture() as log, suppress(av.FFmpegError):
            av.logging.log(av.logging.ERROR, "lipdub", str(path))  # PyAV hides a repeated entry.
            _open(path).close()
    finally:
        av.logging.set_level(level)
    for _, _, message in log:
        if size := re.match(r"Picture size (\d+)x(\d+)", message):
            check_size(path, int(size[1]), int(size[2]))


def picture_stream(container: InputContainer) -> VideoStream | None:
    """The first moving picture. Cover art is not one, nor an animated AVIF's poster."""
    stills = Disposition.attached_pic | Disposition.timed_thumbnails
    pictures = [each for each in container.streams.video if not each.disposition & stills]
    return min(pictures, key=lambda each: each.frames == 1, default=None)


def sound_stream(container: InputContainer, track: int | None = None) -> AudioStream:
    """A track by its place from 0, or else the one that a player would choose."""
    streams = container.streams.audio
    if track is not None:
        return streams[track]
    return next((each for each in streams if each.disposition & Disposition.default), streams[0])


def main_tracks(container: InputContainer) -> list[int]:
    """The place of the track that a player would choose, or of each of its channels.

    Cameras and broadcast masters store every channel as a track of its own.
    """
    streams = container.streams.audio
    places = [place for place, each in enumerate(streams) if each.disposition & Disposition.default]
    places = places or list(range(len(streams)))
    chosen = [streams[place] for place in places]
    is_split = len({each.language for each in chosen}) == 1 and all(map(_is_one_channel, chosen))
    if container.format.name.startswith("matroska"):  # There, only in a plate that LipDub wrote.
        is_split &= all(each.metadata.get("title", "").startswith("Original") for each in chosen)
    return places if is_split else places[:1]


def _is_one_channel(stream: AudioStream) -> bool:
    codec = stream.codec_context
    is_lossless = codec is not None and codec.name.startswith(("pcm_", "flac"))
    return is_lossless and codec.layout.nb_channels == 1


def skip_others(container: InputContainer, wanted: Stream) -> None:
    """Spare reading the picture's bytes again for every other track."""
    for stream in container.streams:
        if stream.index != wanted.index:
            stream.discard = Discard.all


def first_picture_seconds(path: Path) -> float | None:
    """The time on a file's own clock from which LipDub counts."""
    with open_container(path) as container:
        stream = picture_stream(container)
        if stream is None or stream.codec_context is None:
            return None
        first = next(container.decode(stream), None)
        return None if first is None else first.time
