"""A whole track from the network's landmarks, refined by the stages that look at the picture."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..detect import FaceScan, Scan
from ..detect.finder import LEAST_PRESENCE
from ..detect.turned import turn_degrees
from ..errors import InputError
from ..face.landmarks import EYE_CORNERS
from ..face.model import KEY_NAMES, Face
from ..face.pose import Pose
from ..geometry import smoothstep
from ..media import Clip
from ..progress import Progress
from .follow.following import Following, follow
from .pins.points import FramePins
from .solve.clip_solver import Sightings, solve_track
from .solve.evidence import Gatherer
from .solve.registration import with_registered_skin
from .stages import Stages
from .track import FaceTrack
from .turn.turning import through_turns

# Points that lie within this many spans of a face's own are on that face.
_SAME_FACE_SPANS = 0.6
# Turned further, the network invents too much of a face for its shape to be learnt.
_LEARNABLE_DEGREES = 58.0
# With no silhouette, the mask starts to leave the head at the first turn, and is off at the second.
_UNFITTED_DEGREES = (58.0, 72.0)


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
    points, confidence = found.points, found.confidence
    # A rough mask has no landmarks to solve from.
    points[confidence < LEAST_PRESENCE] = np.nan
    turns = turn_degrees(points * (scan.pixel_aspect, 1, 1))
    if (turns < _LEARNABLE_DEGREES).any():
        seen = Sightings(points, confidence, scan.seconds, scan.shots, scan.pixel_aspect, evidence)
        track = solve_track(seen, face, keep_keys=keep_keys)
    elif "silhouette" in gatherer.stages:
        track = _absent(scan, face or Face())
    else:
        raise InputError(f"{clip.path}: a face seen only in profile needs the silhouette stage")
    track = _refined_by_motion(clip, track, gatherer.stages & {"windows", "synthesis"}, progress)
    if "skin" in gatherer.stages and not keep_keys:
        track = with_registered_skin(track, evidence)
    if "silhouette" not in gatherer.stages:
        return _doubted_in_profile(track)
    return through_turns(clip, track, found, progress, keep_shape=face is not None)


def _absent(scan: Scan, face: Face) -> FaceTrack:
    count = len(scan.seconds)
    pose = Pose.from_angles(
        np.zeros((count, 3)), np.zeros((count, 2)), np.ones(count), scan.pixel_aspect
    )
    values = np.zeros((count, len(KEY_NAMES)))
    return FaceTrack(face, scan.seconds, pose, values, np.zeros(count), scan.shots)


def _doubted_in_profile(track: FaceTrack) -> FaceTrack:
    turn = np.degrees(np.arccos(np.clip(track.pose.view[:, 2], -1, 1)))
    trust = np.maximum(smoothstep(*_UNFITTED_DEGREES[::-1], turn), 0.01)
    return replace(track, confidence=track.confidence * trust)


def _refined_by_motion(
    clip: Clip, track: FaceTrack, stages: Stages, progress: Progress
) -> FaceTrack:
    for run in track.runs if stages else ():
        how = Following(stages, head=False, guided=True)
        track = follow(clip, track, range(run.start, run.stop), [run.start], how, progress)
    return track
