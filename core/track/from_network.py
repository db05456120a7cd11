"""A whole track from the network's landmarks, refined by the stages that look at the picture."""

from __future__ import annotations

import numpy as np

from ..detect import FaceScan, Refine, Scan, ScanOptions, scan_clip
from ..face.landmarks import EYE_CORNERS
from ..face.model import Face
from ..media import Clip
from ..progress import Progress, no_progress
from .cache import cached_scan
from .follow.following import Following, follow
from .pins.points import FramePins
from .solve.clip_solver import Sightings, solve_track
from .solve.evidence import Gatherer
from .stages import Stages
from .track import FaceTrack

# Points that lie within this many spans of a face's own are on that face.
_SAME_FACE_SPANS = 0.6


def scan_of(clip: Clip, progress: Progress = no_progress, refine: Refine | None = None) -> Scan:
    """The clip's shots and faces. `refine` is called only if the cache does not have them."""
    return cached_scan(clip, lambda: scan_clip(clip, ScanOptions(), progress, refine))


def face_under(scan: Scan, pinned: dict[int, FramePins]) -> int | None:
    """The index of the face that the pins are on, judged when it was seen nearest in time."""

    def distance_spans(face: FaceScan, at: int) -> float:
        points = face.seen_points[np.abs(face.seen - at).argmin()]
        span = np.linalg.norm(points[EYE_CORNERS[0]] - points[EYE_CORNERS[1]])
        misses = points[list(pinned[at]), :2] - np.array(list(pinned[at].values()))
        return float(np.linalg.norm(misses, axis=1).mean() / span)

    distances = [min(distance_spans(face, at) for at in pinned) for face in scan.faces]
    return int(np.argmin(distances)) if min(distances, default=1) < _SAME_FACE_SPANS else None


def track_from_network(
    clip: Clip,
    scan: Scan,
    index: int,
    gatherer: Gatherer,
    face: Face | None,
    progress: Progress,
    *,
    keep_keys: bool = False,
) -> FaceTrack:
    """The track of one of the scan's faces, with the stages that `gatherer` was made for."""
    found = scan.faces[index]
    evidence = tuple(gatherer.evidence_of(clip, found, progress))
    sightings = Sightings(
        found.points, found.confidence, scan.seconds, scan.shots, scan.pixel_aspect, evidence
    )
    track = solve_track(sightings, face, keep_keys=keep_keys)
    return _refined_by_motion(clip, track, gatherer.stages & {"windows", "synthesis"}, progress)


def _refined_by_motion(
    clip: Clip, track: FaceTrack, stages: Stages, progress: Progress
) -> FaceTrack:
    for run in track.runs if stages else ():
        how = Following(stages, head=False, guided=True)
        track = follow(clip, track, range(run.start, run.stop), [run.start], how, progress)
    return track
