"""Video files: exact frame numbers and times, with seeking where it can be verified."""

import itertools
import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import cast

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from ...errors import InputError
from ..background import DecoderThreads
from ..clip import Clip
from ..containers import check_refused_size, fraction, open_container, picture_stream
from ..limits import MAX_PIXELS, MAX_RATE, check_length, check_pixel_aspect, check_size
from ..pixels.frame import Frame
from ..pixels.orientation import display_matrix
from ..pixels.planes import as_planar
from ..rates import DEFAULT_RATE, exact_rate, unrounded
from .integrity import passes_ffv1_crc
from .packet_index import GAP_FRAMES, Keyframe, PacketIndex, scan_packets

# Codecs in which each packet is one shown picture, as in all that have only keyframes.
_ONE_PICTURE_A_PACKET = {"h264", "hevc", "mpeg1video", "mpeg2video", "vp9", "av1", "ffv1"}
# Tape and broadcast captures often have a few bad blocks, which their decoders patch.
_PATCHES_DAMAGE = {"mpeg1video", "mpeg2video", "dvvideo"}
# A patched frame and a gap in time that are no further apart than this come from one hole.
_HOLE_RADIUS_FRAMES = 12
_CRC_PROBE_PACKETS = 3
# WebM keeps alpha beside the picture, where only libvpx looks.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
SEEK_WORTH_FRAMES = 8  # A seek restarts the decoder, which costs about as much as this.
MAX_TICKS_A_SECOND = 10**6  # Finer clocks overflow QuickTime's 32-bit durations.
_MILLISECOND = Fraction(1, 1000)

Timed = tuple[int, Fraction, av.VideoFrame]


