"""What a plate holds beside picture and sound: subtitles, their fonts, and chapters."""

from contextlib import ExitStack
from fractions import Fraction
from typing import Any

from av.container import InputContainer, OutputContainer
from av.stream import Stream

from ..clip import Clip
from ..containers import (
    first_picture_seconds,
    fraction,
    open_container,
    picture_stream,
    skip_others,
)
from ..languages import language_tag
from ..reading.video import VideoClip

_TEXT = {"subrip", "ass", "webvtt", "mov_text", "text"}
_PICTURES = {"hdmv_pgs_subtitle", "dvd_subtitle", "dvb_subtitle"}
# For each muxer, the subtitles that it takes as they are, and what other text becomes.
_SUBTITLES = {
    "matroska": ({"subrip", "ass", "webvtt", *_PICTURES}, "subrip"),
    "mp4": ({"mov_text"}, "mov_text"),
    "mov": ({"mov_text"}, "mov_text"),
}
_MILLISECOND = Fraction(1, 1000)


class PlateExtras:
    """Carries over what the muxer can hold, timed from the first frame that is written."""

    def __init__(self, clip: Clip, muxer: str) -> None:
        self.left_out: list[str] = []
        """Names the rest."""
        self._clip, self._muxer = clip, muxer
        self._codecs: dict[int, str] = {}
        self._chapters: list[Any] = []
        self._tracks: list[_Subtitles] = []
        self._opened, self._zero = ExitStack(), Fraction(0)
        if isinstance(clip, VideoClip):
            with open_container(clip.path) as plate:
                self._choose(plate)

    def _choose(self, plate: InputContainer) -> None:
        copied, text = _SUBTITLES.get(self._muxer, (set(), ""))
        picture, chapters = picture_stream(plate), plate.chapters()
        for stream in plate.streams:
            codec = _codec_of(stream)
            if stream.type == "subtitle" and (codec in copied or (text and codec in _TEXT)):
                self._codecs[stream.index] = codec if codec in copied else text
            elif stream.type == "attachment" and self._muxer == "matroska":
                self._codecs[stream.index] = codec
            elif stream is not picture and stream.type != "audio":
                # QuickTime keeps its timecode and its chapters in tracks of data.
                is_kept = "timecode" in stream.metadata or bool(chapters)
                if not (stream.type == "data" and is_kept):
                    self.left_out.append(_described(stream))
        if chapters and text:
            self._chapters = chapters
        elif chapters:
            self.left_out.append("chapters")

    def begin(self, container: OutputContainer, start: Fraction) -> None:
        if not (self._codecs or self._chapters):
            return
        path = self._clip.path
        zero = self._zero = start + Fraction(first_picture_seconds(path) or 0)
        for index, codec in self._codecs.items():
            plate = self._opened.enter_context(open_container(path))
            if plate.streams[index].type == "attachment":
                container.add_stream_from_template(plate.streams[index])
            else:
                self._tracks.append(_Subtitles(plate, index, container, codec, zero))

    def write_until(self, seconds: Fraction) -> None:
        for track in self._tracks:
            track.write_until(seconds)

    def finish(self, container: OutputContainer, seconds: Fraction) -> None:
        for track in self._tracks:
            track.write_until(seconds, is_end=True)
        if chapters := _moved(self._chapters, self._zero, seconds):
            # QuickTime's chapters follow one another from zero.
            if self._muxer != "matroska" and (first := chapters[0])["start"]:
                untitled = {"start": 0, "end": first["start"], "metadata": {"title": " "}}
                chapters.insert(0, first | untitled)
            container.set_chapters([each | {"id": n} for n, each in enumerate(chapters, 1)])

    def close(self) -> None:
        self._opened.close()


def _codec_of(stream: Stream) -> str:
    return stream.codec_context.codec.canonical_name if stream.codec_context else ""


def _described(stream: Stream) -> str:
    kind = {"subtitle": "subtitles", "video": "further picture", "attachment": "attachment"}
    tags = (_codec_of(stream), stream.language, stream.metadata.get("filename"))
    details = ", ".join(tag for tag in tags if tag and tag != "und")
    name = f"{kind.get(stream.type, 'data')} in track {stream.index + 1}"
    return f"{name} ({details})" if details else name


def _moved(chapters: list[Any], zero: Fraction, length: Fraction) -> list[Any]:
    moved = []
    for chapter in chapters:
        tick = fraction(chapter["time_base"]) or _MILLISECOND
        start, end = (
            round(1000 * min(max(chapter[key] * tick - zero, 0), length))
            for key in ("start", "end")
        )
        if end > start:
            moved.append(chapter | {"start": start, "end": end, "time_base": _MILLISECOND})
    return moved


class _Subtitles:
    """One track. A line is written once it is over, so that the picture's end can cut it."""

    def __init__(
        self, plate: InputContainer, index: int, output: OutputContainer, codec: str, zero: Fraction
    ) -> None:
        source: Any = plate.streams[index]
        self._source, self._output, self._zero = source, output, zero
        self._converts = codec != _codec_of(source)
        skip_others(plate, source)
        self._packets = (packet for packet in plate.demux(source) if packet.size)
        self._next: Any = next(self._packets, None)
        self._stream: Any
        if self._converts:
            self._stream = output.add_stream(codec, time_base=_MILLISECOND)
            source.codec_context.open(strict=False)
            self._stream.codec_context.subtitle_header = source.codec_context.subtitle_header
        else:
            self._stream = output.add_stream_from_template(source)
        self._stream.disposition = source.disposition
        if title := source.metadata.get("title"):
            self._stream.metadata.update(title=title, handler_name=title)
        if tag := language_tag(source.language or "", output.format.name):
            self._stream.metadata["language"] = tag
        self._last_ms = -1

    def write_until(self, seconds: Fraction, *, is_end: bool = False) -> None:
        while (packet := self._next) is not None:
            tick = fraction(packet.time_base) or _MILLISECOND
            start = (packet.pts or 0) * tick - self._zero
            end = start + (packet.duration or 0) * tick
            if start >= seconds or (end > seconds and not is_end):
                return
            self._next = next(self._packets, None)
            if end > 0 or start >= 0:
                self._write(packet, round(1000 * max(start, 0)), round(1000 * min(end, seconds)))

    def _write(self, packet: Any, start_ms: int, end_ms: int) -> None:  # noqa: ANN401
        if self._converts:
            if not (line := self._source.codec_context.decode2(packet)):
                return
            packet = self._stream.codec_context.encode_subtitle(line)
        # QuickTime's text has one line at a time.
        start_ms = max(start_ms, self._last_ms + (self._output.format.name != "matroska"))
        packet.stream, packet.time_base, self._last_ms = self._stream, _MILLISECOND, start_ms
        packet.pts = packet.dts = start_ms
        packet.duration = max(end_ms - start_ms, 0)
        self._output.mux(packet)
