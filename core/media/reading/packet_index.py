"""A video's packets, listed without decoding: its length, its keyframes, and whether it is cut."""

from array import array
from bisect import bisect_right
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.container import InputContainer
from av.video.stream import VideoStream

from ...errors import InputError
from ...geometry import Array
from ..containers import family_of, open_container
from ..limits import check_length
from .integrity import first_damaged_byte

# Muxers round a file's stated length, and some count the last packet's duration in it.
LENGTH_TOLERANCE_SECONDS = 0.25
# A step of this many frames has skipped one. Pulldown makes steps of one and a half.
GAP_FRAMES = 1.75
# The parser flags a packet a little before the one that lacks bytes.
_FLAG_WINDOW_PACKETS = 4


class Keyframe(NamedTuple):
    pts: int
    dts: int
    size: int


class PacketIndex(NamedTuple):
    count: int  # type: ignore[assignment]
    pts: Array | None
    """Each picture's timestamp in showing order. None if any is missing, repeated or reset."""
    keyframes: list[Keyframe]

    def keyframe_before(self, pts: int) -> Keyframe | None:
        place = bisect_right(self.keyframes, pts, key=lambda keyframe: keyframe.pts)
        return self.keyframes[place - 1] if place else None


def scan_packets(path: Path, stream_index: int, first_pts: int | None) -> PacketIndex:
    """`first_pts` is the first decodable picture's. An open GOP has packets from before it."""
    stamps, keyframes = array("q"), []
    packets = shown = 0
    orderly, cut, last_dts, end_seconds = first_pts is not None, False, None, 0.0
    flagged = -_FLAG_WINDOW_PACKETS - 1  # The last packet that the demuxer found incomplete.
    with open_container(path) as container:
        broken_at = first_damaged_byte(path, family_of(container))
        for packet in container.demux():
            stamp = packet.dts if packet.pts is None else packet.pts
            if stamp is not None:
                ticks = stamp + (packet.duration or 0)
                end_seconds = max(end_seconds, ticks * float(packet.time_base))
            if packet.stream_index != stream_index or not packet.size:
                continue
            packets += 1
            check_length(path, frames=packets)
            if broken_at is not None and (packet.pos or 0) >= broken_at:
                break
            if cut := packet.is_corrupt:
                flagged = packets
            # The flag alone is also raised where two whole transport streams were joined.
            if packets - flagged <= _FLAG_WINDOW_PACKETS and _follows_a_gap(packet, last_dts):
                raise InputError(f"{path}: is damaged (frames are lost near frame {packets})")
            if packet.dts is not None:
                orderly &= last_dts is None or packet.dts >= last_dts
                last_dts = packet.dts
            if packet.pts is None or first_pts is None:
                orderly = False
            elif packet.is_discard or (orderly and packet.pts < first_pts):
                continue
            else:
                stamps.append(packet.pts)
                if packet.is_keyframe:
                    dts = packet.pts if packet.dts is None else packet.dts
                    keyframes.append(Keyframe(packet.pts, dts, packet.size))
            shown += 1
        if broken_at is not None:
            raise InputError(f"{path}: is damaged (at or soon after frame {max(shown, 1)})")
        stream = next(each for each in container.streams.video if each.index == stream_index)
        if cut or _ends_early(container, stream, packets, end_seconds):
            raise InputError(
                f"{path}: is damaged (it is cut short or has a hole, and holds {shown} frames)"
            )
    pts = np.unique(np.array(stamps, np.int64))
    return PacketIndex(shown, pts if orderly and len(pts) == shown else None, sorted(keyframes))


def _follows_a_gap(packet: av.Packet, last_dts: int | None) -> bool:
    if packet.dts is None or last_dts is None or not packet.duration:
        return False
    return packet.dts - last_dts > GAP_FRAMES * packet.duration


def _ends_early(
    container: InputContainer, stream: VideoStream, packets: int, end_seconds: float
) -> bool:
    """Whether the header promises more than the file holds."""
    family = family_of(container)
    if family in ("mov", "avi") and packets < sum(1 for each in stream.index_entries if each.size):
        return True
    if family == "mxf" and packets < (stream.duration or 0):  # Its clock ticks once a frame.
        return True
    if family == "avi":
        stated_seconds = stream.frames * float(stream.time_base or 0)
    elif family in ("matroska", "mxf", "flv"):
        stated_seconds = (container.duration or 0) / av.time_base
    else:
        return False
    return end_seconds < stated_seconds - LENGTH_TOLERANCE_SECONDS
