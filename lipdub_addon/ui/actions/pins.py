"""Pins on the plate: place a face, drag its points, and keep them for the tracker."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....core.errors import InputError
from ....core.face.generic import nose_and_above
from ....core.face.landmarks import LIP_RINGS, MESH_POINTS
from ....core.face.pose import Pose
from ....core.geometry import Array
from ....core.track.pins.pin_solver import follow_pins
from ....core.track.pins.points import PIN_NAMES, FramePins, Pins, load_pins, save_pins
from ....core.track.track import FaceTrack
from ...scene import curves
from ...scene.rig import Rig
from ...scene.shot import Shot
from .footage import rig_for, show_result, still_track
from .long_action import LongAction

# A face that is placed by hand starts with its eyes this far apart, as a share of the picture.
_FIRST_SPAN = 0.22
# Lip rows lie a pixel or two apart, and only the two edges can be seen in the picture.
_UNSEEN = sorted({point for ring in LIP_RINGS[1:-1] for point in ring})
# A named point is preferred to its neighbours, as if it were this much nearer.
_NAMED_PULL = 0.6


def pinned_index(rig: Rig) -> int:
    """The frame whose pins show. A photo has only one."""
    return 0 if rig.plate.state.kind == "photo" else rig.plate.index


def pins_here(rig: Rig) -> FramePins:
    return rig.pins.frames.get(pinned_index(rig), {})


def _set_pins_here(rig: Rig, points: FramePins) -> None:
    rig.set_pins(Pins({**rig.pins.frames, pinned_index(rig): points}))


def place_face(action: LongAction) -> None:
    """A generic face in the middle of this frame, for the artist to pin."""
    shot = action.shot
    size = np.array([[shot.space.width, shot.space.height]])
    span_px = _FIRST_SPAN * size.min(axis=1)
    pose = Pose.from_angles(np.zeros((1, 3)), size / 2, span_px, shot.space.pixel_aspect)
    track = still_track(shot.seconds, shot.shots, pose)
    track.confidence[shot.index] = 1
    rig = rig_for(action, max(shot.face_numbers, default=0) + 1)
    rig.set_track(track)
    rig.retarget()
    rig.state.placed = rig.state.by_hand = True
    rig.dub.lipdub_face.use_network = False
    action.settings.pin_mode = "TRACK"
    show_result(shot)


def point_near(rig: Rig, place_px: Array, reach_px: float) -> int | None:
    """The pin, or else the point of the mesh, that a click at `place_px` means."""
    pins, points_px = pins_here(rig), rig.track().points_px(pinned_index(rig))
    misses = {vertex: np.linalg.norm(place_px - pin) for vertex, pin in pins.items()}
    if misses and min(misses.values()) <= reach_px / 2:
        return min(misses, key=lambda vertex: float(misses[vertex]))
    distances = np.linalg.norm(points_px - place_px, axis=1)
    distances[_UNSEEN] = np.inf
    if distances.min() > reach_px:
        return None
    distances[list(PIN_NAMES.values())] *= _NAMED_PULL
    return int(distances.argmin())


@dataclass(frozen=True)
class Drag:
    """One pin on the move. Each move is solved from how things were, so it can be taken back."""

    vertex: int
    index: int
    pins: FramePins
    shown: FaceTrack
    solved: FaceTrack
    shape: bool
    head: bool
    lips: bool

    @classmethod
    def start(cls, rig: Rig, vertex: int) -> Drag:
        settings = rig.plate.scene.lipdub_settings
        tracks = rig.track(), rig.track(with_edits=False)
        shape, lips = settings.pin_mode == "SHAPE", settings.track_lips
        # On a tracked face, a point of the mouth leaves the head alone whatever else is pinned.
        is_local = lips and not (shape or rig.state.placed or nose_and_above()[vertex])
        moves = shape, settings.track_head and not is_local, lips
        return cls(vertex, pinned_index(rig), pins_here(rig), *tracks, *moves)

    @property
    def start_px(self) -> Array:
        return np.array(self.pins.get(self.vertex, self.shown.points_px(self.index)[self.vertex]))

    def move_to(self, rig: Rig, place_px: Array) -> None:
        pins = {**self.pins, self.vertex: (float(place_px[0]), float(place_px[1]))}
        face, pose, values = (
            self.shown.face,
            self.shown.pose[self.index],
            self.shown.values[self.index],
        )
        if rig.state.placed and len(pins) == 1:
            shift = place_px - pose.project(face.shape(values)[[self.vertex]])[0]
            pose = replace(pose, origin_px=pose.origin_px + shift)
        else:
            face, pose, values = follow_pins(
                face, pose, values, pins, head=self.head, lips=self.lips, shape=self.shape
            )
        if self.shape:
            rig.set_face(face)
        rig.set_motion(self._moved(rig, pose, values))
        _set_pins_here(rig, pins)

    def _moved(self, rig: Rig, pose: Pose, values: Array) -> FaceTrack:
        """The solver's track, changed by what brings the edited one to `pose` and `values`."""
        space, index = rig.plate.space, self.index
        rows = slice(None) if rig.plate.state.kind == "photo" else slice(index, index + 1)
        placing, keys = space.transforms(self.solved.pose), self.solved.values.copy()
        step = space.transforms(pose[None])[0] - space.transforms(self.shown.pose[[index]])[0]
        placing[rows] += step
        keys[rows] += values - self.shown.values[index]
        confidence = self.solved.confidence.copy()
        confidence[rows] = 1
        return replace(self.solved, pose=space.pose(placing), values=keys, confidence=confidence)

    def take_back(self, rig: Rig) -> None:
        if self.shape:
            rig.set_face(self.shown.face)
        rig.set_motion(self.solved)
        _set_pins_here(rig, self.pins)