class VideoClip(Clip):
    kind = "video"

    def __init__(self, path: Path) -> None:
        with open_container(path) as container:
            stream = _decodable_stream(path, container)
            codec = stream.codec_context
            first = next(_pictures(stream, container.demux(stream)), None)
            if first is None:
                raise InputError(f"{path}: is damaged (no picture in it can be decoded)")
            check_size(path, first.width, first.height)
            self.display_matrix = display_matrix(first)
            super().__init__(path, [path], as_planar(first), _rate_of(stream))
            self.has_sound = bool(container.streams.audio)
            self.timecode = _tag_of(container, "timecode")
            self.reel_name = _tag_of(container, "reel_name")
            self.field_order = codec.field_order if first.interlaced_frame else 0
            aspect = fraction(stream.sample_aspect_ratio) or Fraction(1)
            check_pixel_aspect(path, aspect)
            self.pixel_aspect = 1 / aspect if self.orientation.transpose else aspect
            self._stream_index = stream.index
            self._tick = fraction(stream.time_base) or 1 / self.rate
            name = codec.codec.canonical_name
            self._patches_damage = name in _PATCHES_DAMAGE
            self._has_crcs = name == "ffv1" and _has_ffv1_crcs(path)
            # AVI stores no showing times, so reordered pictures come out with the wrong ones.
            reordered = container.format.name == "avi" and codec.has_b_frames
            self._first_pts = None if reordered else first.pts
            may_split_fields = name == "h264" and first.interlaced_frame
            self._countable = not may_split_fields and (
                name in _ONE_PICTURE_A_PACKET or codec.codec.intra_only
            )
        self._seekable = self._countable
        self.time_base = _common_tick(self._tick, 1 / self.rate)

    @cached_property
    def _index(self) -> PacketIndex:
        return scan_packets(self.path, self._stream_index, self._first_pts)

    @property
    def expected_frames(self) -> int:
        return self._index.count

    @property
    def duration_seconds(self) -> float:
        pts = self._index.pts
        if pts is None or not len(pts):
            return super().duration_seconds
        return float(self._time_of(int(pts[-1])) + 1 / self.rate)

    @property
    def keyframes(self) -> Sequence[int]:
        pts = self._index.pts
        if pts is None or not self._countable:
            return [0]
        return sorted({0, *pts.searchsorted([each.pts for each in self._index.keyframes]).tolist()})

    def _decode(self, indices: Iterator[int]) -> Generator[Frame, None, None]:
        source, position = self._from_start(), 0
        try:
            for wanted in indices:
                if keyframe := self._keyframe_worth_seeking(position, wanted):
                    source.close()
                    source = self._from_keyframe(keyframe)
                found = next((timed for timed in source if timed[0] == wanted), None)
                if found is None:
                    return
                yield self._frame(*found)
                position = wanted + 1
        finally:
            source.close()

    def _keyframe_worth_seeking(self, position: int, wanted: int) -> Keyframe | None:
        pts = self._index.pts
        if pts is None or not self._seekable or position + SEEK_WORTH_FRAMES >= len(pts):
            return None
        keyframe = self._index.keyframe_before(pts[min(wanted, len(pts) - 1)])
        return keyframe if keyframe and keyframe.pts >= pts[position + SEEK_WORTH_FRAMES] else None

    def _from_start(self) -> Generator[Timed, None, None]:
        """Every picture. This defines the frame numbers and times."""
        listed, count = self._index.pts, 0
        time, shift = -1 / self.rate, Fraction(0)
        patched, gap = -math.inf, math.inf  # The last frame that had either.
        with open_container(self.path) as container:
            stream = _decodable_stream(self.path, container)
            for native in _pictures(stream, self._packets(container, stream)):
                if listed is not None and (count >= len(listed) or listed[count] != native.pts):
                    self._seekable = False
                expected = time + 1 / self.rate
                if native.pts is None or self._first_pts is None:
                    time = expected
                else:
                    stamped = self._time_of(native.pts)
                    if stamped + shift <= time:  # Joined recordings restart their clock.
                        shift = expected - stamped
                    if count and (stamped + shift - time) * self.rate > GAP_FRAMES:
                        gap = count
                    time = stamped + shift
                self._check(native, count)
                patched = count if native.is_corrupt else patched
                if abs(gap - patched) <= _HOLE_RADIUS_FRAMES:
                    raise InputError(f"{self.path}: is damaged (frames are lost after frame {gap})")
                yield count, time, native
                count += 1
        if self._countable and listed is not None and count < len(listed):
            raise InputError(f"{self.path}: is damaged ({count} of {len(listed)} frames decode)")

    def _from_keyframe(self, keyframe: Keyframe) -> Generator[Timed, None, None]:
        """The pictures from a keyframe on. Any surprise is settled by decoding from the start."""
        listed = self._index.pts
        assert listed is not None
        index = int(listed.searchsorted(keyframe.pts))
        with open_container(self.path) as container:
            stream = _decodable_stream(self.path, container)
            for native in _decode_from(
                container, stream, keyframe, self._packets(container, stream)
            ):
                if index == len(listed) or native.pts != listed[index] or native.is_corrupt:
                    break
                yield index, self._time_of(int(listed[index])), native
                index += 1
        if index < len(listed):
            self._seekable = False
            with closing(self._from_start()) as everything:
                yield from itertools.islice(everything, index, None)

    def _packets(self, container: InputContainer, stream: VideoStream) -> Iterator[av.Packet]:
        """FFV1's decoder would hide a slice that fails its CRC under the last frame's."""
        for packet in container.demux(stream):
            if self._has_crcs and not passes_ffv1_crc(bytes(packet)):
                listed, place = self._index.pts, "a frame"
                if listed is not None and packet.pts is not None:
                    place = f"frame {listed.searchsorted(packet.pts) + 1}"
                raise InputError(f"{self.path}: is damaged ({place} fails its checksum)")
            yield packet

    def _check(self, native: av.VideoFrame, index: int) -> None:
        if native.is_corrupt and not self._patches_damage:
            raise InputError(f"{self.path}: is damaged at frame {index + 1}")

    def _time_of(self, pts: int) -> Fraction:
        return unrounded((pts - (self._first_pts or 0)) * self._tick, self._tick, self.rate)

    def _frame(self, index: int, time: Fraction, native: av.VideoFrame) -> Frame:
        duration = 1 / self.rate
        if native.duration and abs(native.duration * self._tick - duration) > _MILLISECOND:
            duration = native.duration * self._tick
        first = self.first_picture
        native = as_planar(native)
        shape = (first.width, first.height, first.format.name)
        if (native.width, native.height, native.format.name) != shape:
            native = native.reformat(*shape, interpolation="BICUBIC")
        return Frame(native, index, time, duration, self.orientation)


