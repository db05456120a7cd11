"""Track the people of a scene side by side, since much of one face's solving cannot be split."""

from __future__ import annotations

from dataclasses import replace

from ..geometry import Array
from ..media import Clip
from ..mouth.measure.sources import gather_library
from ..progress import Progress
from ..track.pipeline import TrackOptions
from ..track.track import FaceTrack
from ..workers.sharing import Chunk, map_chunks, request_workers
from ..workers.splitting import reading_seconds
from .cast import Cast, track_person

# A core's time for one frame of a face.
_FRAME_SECONDS = 0.01


def prepare_face(
    *, clip: Clip, options: TrackOptions, face: int, boxes: Array, progress: Progress
) -> list[FaceTrack]:
    """A worker's task. It leaves the face's mouth library in the cache."""
    # Each half has stages that count from 0 again, and a bar should not go back.
    options, cast = replace(options, face=face), Cast({face: boxes})
    track = track_person(clip, options, cast, lambda stage, *_: progress(stage, 0, 2)).track
    gather_library(clip, track, (), lambda stage, *_: progress(stage, 1, 2))
    return [track]


def with_tracks(
    clip: Clip, cast: Cast, faces: list[int], options: TrackOptions, progress: Progress
) -> Cast:
    """`cast` with the tracks of `faces`, if there are several to make and workers to help."""
    counts = {
        face: int(cast.boxes[face].any(axis=1).sum()) for face in faces if face not in cast.tracks
    }
    seconds = sum(counts.values()) * (_FRAME_SECONDS + reading_seconds(clip))
    if len(counts) < 2 or not request_workers(clip, seconds):
        return cast
    chunks = [
        Chunk({"clip": clip, "options": options, "face": face, "boxes": cast.boxes[face]}, count)
        for face, count in counts.items()
    ]
    tracks = map_chunks(prepare_face, chunks, "Tracking", progress)
    return replace(cast, tracks={**cast.tracks, **dict(zip(counts, tracks, strict=True))})
