"""A whole track from pins alone, for faces that the network cannot see."""

from __future__ import annotations

import numpy as np

from ..detect.shots import THUMBNAIL, ShotFinder
from ..errors import InputError
from ..face import generic
from ..face.landmarks import MOUTH_CORNERS
from ..face.model import Face
from ..face.pose import Pose
from ..geometry import Array
from ..media import Clip
from ..progress import Progress
from .follow.following import Following, follow
from .motion import stacked
from .pins.flat import flat_face, is_flat
from .pins.front_fit import with_lips_on_edges
from .pins.pin_solver import follow_pins
from .pins.points import FramePins, Pins
from .stages import Stages
from .track import FaceTrack, nearest_present

# With fewer on the skull, the pins of a second frame are a correction, and not a place to start.
_PLACING_PINS = 3


def track_from_pins(
    clip: Clip, pins: Pins, face: Face | None, stages: Stages, progress: Progress
) -> FaceTrack:
    """Each shot that has a pinned frame, followed both ways. The other shots have no face."""
    seconds, shots = _timing(clip, progress)
    pinned = pins.within(range(len(seconds)))
    pins.check(clip.path, len(seconds))
    fullest = max(pinned, key=lambda at: len(pinned[at]))
    try:
        face, pose, values = _first_placing(clip, fullest, pinned[fullest], face, pins.flat, stages)
        placed = {fullest: (pose, values)}
        for at, points in pinned.items():
            if at != fullest and _can_place(points, face):
                aspect = pose.pixel_aspect
                placed[at] = follow_pins(face, None, values, points, pixel_aspect=aspect)[1:]
    except InputError as error:
        raise InputError(f"{clip.path}: {error}") from error

    is_placed = np.isin(np.arange(len(seconds)), list(placed))
    nearest = [placed[at] for at in nearest_present(is_placed)]
    poses, rows = stacked([pose for pose, _ in nearest]), np.array([row for _, row in nearest])
    track = FaceTrack(face, seconds, poses, rows, is_placed.astype(float), shots)
    for shot in shots:
        if known := [at for at in placed if at in shot]:
            track = follow(clip, track, shot, known, Following(stages), progress)
    return track


def _timing(clip: Clip, progress: Progress) -> tuple[Array, tuple[range, ...]]:
    finder, seconds = ShotFinder(), []
    for frame in clip.frames():
        finder.add(frame.view8(None, THUMBNAIL))
        seconds.append(frame.seconds)
        progress("Finding shots", len(seconds), max(clip.expected_frames, len(seconds)))
    return np.array(seconds), finder.shots()


def _first_placing(
    clip: Clip, at: int, points: FramePins, given: Face | None, flat: bool, stages: Stages
) -> tuple[Face, Pose, Array]:
    aspect = float(clip.pixel_aspect)
    if given:
        return follow_pins(given, None, None, points, pixel_aspect=aspect)
    if flat:
        return flat_face(points, aspect)
    face, pose, values = follow_pins(Face(), None, None, points, shape=True, pixel_aspect=aspect)
    if "contours" in stages:
        face = with_lips_on_edges(next(clip.frames_at([at])), face, pose, values, points)
    return face, pose, values


def _can_place(points: FramePins, face: Face) -> bool:
    if is_flat(face):
        return set(MOUTH_CORNERS) <= set(points)
    return bool(generic.nose_and_above()[list(points)].sum() >= _PLACING_PINS)
