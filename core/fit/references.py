"""Fit a face to a view from the front, and to any from the side or half turned."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..detect import choose_face
from ..errors import InputError
from ..face import generic
from ..face.model import Face
from ..face.pose import Pose
from ..geometry import Array
from ..media import Clip, Frame
from ..progress import Progress, no_progress
from ..track.pins.flat import is_flat
from ..track.pins.front_fit import with_jaw_on_edges
from ..track.pins.pin_solver import follow_pins
from ..track.pins.points import Pins
from ..track.pipeline import TrackOptions, scan_of, track_clip
from ..track.solve import person
from ..track.solve.frame_solver import solve_pose
from ..track.stages import DEFAULT_STAGES, Stages
from .side import with_side_view
from .side_view import SideView
from .silhouette import colours_at, find_profile, lab_picture

# How far the outline may be pulled: little from where the network saw it, more from a guess.
_RADIUS_SEEN_SPANS, _RADIUS_GUESSED_SPANS = 0.03, 0.1
# A view turned by less than the first is from the front, and by less than the second half turned.
_TURN_DEGREES = (12.0, 60.0)
_LEAST_SIZE = 0.7
_PLACING_PINS = 3


@dataclass(frozen=True)
class Fit:
    """The face, its pose and values in the front view's `frame`, and its place in the side's."""

    face: Face
    frame: int
    pose: Pose
    values: Array
    side: SideView | None
    notes: tuple[str, ...]


def fit_face(
    front: Clip,
    side: Clip | None = None,
    three_quarters: Sequence[Clip] = (),
    pins: Pins | None = None,
    *,
    number: int | None = None,
    stages: Stages = DEFAULT_STAGES,
    progress: Progress = no_progress,
) -> Fit:
    """`front` is a photo or a clip. Of a clip, the pinned or most frontal frame is refined."""
    pins = pins or Pins()
    if pins.side and side is None:
        raise InputError('there are "side" pins, but no side view was given')
    tracking = track_clip(front, TrackOptions(number, stages=stages), progress, pins=pins)
    track, notes = tracking.track, list(tracking.notes)
    pinned = pins.within(range(len(track.seconds)))
    at = int(np.argmax(track.pose.view[:, 2] * track.confidence))
    at = max(pinned, key=lambda frame: len(pinned[frame]), default=at)
    face, pose, values = track.face, track.pose[at], track.values[at]
    if is_flat(face):
        if side or three_quarters:
            raise InputError(f"{front.path}: a flat face has no depth to take from other views")
        return Fit(face, at, pose, values, None, tuple(notes))

    points = pinned.get(at, {})
    face, pose, values = follow_pins(face, pose, values, points, head=False, lips=False, shape=True)
    radius = _RADIUS_GUESSED_SPANS if pinned and len(points) > 2 else _RADIUS_SEEN_SPANS
    face = with_jaw_on_edges(_frame(front, at), face, pose, values, points, radius)

    turned, view = [_landmarks(clip, progress) for clip in three_quarters], None
    found = None
    if side and len(pins.side) < _PLACING_PINS:
        lab, zoom = lab_picture(_frame(front, at))
        colours = colours_at(lab, zoom * pose.project(face.shape(values)))
        found = find_profile(_frame(side, 0), face.rest, colours)
        if "network" in stages and _is_half_turned(side, found, progress):
            notes.append(f"{side.path} is not in profile, so it was used as a three-quarter view")
            turned, side = [*turned, _landmarks(side, progress)], None
        elif found is None:
            raise InputError(
                f'{side.path}: no profile was found against a plain background; give "side" pins'
                " on the nose_bridge, nose_tip and chin"
            )
    rest = _with_turned_views(face.rest, pose, turned)
    if side:
        rest, view = with_side_view(rest, _frame(side, 0), pins.side, found)
    return Fit(Face(rest, face.keys), at, pose, values, view, tuple(notes))


def _frame(clip: Clip, index: int) -> Frame:
    return next(clip.frames_at([index]))


def _landmarks(clip: Clip, progress: Progress) -> Array:
    """(468, 3) points in square pixels, in the first frame that shows the face."""
    scan = scan_of(clip, progress)
    return scan.faces[choose_face(scan, None)[0]].seen_points[0] * [scan.pixel_aspect, 1, 1]


def _is_half_turned(clip: Clip, profile_px: Array | None, progress: Progress) -> bool:
    if not scan_of(clip, progress).faces:
        return False
    points = _landmarks(clip, progress)
    # In a true profile, the network may take the ear for a small face.
    if profile_px is not None and np.ptp(points[:, 1]) < _LEAST_SIZE * np.ptp(profile_px[:, 1]):
        return False
    pose, _ = solve_pose(points[None], generic.vertices())
    turn = np.degrees(np.arccos(pose.view[0, 2]))
    if turn < _TURN_DEGREES[0]:
        raise InputError(f"{clip.path}: shows the face from the front, not from the side")
    return bool(turn < _TURN_DEGREES[1])


def _with_turned_views(rest: Array, front: Pose, turned: list[Array]) -> Array:
    """Depth from where the lines of sight of the front and the other views cross."""
    for _ in range(3 if turned else 0):
        pose, shapes = solve_pose(np.array(turned), rest)
        views = np.vstack([front.view, pose.view])
        deeper = person.depth_misses(rest, np.vstack([rest[None], shapes]), views)
        rest = rest + deeper[:, None] * front.view
    return rest
