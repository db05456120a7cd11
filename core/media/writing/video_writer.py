"""Frames and sound into one video file."""

import struct
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
from av.video.frame import PictureType
from av.video.stream import VideoStream

from ...errors import OutputError
from ...machine import core_count
from ..clip import Clip
from ..containers import file_url
from ..pixels.colour import RANGE_FULL
from ..pixels.conversion import Converter, chroma_siting
from ..pixels.frame import Frame
from ..pixels.planes import channels_of, from_planes, is_full_range, planes_of
from ..timecode import advance_timecode
from .formats import CONTAINERS, NOTICE, OutputOptions, choose_video
from .plate_extras import PlateExtras
from .quicktime import add_missing_languages
from .sound_plan import plan_sound
from .sound_track import SoundTrack

# x265 learns its decoding delay from the frame after these. In a clip that ends sooner, its
# decoding times are uninitialised memory. So few frames are never reordered.
_X265_DELAY_FRAMES = 2
# The muxer holds pictures in memory for this long while it waits for the next subtitle.
_LONGEST_WAIT_SECONDS = 4


class VideoEncoder:
    """Writes `temporary`, which is to become `path`. The first frame given is at time zero.

    `settings` go to the encoder, over the usual ones.
    """

    def __init__(
        self,
        path: Path,
        temporary: Path,
        clip: Clip,
        options: OutputOptions,
        *,
        settings: Mapping[str, str] | None = None,
    ) -> None:
        self._path, self._temporary, self._clip = path, temporary, clip
        self._kind = CONTAINERS[path.suffix.lower()]
        codec, self._encoding = choose_video(path, options, clip)
        self._encoding.options.update(settings or {})
        self._converter = Converter(
            self._encoding.pixel_format,
            limited_range=codec in ("prores", "dnxhr"),  # They have no tag for full range.
            bt709_matrix=codec == "dnxhr",  # FFmpeg's encoder marks every picture so.
            over_white=clip.kind == "photo",
        )
        self._is_mxf = self._kind.muxer == "mxf"
        self._tick = 1 / clip.rate if self._is_mxf else clip.time_base
        self._plans = plan_sound(clip, options, self._kind.muxer).tracks
        self._extras = PlateExtras(clip, self._kind.muxer)
        flags = {"movflags": "+faststart"} if self._kind.muxer == "mp4" else {}
        flags |= {"fflags": "+bitexact"} if options.repeatable else {}
        flags["max_interleave_delta"] = str(_LONGEST_WAIT_SECONDS * av.time_base)
        self._container = av.open(
            file_url(temporary), "w", self._kind.muxer, container_options=flags
        )
        self._stream: VideoStream | None = None
        self._tracks: list[SoundTrack] = []
        self._durations: dict[int, int] = {}
        self._start = self._end = Fraction(0)
        self._count = 0

    def write(self, frame: Frame) -> None:
        native = self._converter.convert(frame)
        if self._is_mxf and any(frame.orientation):  # MXF has no rotation tag.
            native = self._turned(native, frame)
        if self._stream is None:
            self._start = frame.time
            self._stream = self._begin(native, frame)
        time = frame.time - self._start
        pts = round(time / self._tick)
        if self._is_mxf and pts != self._count:
            raise OutputError(f"{self._path}: MXF cannot hold a variable frame rate; use .mov")
        self._durations[pts] = max(round(frame.duration / self._tick), 1)
        native.pts, native.time_base, native.duration = pts, self._tick, self._durations[pts]
        native.pict_type = PictureType.NONE  # Or the encoder would copy the plate's frame types.
        self._mux(self._stream.encode(native))
        self._count += 1
        self._end = time + frame.duration
        for track in self._tracks:
            track.write_until(time)
        self._extras.write_until(time)

    def finish(self) -> None:
        assert self._stream is not None
        packets = self._stream.encode(None)
        if self._encoding.encoder == "libx265" and self._count <= _X265_DELAY_FRAMES:
            for packet in packets:
                packet.dts = packet.pts
        self._mux(packets)
        self._finish_the_rest()

    def _finish_the_rest(self) -> None:
        for track in self._tracks:
            track.write_until(self._end)
            track.finish()
        self._extras.finish(self._container, self._end)
        languages = [stream.metadata.get("language") for stream in self._container.streams]
        self._container.close()
        if self._kind.muxer == "mov":
            add_missing_languages(self._temporary, languages)

    def close(self) -> None:
        for track in self._tracks:
            track.close()
        self._extras.close()
        with suppress(av.FFmpegError):  # Unless `finish` ran, a first error is on its way up.
            self._container.close()

    def _mux(self, packets: list[av.Packet]) -> None:
        for packet in packets:
            if packet.pts in self._durations:
                packet.duration = self._durations.pop(packet.pts)
            self._container.mux(packet)

    def _turned(self, native: av.VideoFrame, frame: Frame) -> av.VideoFrame:
        full = native.reformat(format="yuv444p10le")
        planes = [frame.orientation.upright(plane) for plane in planes_of(full)]
        return from_planes(planes, "yuv444p10le", like=full).reformat(format=native.format.name)

    def _begin(self, native: av.VideoFrame, frame: Frame) -> VideoStream:
        clip, container = self._clip, self._container
        stream = container.add_stream(self._encoding.encoder, rate=clip.rate)
        assert isinstance(stream, VideoStream)
        self._describe(stream, native)
        self._begin_the_rest(stream, frame)
        return stream

    def _begin_the_rest(self, stream: VideoStream, frame: Frame) -> None:
        """All that the file has beside its picture, from `frame` on."""
        clip, container = self._clip, self._container
        container.metadata["comment_notice" if self._is_mxf else "comment"] = NOTICE
        if timecode := advance_timecode(clip.timecode, round(frame.time * clip.rate), clip.rate):
            container.metadata["timecode"] = timecode
        if clip.reel_name:
            (stream if self._kind.muxer == "mov" else container).metadata["reel_name"] = (
                clip.reel_name
            )
        self._tracks = [SoundTrack(container, plan, frame.seconds) for plan in self._plans]
        self._extras.begin(container, frame.time)

    def _describe(self, stream: VideoStream, native: av.VideoFrame) -> None:
        """Give the stream the plate's size, clock and tags."""
        clip, codec = self._clip, stream.codec_context
        codec.width, codec.height, codec.pix_fmt = native.width, native.height, native.format.name
        stream.time_base = codec.time_base = self._tick
        # x264 would start more threads than there are cores, and each adds work and memory.
        threads = max(core_count() // 2, 2) if self._encoding.encoder == "libx264" else 0
        codec.thread_type, codec.thread_count = "AUTO", threads
        codec.colorspace, codec.color_trc = native.colorspace, native.color_trc
        codec.color_primaries = native.color_primaries
        implied_full = is_full_range(native) and channels_of(native) != "y"
        codec.color_range = RANGE_FULL if implied_full else native.color_range
        keeps_turn = clip.display_matrix is not None and not self._is_mxf
        if keeps_turn:
            stream.set_display_matrix(clip.display_matrix)
        turned = keeps_turn and clip.orientation.transpose
        codec.sample_aspect_ratio = 1 / clip.pixel_aspect if turned else clip.pixel_aspect
        options = dict(self._encoding.options)
        if channels_of(native) == "yuv" and "420" in native.format.name:
            options["chroma_sample_location"] = chroma_siting(native)
        if native.interlaced_frame:
            codec.field_order = clip.field_order
            if self._encoding.encoder in ("libx264", "prores_ks"):
                options["flags"] = "+ildct"
        if self._encoding.encoder == "libx265":
            options["x265-params"] = ":".join(["log-level=none", *_hdr10_settings(clip)])
            if self._kind.muxer != "matroska":
                codec.codec_tag = "hvc1"  # Apple's players refuse the default tag.
        codec.options = {**options}


def _hdr10_settings(clip: Clip) -> list[str]:
    """The plate's mastering display and light levels, as x265 takes them."""
    settings, tags = [], clip.first_picture.side_data
    if (display := tags.get("MASTERING_DISPLAY_METADATA")) is not None:
        numbers = struct.unpack_from("22i", bytes(display))
        if all(numbers[20:]) and all(numbers[1:20:2]):
            values = [a / b for a, b in zip(numbers[0:20:2], numbers[1:20:2], strict=True)]
            rx, ry, gx, gy, bx, by, wx, wy = (round(value * 50000) for value in values[:8])
            darkest, brightest = (round(value * 10000) for value in values[8:])
            settings.append(
                f"master-display=G({gx},{gy})B({bx},{by})R({rx},{ry})WP({wx},{wy})"
                f"L({brightest},{darkest})"
            )
    if (levels := tags.get("CONTENT_LIGHT_LEVEL")) is not None:
        settings.append("max-cll={},{}".format(*struct.unpack_from("2I", bytes(levels))))
    return settings
