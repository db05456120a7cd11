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
_NOT_MEDIA = dict.fromkeys((".edl", ".otio"), "an editor's cut; dub it as a timeline")
_NOT_MEDIA[".blend"] = "a Blender file; render the shot in it, or animate its character"
# The endings of bare samples, with FFmpeg's name for their likeliest format.
_RAW_FORMATS = dict.fromkeys((".pcm", ".raw", ".sw", ".s16", ".s16le", ".l16"), "s16le")
_RAW_FORMATS |= dict.fromkeys((".ul", ".ulaw", ".mulaw"), "mulaw")
_RAW_FORMATS |= {".al": "alaw", ".alaw": "alaw", ".f32": "f32le", ".f32le": "f32le"}
_SOUND_SIGNATURES: tuple[bytes, ...] = (b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"FORM")
_SOUND_SIGNATURES += (b"caff", b".snd", b"fLaC", b"OggS", b"ID3", b"NIST", b"\x1a\x45\xdf\xa3")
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


def family_of(container: InputContainer) -> str:
    """The demuxer's first name, such as "mov" for QuickTime, MP4 and their kin."""
    return container.format.name.split(",")[0]


def fraction(value: _Ratio | None) -> Fraction | None:
    """One of PyAV's ratios, whose type differs between its releases. None when unset."""
    return Fraction(value.numerator, value.denominator) if value and value.denominator else None


@contextmanager
def open_container(path: Path, wave_part: range | None = None) -> Iterator[InputContainer]:
    """Open a media file. FFmpeg's errors inside the block become InputError.

    `wave_part` gives the bytes of one WAV within the file, whose stated length is then ignored.
    """
    check_readable(path)
    if path.suffix.lower() in _RAW_FORMATS:  # Its samples can pass for frames of MP3.
        _refuse_headerless(path)
    try:
        container = _open(path, wave_part)
    except av.FFmpegError as error:
        if other := _NOT_MEDIA.get(path.suffix.lower()):
            raise InputError(f"{path}: is no clip or sound, but {other}") from error
        if path.suffix.lower() == ".wav":
            _refuse_headerless(path)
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


def _open(path: Path, wave_part: range | None = None) -> InputContainer:
    url, settings = file_url(path), {"protocol_whitelist": "file", "format_whitelist": _DEMUXERS}
    if wave_part is not None:
        url = f"subfile:{url}"
        settings |= {"protocol_whitelist": "subfile,file", "ignore_length": "1"}
        settings |= {"start": str(wave_part.start), "end": str(wave_part.stop)}
    limit = {"max_pixels": str(MAX_PIXELS)}
    return av.open(url, container_options=settings, options=limit, **_ANY_TAGS)


def _refuse_headerless(path: Path) -> None:
    with path.open("rb") as file:
        head = file.read(8)
    if not (head.startswith(_SOUND_SIGNATURES) or head.endswith(b"ftyp")):
        samples = _RAW_FORMATS.get(path.suffix.lower(), "s16le")
        raise InputError(
            f"{path}: has no header to give the sound's rate and sample format. If it is raw"
            " sound, ask its source for a WAV, or add a header with the true rate and channels:"
            f' ffmpeg -f {samples} -ar 24000 -ac 1 -i "{path.name}" with_header.wav'
        )


def check_refused_size(path: Path) -> None:
    """Name the limit if a picture's size is why FFmpeg refuses a file. Only its log tells."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.ERROR)
    try:
        with av.logging.Capture() as log, suppress(av.FFmpegError):
            av.logging.log(av.logging.ERROR, "lipdub", ascii(path))  # PyAV hides repeats.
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
