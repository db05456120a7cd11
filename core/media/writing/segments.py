"""Join stretches of a clip that were encoded apart, without encoding them again."""

from __future__ import annotations

import heapq
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import av
from av.video.stream import VideoStream

from ...errors import InputError, OutputError
from ...progress import Progress
from ...storage.arrays import digest
from ...storage.files import cause_of, staged
from ..clip import Clip
from ..containers import fraction, open_container
from ..pixels.frame import Frame
from ..rates import unrounded
from .formats import CONTAINERS, OutputOptions, choose_video
from .output import check_output
from .video_writer import VideoEncoder

# H.264 and HEVC, as we encode them, send no picture more than this many frames late.
_REORDERED_FRAMES = {"libx264": 2, "libx265": 2}


def segment_ending(output: Path, clip: Clip, options: OutputOptions) -> str | None:
    """How the names of the segments for `output` end. None if it is not a video."""
    if (ending := output.suffix.lower()) not in CONTAINERS:
        return None
    return f".{digest(choose_video(output, options, clip))[:6]}{ending}"


def _packets(path: Path) -> Generator[tuple[VideoStream, av.Packet], None, None]:
    """A generator, so that a failure to write is not taken for damage to the segment."""
    with open_container(path) as segment:
        source = segment.streams.video[0]
        yield from ((source, packet) for packet in segment.demux(source) if packet.size)


class _Joiner(VideoEncoder):
    """Takes packets where its parent takes frames."""

    def copy(self, segments: Mapping[range, Path], progress: Progress) -> None:
        # Each segment has its own idea of when to decode, so that is worked out anew.
        step = max(round(1 / self._clip.rate / self._tick), 1)
        waiting = list(range(-_REORDERED_FRAMES.get(self._encoding.encoder, 0) * step, 0, step))
        total, header = sum(map(len, segments)), None
        for frames, path in segments.items():
            first = next(self._clip.frames_at([frames.start]))
            with closing(_packets(path)) as packets:
                for source, packet in packets:
                    if self._stream is None:
                        header = source.codec_context.extradata
                        self._stream = self._begin_like(source, first)
                    elif source.codec_context.extradata != header:
                        raise InputError(f"{path}: was encoded otherwise than the chunks before it")
                    self._put(packet, source, first.time, waiting)
                    progress("Joining", self._count, total)
            if self._count != frames.stop:
                raise InputError(f"{path}: is damaged, and does not hold {len(frames)} frames")
        self._finish_the_rest()

    def _begin_like(self, source: VideoStream, first: Frame) -> VideoStream:
        stream = self._container.add_stream_from_template(source)
        # A template lacks the rate, which MXF needs, the pixels' shape, and the codec's tag.
        stream.time_base, stream.codec_context.framerate = self._tick, self._clip.rate
        if aspect := fraction(source.sample_aspect_ratio):
            stream.codec_context.sample_aspect_ratio = aspect
        if self._kind.muxer in ("mov", "mp4"):
            stream.codec_context.codec_tag = source.codec_context.codec_tag
        self._begin_the_rest(stream, first)
        return stream

    def _put(
        self, packet: av.Packet, source: VideoStream, start: Fraction, waiting: list[int]
    ) -> None:
        assert self._stream is not None and packet.pts is not None
        tick, rate = fraction(packet.time_base) or self._tick, self._clip.rate
        time = start + unrounded((packet.pts - (source.start_time or 0)) * tick, tick, rate)
        duration = max(round(unrounded((packet.duration or 0) * tick, tick, rate) / self._tick), 1)
        packet.stream, packet.time_base, packet.duration = self._stream, self._tick, duration
        packet.pts = pts = round(time / self._tick)
        packet.dts = dts = heapq.heappushpop(waiting, pts)
        self._container.mux(packet)
        self._count, self._end = self._count + 1, max(self._end, (pts + duration) * self._tick)
        for track in self._tracks:
            track.write_until(max(dts, 0) * self._tick)
        self._extras.write_until(max(dts, 0) * self._tick)


def join_segments(
    path: Path,
    clip: Clip,
    options: OutputOptions,
    inputs: Iterable[Path],
    segments: Mapping[range, Path],
    progress: Progress,
) -> None:
    """Write the whole clip from `segments`, in order, with the sound that `open_writer` gives."""
    check_output(path, [*inputs, *clip.files, *segments.values()], options)
    try:
        with staged(path) as temporary, closing(_Joiner(path, temporary, clip, options)) as joiner:
            joiner.copy(segments, progress)
    except av.FFmpegError as error:
        raise OutputError(f"{path}: cannot be written ({cause_of(error)})") from error