def _decodable_stream(path: Path, container: InputContainer) -> VideoStream:
    stream = picture_stream(container)
    if stream is None:
        raise InputError(f"{path}: has no picture")
    codec = stream.codec_context
    if codec is None:
        raise InputError(f"{path}: the picture's codec is not one that LipDub reads")
    if not codec.width:
        check_refused_size(path)
    check_size(path, codec.width, codec.height)
    check_length(path, frames=stream.frames if container.format.name != "avi" else 0)
    codec.options = {"max_pixels": str(MAX_PIXELS)}
    codec.thread_type, codec.thread_count = "AUTO", DecoderThreads.count
    return stream


def _has_ffv1_crcs(path: Path) -> bool:
    """They are optional, and the flag that tells is range-coded. No frame passes by chance."""
    with open_container(path) as container:
        stream = picture_stream(container)
        if stream is None:
            return False
        packets = (each for each in container.demux(stream) if each.size)
        first = itertools.islice(packets, _CRC_PROBE_PACKETS)
        return any(passes_ffv1_crc(bytes(packet)) for packet in first)


def _pictures(stream: VideoStream, packets: Iterable[av.Packet]) -> Iterator[av.VideoFrame]:
    decoder = stream.codec_context
    has_alpha = any(
        key.lower() == "alpha_mode" and on == "1" for key, on in stream.metadata.items()
    )
    if has_alpha and (name := _ALPHA_DECODERS.get(decoder.codec.canonical_name)):
        stated, decoder = decoder, cast(av.VideoCodecContext, av.CodecContext.create(name, "r"))
        decoder.options = {"max_pixels": str(MAX_PIXELS)}
        decoder.color_trc, decoder.color_primaries = stated.color_trc, stated.color_primaries
        decoder.colorspace, decoder.color_range = stated.colorspace, stated.color_range
    for packet in packets:
        yield from decoder.decode(packet)


def _decode_from(
    container: InputContainer, stream: VideoStream, keyframe: Keyframe, packets: Iterator[av.Packet]
) -> Iterator[av.VideoFrame]:
    """Nothing comes if the seek fails or misses the keyframe. `packets` has not been started."""
    # MPEG streams seek only roughly, so land early and skip packets.
    rough = container.format.name.startswith("mpeg")
    margin = round(1 / float(stream.time_base or 1)) if rough else 0
    try:
        container.seek(keyframe.dts - margin if rough else keyframe.pts, stream=stream)
        packets = itertools.dropwhile(
            lambda packet: (packet.pts, packet.size) != (keyframe.pts, keyframe.size),
            packets,
        )
        for native in _pictures(stream, packets):
            if native.pts is None or native.pts >= keyframe.pts:
                yield native
    except av.FFmpegError:
        return  # Real damage is met again, and reported, on the way from the start.


def _rate_of(stream: VideoStream) -> Fraction:
    """The nominal rate. Some files state their clock or their field rate instead."""
    guessed, average = fraction(stream.guessed_rate), fraction(stream.average_rate)
    if guessed and guessed <= MAX_RATE and not (average and guessed >= 1.9 * average):
        rounded = fraction(stream.time_base) == _MILLISECOND
        return (exact_rate(guessed) or guessed) if rounded else guessed
    return exact_rate(average or 0) or DEFAULT_RATE


def _common_tick(a: Fraction, b: Fraction) -> Fraction:
    ticks = math.lcm(a.denominator, b.denominator)
    return Fraction(1, ticks if ticks <= MAX_TICKS_A_SECOND else 120000)


def _tag_of(container: InputContainer, name: str) -> str | None:
    tags = [each.metadata for each in container.streams] + [container.metadata]
    found = (text for each in tags for key, text in each.items() if key.lower() == name)
    return next(found, None)
