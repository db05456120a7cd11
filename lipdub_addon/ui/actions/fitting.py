"""Give a face its shape from photos, and keep faces, tracks and pins in files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ....core.errors import InputError
from ....core.storage.files import refuse_inputs
from ....core.track.pins.points import Pins
from ....core.track.storage import load_face, load_track, save_face, save_track
from ...jobs import tasks
from ...jobs.order import Order
from ...scene.cast import cast_of, plate_track
from ...scene.rig import Rig
from ...scene.shot import Shot
from ..current import path_of
from . import pins
from .footage import footage_of, rig_for
from .long_action import LongAction, Steps
from .references import keep_picture, reference_pins
from .tracking import key_track, load, track_options


def fit(action: LongAction) -> Steps:
    """Shape the face from its photos or its saved file, and track the plate with that shape."""
    if not action.has_shot:
        yield from load(action)
    own = action.tracked_rig.pins if action.rig else Pins()
    arguments: dict[str, Any] = {
        "footage": footage_of(action),
        "options": track_options(action),
        "cast": cast_of(action.shot),
        "pins": own,
    }
    sheet = None
    if saved := path_of(action.face.saved_face):
        tracking = yield Order(tasks.track_face, None, arguments | {"face": load_face(saved)})
    else:
        tracking, sheet = yield Order(tasks.fit_and_track, None, arguments | _photos(action, own))
    key_track(rig_for(action, action.number or tracking.number), tracking.track)
    action.face.fit_sheet = "" if sheet is None else str(keep_picture(sheet))
    action.tell(*tracking.notes, f"Fitted and tracked face {action.number}")


def _photos(action: LongAction, on_plate: Pins) -> dict[str, Any]:
    face = action.face
    front, side, turned = map(path_of, (face.front, face.side, face.three_quarter))
    frames = on_plate.frames
    if front is not None:
        frames = {0: points} if (points := reference_pins(face, "front")) else {}
    pinned = Pins(frames, reference_pins(face, "side") if side else {}, face.flat)
    return {"photos": (front, side, turned), "photo_pins": pinned}


def read_file(action: LongAction, kind: str, path: Path) -> str:
    """Returns a line for the artist."""
    if kind == "PINS":
        return f"Read pins on {pins.read_pins(action, path)} frames"
    shot = action.shot
    track = load_track(path, (shot.space.width, shot.space.height))
    wanted = 1 if shot.state.kind == "photo" else shot.count
    if len(track.seconds) != wanted:
        raise InputError(f"{path}: has {len(track.seconds)} frames, but the plate has {wanted}")
    key_track(rig_for(action, action.number or 1), track)
    return f"Read a track of {wanted} frames"


def write_file(rig: Rig, kind: str, path: Path) -> None:
    refuse_inputs([path], Shot.of(rig).inputs)
    if kind == "PINS":
        pins.write_pins(rig, path)
    elif kind == "FACE":
        save_face(path, rig.track().face)
    else:
        space = rig.plate.space
        save_track(path, plate_track(rig, with_edits=True), (space.width, space.height))
