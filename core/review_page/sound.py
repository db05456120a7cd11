"""The page's two sounds, which are tracks of its video, and their waveforms.

Few browsers can choose a track. So the page blanks the other one's header, and loads the video
again. Each sound then keeps exactly in step, which a second player would not.
"""

from __future__ import annotations

import base64
from collections.abc import Mapping
from contextlib import ExitStack, closing
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from ..errors import OutputError
from ..geometry import Array
from ..media import read_sound
from ..media.containers import file_url, fraction
from ..media.reading.sound import SoundFormat, played_layout
from ..media.structure import Atom
from ..media.writing.quicktime import nested_atoms
from ..media.writing.sound_plan import TrackPlan
from ..media.writing.sound_track import SoundTrack
from ..storage.files import cause_of

_PEAKS_A_SECOND, _RATE_HZ = 100, 8000
_QUIETEST = 0.01  # Anything softer is not drawn at full height.


def waveform(path: Path, edges_seconds: Array) -> str:
    """Peaks from 0 to 255 in Base64, as many for each frame. `edges_seconds` bound the frames."""
    count = len(edges_seconds) - 1
    each = max(round(_PEAKS_A_SECOND * (edges_seconds[-1] - edges_seconds[0]) / count), 1)
    edges = np.interp(np.arange(each * count + 1) / each, np.arange(count + 1), edges_seconds)
    peaks, start = np.zeros(len(edges) + 1), 0
    for block in read_sound(path, _RATE_HZ):
        seconds = (start + np.arange(len(block))) / _RATE_HZ
        np.maximum.at(peaks, np.searchsorted(edges, seconds, "right"), np.abs(block))
        if (start := start + len(block)) > (edges[-1] + 1) * _RATE_HZ:
            break
    levels = peaks[1:-1] / max(peaks[1:-1].max(), _QUIETEST)
    return base64.b64encode(np.round(255 * levels).astype(np.uint8).tobytes()).decode()


def add_sounds(silent: Path, path: Path, sounds: Mapping[str, Path], edges_seconds: Array) -> None:
    """Write the video again with a track for each sound, in order."""
    try:
        with ExitStack() as stack:
            source = stack.enter_context(av.open(file_url(silent)))
            flags = {"movflags": "+faststart"}
            target = stack.enter_context(av.open(file_url(path), "w", container_options=flags))
            stream = target.add_stream_from_template(source.streams.video[0])
            tick = fraction(source.streams.video[0].time_base)
            assert tick is not None
            tracks = [
                stack.enter_context(closing(SoundTrack(target, _plan(*each), edges_seconds[0])))
                for each in sounds.items()
            ]
            for packet in source.demux(video=0):
                if packet.dts is not None:
                    for track in tracks:
                        track.write_until(packet.dts * tick)
                    packet.stream = stream
                    target.mux(packet)
            for track in tracks:
                track.write_until(Fraction(edges_seconds[-1] - edges_seconds[0]))
                track.finish()
    except av.FFmpegError as error:
        raise OutputError(f"{path}: cannot be written ({cause_of(error)})") from error


def _plan(name: str, path: Path) -> TrackPlan:
    """Every track is marked to play, since each is alone in its turn."""
    form = SoundFormat(48000, "mono" if played_layout(path) == "mono" else "stereo")
    return TrackPlan(name, name, path, is_default=True, codec="aac", form=form)


def track_offsets(path: Path) -> list[int]:
    """Where each sound track's atom has the four letters of its kind."""
    with path.open("rb") as file:
        whole = Atom(b"", 0, path.stat().st_size)
        return [atom.start - 4 for atom in nested_atoms(file, whole, (b"moov", b"trak"))][1:]
