"""Stretches of a clip that were scanned apart, and their joining into one scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..geometry import Array
from ..media import Clip
from .crops import Crop
from .people import gather_people
from .results import Scan
from .shots import ShotFinder
from .tracklets import Tracklet
from .turned import with_frontal_appearances

OVERLAP_FRAMES = 6
"""A chunk runs on this far into the next, which needs a few frames to tell a cut from motion."""
# Crops nearer than this, as a share of the larger one's side, are on the same face.
_SAME_FACE_DISTANCE = 0.15


@dataclass(frozen=True)
class ScanChunk:
    """`start` and the tracklets count from the start of the whole scan.

    `pictures` and `blank` are what a `ShotFinder` keeps of each frame.
    """

    start: int
    seconds: Array
    pictures: Array
    blank: Array
    tracklets: list[Tracklet]

    @property
    def stop(self) -> int:
        return self.start + len(self.seconds)


def _continuation(tracklet: Tracklet, after: Sequence[Tracklet]) -> Tracklet | None:
    """The tracklet that has the same face in the last frame of `tracklet`."""
    last = tracklet.stop - 1

    def distance(other: Tracklet) -> float:
        is_there = other.start <= last < other.stop
        return other.crops[last - other.start].distance(tracklet.crops[-1]) if is_there else np.inf

    nearest = min(after, key=distance, default=None)
    return nearest if nearest and distance(nearest) < _SAME_FACE_DISTANCE else None


def lost_between(before: ScanChunk, after: ScanChunk) -> list[Crop]:
    """The faces to carry into `after`, if it has missed any that `before` followed to its end.

    A face is harder to find than to follow, when it is turned or partly covered.
    """
    going = [
        tracklet for tracklet in before.tracklets if tracklet.stop == before.stop and len(tracklet)
    ]
    if after.stop <= before.stop or all(
        _continuation(tracklet, after.tracklets) for tracklet in going
    ):
        return []
    return [tracklet.crops[max(after.start - tracklet.start, 0)] for tracklet in going]


def _joined_tracklets(chunks: Sequence[ScanChunk]) -> list[Tracklet]:
    tracklets, seam = list(chunks[0].tracklets), chunks[0].stop
    for chunk in chunks[1:]:
        rest = list(chunk.tracklets)
        for tracklet in [
            tracklet for tracklet in tracklets if tracklet.stop == seam and len(tracklet)
        ]:
            if continuation := _continuation(tracklet, rest):
                rest.remove(continuation)
                tracklet.extend(continuation.part(seam, continuation.stop))
        tracklets += [
            tracklet.part(seam, tracklet.stop) for tracklet in rest if tracklet.stop > seam
        ]
        seam = max(seam, chunk.stop)
    return [with_frontal_appearances(tracklet) for tracklet in tracklets]


def join_chunks(clip: Clip, chunks: Sequence[ScanChunk]) -> Scan:
    """One scan from chunks in order, which it uses up. Where two overlap, the earlier counts."""
    finder, times = ShotFinder(), list[float]()
    for chunk in chunks:
        for row in range(len(times) - chunk.start, len(chunk.seconds)):
            finder.add_kept(chunk.pictures[row], is_blank=bool(chunk.blank[row]))
            times.append(float(chunk.seconds[row]))
    if not times:
        raise InputError(f"{clip.path}: there are no frames in the range that was asked for")
    seconds, shots = np.array(times), finder.shots()
    return Scan(
        source=str(clip.path),
        seconds=seconds,
        size=(clip.width, clip.height),
        shots=shots,
        faces=tuple(gather_people(_joined_tracklets(chunks), shots, seconds)),
        pixel_aspect=float(clip.pixel_aspect),
    )
