"""Load and track. A result is keyed only when it is whole."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.system import why_litert_cannot_run
from ....core.track.pins.flat import is_flat
from ....core.track.pipeline import TrackOptions
from ....core.track.track import FaceTrack
from ...jobs import tasks
from ...jobs.order import Order
from ...render.export import frame_span
from ...scene import keying
from ...scene.approval import kept_notes
from ...scene.cast import add_portraits, cast_of, plate_track
from ...scene.markers import DOUBTFUL_CONFIDENCE
from ...scene.rig import Rig
from ...scene.shot import Shot
from .footage import footage_of, rig_for, show_result, start_shot
from .long_action import LongAction, Steps

# A lone pin's correction eases out over this time.
_REFINED_SECONDS = 0.21
_SAME_FIX_SECONDS = 1.0


def load(action: LongAction) -> Steps:
    """Find the plate's cuts and faces, and make its scene if it has none."""
    footage = footage_of(action)
    clip = footage.open()
    known = cast_of(action.shot).boxes if action.has_shot else {}
    found = yield Order(tasks.find_faces, None, {"footage": footage, "known": known})
    if action.has_shot:
        _set_boxes(action, found)
    else:
        start_shot(action, clip, found)
    action.tell(*filter(None, [why_litert_cannot_run()]))
    count = len(found.boxes)
    if count == 0:
        action.tell("No face was found. Place one by hand, under Advanced > Fit", level="WARNING")
    else:
        action.tell("Found one face" if count == 1 else f"Found {count} faces; click one")


def _set_boxes(action: LongAction, found: tasks.Found) -> None:
    shot, action.changed = action.shot, True
    repeats = shot.count // len(found.seconds)
    shot.set_face_boxes({face: own.repeat(repeats, axis=0) for face, own in found.boxes.items()})
    add_portraits(shot, found.portraits)


def track_options(action: LongAction) -> TrackOptions:
    """A face that was placed by hand has no number in the scan, and is known by its pins."""
    face, rig = action.face, action.rig
    number = None if rig and rig.state.by_hand else action.number
    return TrackOptions(face=number, stages=face.stages, flat=face.flat)


def needs_new_track(rig: Rig) -> bool:
    return rig.state.placed or rig.dub.lipdub_face.flat != is_flat(rig.track().face)


def key_track(rig: Rig, track: FaceTrack, *, is_partial: bool = False) -> None:
    keying.key_track(rig, track, is_partial=is_partial)
    face = rig.dub.lipdub_face
    rig.state.stages = sorted(face.stages)
    rig.state.fitted = rig.state.fitted or bool(face.front or face.side or face.saved_face)
    show_result(Shot.of(rig))


def track(action: LongAction, frames: tuple[int, int] | None = None) -> Steps:
    """Track the face: all of it the first time, and later on `frames` or the panel's range."""
    if not action.has_shot:
        yield from load(action)
    rig = action.rig
    if rig is not None and not needs_new_track(rig):
        yield from _track_again(action, frames or action.settings.track_frames.span)
        return
    arguments: dict[str, Any] = {"footage": footage_of(action), "options": track_options(action)}
    arguments["cast"] = cast_of(action.shot)
    if rig is not None:
        arguments["pins"] = rig.pins
    del rig
    tracking = yield Order(tasks.track_face, None, arguments)
    key_track(rig_for(action, action.number or tracking.number), tracking.track)
    action.tell(*tracking.notes, f"Tracked {tracking.track.present.sum()} frames")


def _track_again(action: LongAction, span: tuple[int, int] | None) -> Steps:
    before = plate_track(action.tracked_rig, with_edits=False)
    frames = frame_span(action.shot.count, span) if len(before.seconds) > 1 else range(1)
    arguments = {
        "footage": footage_of(action),
        "track": before,
        "pins": action.tracked_rig.pins,
        "frames": frames,
        "head": action.settings.track_head,
        "lips": action.settings.track_lips,
        "stages": action.face.stages,
    }
    after = yield Order(tasks.track_again, None, arguments)
    action.changed = True
    key_track(action.tracked_rig, after, is_partial=len(frames) < len(before.seconds))
    action.tell(*kept_notes(action.shot))
    action.tell(f"Tracked frames {frames.start + 1}-{frames.stop}")


def refine_span(rig: Rig) -> tuple[int, int]:
    """From the pinned frame before the playhead to the one after it, within the cut.

    On a side with no pin it ends nearby, or where the face is tracked well again. A face that only
    pins can place is followed to the cut.
    """
    here, seconds = rig.plate.index, rig.plate.seconds
    cut = next(frames for frames in rig.plate.shots if here in frames)
    pinned, face = list(rig.pins.within(cut)), rig.dub.lipdub_face
    is_seen = face.use_network and not face.flat
    if is_seen and here in pinned:  # A pin that is far from this one belongs to another fix.
        pinned = [at for at in pinned if abs(seconds[at] - seconds[here]) <= _SAME_FIX_SECONDS]
    is_sure = rig.track().confidence >= DOUBTFUL_CONFIDENCE
    can_end = is_sure & (np.abs(seconds - seconds[here]) > _REFINED_SECONDS)
    ends = np.flatnonzero(can_end & is_seen).tolist()
    before = max([cut.start, *(index + 1 for index in ends if index < here)])
    after = min([cut.stop - 1, *(index - 1 for index in ends if index > here)])
    first = max((index for index in pinned if index < here), default=before)
    last = min((index for index in pinned if index > here), default=after)
    return first + 1, last + 1
