"""Cuts as editors write them, and a player for any cut, neither of which uses LipDub's own code.

Every frame of a source has its number in a strip along its top, so a picture says where it is from.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np
import opentimelineio as otio

from lipdub.core.geometry import Array

_BITS, _STRIP_PX = 16, 8
_FRAMES_A_SOURCE = 2000


def stamped(picture: Array, source: int, frame: int) -> Array:
    bits = (source * _FRAMES_A_SOURCE + frame) >> np.arange(_BITS) & 1
    picture, width = picture.copy(), picture.shape[1]
    picture[:_STRIP_PX] = 255 * bits[np.arange(width) * _BITS // width, None]
    return picture


def stamp_of(picture: Array) -> tuple[int, int]:
    """The source's number, and the frame's."""
    cells = picture[
        _STRIP_PX // 2, ((np.arange(_BITS) + 0.5) * picture.shape[1] // _BITS).astype(int)
    ]
    return divmod(int((cells.mean(axis=1) > 127) @ (1 << np.arange(_BITS))), _FRAMES_A_SOURCE)


def pictures_of(path: Path) -> list[Array]:
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]


@dataclass(frozen=True)
class Reel:
    """`origin` is its timecode, in frames."""

    path: Path
    name: str
    origin: int
    frames: int


class Shot(NamedTuple):
    reel: Reel
    first: int
    length: int


@dataclass(frozen=True)
class Clock:
    rate: Fraction
    drop_frame: bool = False

    def timecode(self, count: int) -> str:
        time = otio.opentime.RationalTime(count, float(self.rate))
        return str(otio.opentime.to_timecode(time, float(self.rate), self.drop_frame))

    def count(self, timecode: str) -> int:
        return round(otio.opentime.from_timecode(timecode, float(self.rate)).value)


def write_source(reel: Reel, pictures: Sequence[Array], clock: Clock, sound: Array | None) -> None:
    """`sound` is mono, at 48 kHz."""
    reel.path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(str(reel.path), "w") as container:
        container.metadata["timecode"] = clock.timecode(reel.origin)
        video: Any = container.add_stream("libx264", rate=clock.rate)
        codec = video.codec_context
        codec.height, codec.width = pictures[0].shape[:2]
        codec.options = {"crf": "12", "preset": "ultrafast", "g": "10"}
        video.metadata["reel_name"] = reel.name
        if sound is not None:
            track: Any = container.add_stream("pcm_s16le", rate=48000, layout="mono")
            samples = av.AudioFrame.from_ndarray(sound[None].astype(np.float32), "fltp", "mono")
            samples.sample_rate = 48000
            container.mux(track.encode(samples) + track.encode(None))
        for picture in pictures:
            container.mux(video.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
        container.mux(video.encode(None))


def edl_text(shots: Sequence[Shot], clock: Clock, start: int) -> str:
    """As Avid writes it: reels alone, and drop-frame by the FCM line alone."""
    lines = ["TITLE: Sample", f"FCM: {'' if clock.drop_frame else 'NON-'}DROP FRAME"]
    for number, (reel, first, length) in enumerate(shots, 1):
        counts = reel.origin + first, reel.origin + first + length, start, start + length
        times = " ".join(map(clock.timecode, counts)).replace(";", ":")
        lines += [f"{number:03}  {reel.name:8} AA/V  C        {times}"]
        lines += [f"* FROM CLIP NAME:  Shot {number}"]
        start += length
    return "\r\n".join([*lines, ""])


def xml_text(shots: Sequence[Shot], clock: Clock, start: int) -> str:
    """As Premiere writes it, on a computer where the media is elsewhere."""
    ntsc = "TRUE" if clock.rate.denominator > 1 else "FALSE"
    rate = f"<rate><timebase>{round(clock.rate)}</timebase><ntsc>{ntsc}</ntsc></rate>"

    def timecode(count: int, more: str = "") -> str:
        shown = f"<displayformat>{'DF' if clock.drop_frame else 'NDF'}</displayformat>"
        text = f"<string>{clock.timecode(count)}</string><frame>{count}</frame>"
        return f"<timecode>{rate}{text}{shown}{more}</timecode>"

    clips, known, at = [], set(), 0
    for number, (reel, first, length) in enumerate(shots, 1):
        file = f"""<name>{reel.path.name}</name>
            <pathurl>file://localhost/D%3a/My%20Film/{reel.path.name}</pathurl>{rate}
            <duration>{reel.frames}</duration>
            {timecode(reel.origin, f"<reel><name>{reel.name}</name></reel>")}"""
        clips.append(f"""<clipitem id="clipitem-{number}"><name>Shot {number}</name>
            <enabled>TRUE</enabled><duration>{reel.frames}</duration>{rate}
            <start>{at}</start><end>{at + length}</end><in>{first}</in><out>{first + length}</out>
            <file id="file-{reel.name}">{file * (reel not in known)}</file>
            <link><linkclipref>clipitem-{number}</linkclipref></link></clipitem>""")
        known.add(reel)
        at += length
    return f"""<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE xmeml>\n<xmeml version="4">
        <sequence id="sequence-1"><duration>{at}</duration>{rate}<name>Sample</name>
        <media><video><track>{"".join(clips)}</track></video></media>
        {timecode(start)}</sequence></xmeml>"""


def otio_text(shots: Sequence[Shot], clock: Clock, start: int) -> str:
    """As Resolve writes it, with plain paths."""

    def time(count: int) -> dict[str, object]:
        return {"OTIO_SCHEMA": "RationalTime.1", "rate": float(clock.rate), "value": count}

    def span(first: int, length: int) -> dict[str, object]:
        return {"OTIO_SCHEMA": "TimeRange.1", "start_time": time(first), "duration": time(length)}

    clips = [
        {
            "OTIO_SCHEMA": "Clip.1",
            "name": f"Shot {number}",
            "source_range": span(reel.origin + first, length),
            "media_reference": {
                "OTIO_SCHEMA": "ExternalReference.1",
                "target_url": str(reel.path.absolute()),
                "available_range": span(reel.origin, reel.frames),
            },
        }
        for number, (reel, first, length) in enumerate(shots, 1)
    ]
    track = {"OTIO_SCHEMA": "Track.1", "name": "Video 1", "kind": "Video", "children": clips}
    stack = {"OTIO_SCHEMA": "Stack.1", "children": [track]}
    timeline = {"name": "Sample", "global_start_time": time(start), "tracks": stack}
    return json.dumps({"OTIO_SCHEMA": "Timeline.1", **timeline}, indent=1)


WRITERS = {".otio": otio_text, ".edl": edl_text, ".xml": xml_text}


def write_cut(path: Path, shots: Sequence[Shot], clock: Clock, start: int) -> Path:
    path.write_bytes(WRITERS[path.suffix](shots, clock, start).encode())
    return path


def read_stock(path: Path, clock: Clock) -> Any:  # noqa: ANN401
    """By OpenTimelineIO alone."""
    options = {"rate": float(clock.rate)} if path.suffix == ".edl" else {}
    return otio.adapters.read_from_file(str(path), **options)


def frames_on(path: Path, clock: Clock, track: int = -1) -> dict[int, tuple[Path, int]]:
    """For each record timecode of a picture track, as a count: the file, and its frame from 0.

    As in a conform, a clip finds its frames by the timecode in the file itself.
    """
    timeline, shown = read_stock(path, clock), dict[int, tuple[Path, int]]()
    chosen = timeline.video_tracks()[track]
    is_edl = path.suffix == ".edl"
    at = -chosen.source_range.start_time if is_edl else timeline.global_start_time
    for clip in chosen.find_clips():
        url = clip.media_reference.target_url
        file = Path(otio.url_utils.filepath_from_url(url) if url.startswith("file:") else url)
        with av.open(str(file)) as container:
            origin = clock.count(container.streams.video[0].metadata.get("timecode", "00:00:00:00"))
        start = round((at + clip.range_in_parent().start_time).value_rescaled_to(float(clock.rate)))
        used = clip.source_range
        first = round(used.start_time.value) - origin
        shown |= {start + n: (file, first + n) for n in range(round(used.duration.value))}
    return shown