def vertex_named(name: str) -> int:
    """A pin's name from a pins file, or a vertex's number."""
    if name in PIN_NAMES:
        return PIN_NAMES[name]
    if name.isascii() and name.isdigit() and int(name) < MESH_POINTS:
        return int(name)
    raise InputError(
        f"'{name}' is neither a vertex below {MESH_POINTS} nor one of {', '.join(PIN_NAMES)}"
    )


def finish_drag(rig: Rig) -> None:
    rig.follow_controls()
    show_result(Shot.of(rig))


def remove_pin(rig: Rig, vertex: int) -> None:
    _set_pins_here(rig, {key: place for key, place in pins_here(rig).items() if key != vertex})


def clear_pins(rig: Rig, *, every_frame: bool) -> None:
    if every_frame:
        rig.set_pins(Pins())
    else:
        _set_pins_here(rig, {})


def pin_all(rig: Rig) -> None:
    """Pin the named points of this frame where the mesh has them."""
    index = pinned_index(rig)
    points = rig.track().points_px(index)
    named = {vertex: tuple(points[vertex]) for vertex in PIN_NAMES.values()}
    _set_pins_here(rig, {**named, **pins_here(rig)})


def pinned_frames(rig: Rig) -> list[int]:
    return [index + curves.FIRST_FRAME for index in rig.pins.frames]


def read_pins(action: LongAction, path: Path) -> int:
    """Add a file's pins to the face's own, and return how many frames they are on."""
    stored, count = load_pins(path), action.shot.count
    if late := [index for index in stored.frames if index >= count]:
        raise InputError(f"{path}: pins frame {min(late) + 1}, but the shot has {count}")
    if action.rig is None:
        place_face(action)
    rig = action.tracked_rig
    own = rig.pins.frames
    merged = {index: {**own.get(index, {}), **points} for index, points in stored.frames.items()}
    rig.set_pins(Pins({**own, **merged}))
    rig.dub.lipdub_face.flat |= stored.flat
    return len(stored.frames)


def write_pins(rig: Rig, path: Path) -> None:
    save_pins(path, replace(rig.pins, flat=rig.dub.lipdub_face.flat))
