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
from ..containers import open_container
from ..limits import check_length

# Muxers round a file's stated length, and some count the last packet's duration in it.
LENGTH_TOLERANCE_SECONDS = 0.25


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
    with open_container(path) as container:
        for packet in container.demux():
            stamp = packet.dts if packet.pts is None else packet.pts
            if stamp is not None:
                ticks = stamp + (packet.duration or 0)
                end_seconds = max(end_seconds, ticks * float(packet.time_base))
            if packet.stream_index != stream_index or not packet.size:
                continue
            packets += 1
            check_length(path, frames=packets)
            cut = packet.is_corrupt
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
        stream = next(each for each in container.streams.video if each.index == stream_index)
        if cut or _ends_early(container, stream, packets, end_seconds):
            raise InputError(f"{path}: is damaged (the file is cut short after {shown} frames)")
    pts = np.unique(np.array(stamps, np.int64))
    return PacketIndex(shown, pts if orderly and len(pts) == shown else None, sorted(keyframes))


def _ends_early(
    container: InputContainer, stream: VideoStream, packets: int, end_seconds: float
) -> bool:
    """Whether the header promises more than the file holds."""
    family = container.format.name.split(",")[0]
    if family == "mov":
        return packets < sum(1 for entry in stream.index_entries if entry.size)
    if family == "avi":
        stated_seconds = stream.frames * float(stream.time_base or 0)
    elif family in ("matroska", "mxf", "flv"):
        stated_seconds = (container.duration or 0) / av.time_base
    else:
        return False
    return end_seconds < stated_seconds - LENGTH_TOLERANCE_SECONDS
