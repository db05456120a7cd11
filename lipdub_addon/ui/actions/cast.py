"""Name, merge and split the people of a shot, and give a line to another of them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ....core.detect.portraits import portraits_of
from ....core.dub.cast import Cast
from ....core.dub.script import Script
from ....core.errors import InputError
from ....core.track.pipeline import TrackOptions
from ....core.track.track import unbroken_runs
from ...jobs import tasks
from ...jobs.fixing import track_listener
from ...jobs.order import Order
from ...scene import curves, fading
from ...scene.cast import add_portraits, cast_of
from ...scene.rig import Rig
from ...scene.shot import Shot
from ...scene.speech_edits import reassign
from .footage import footage_of, remove_face, rig_for, show_result
from .long_action import LongAction, Steps
from .tracking import key_track

# A follower may linger on a face for a frame or two after a second has taken it up.
_MOST_SHARED_FRAMES = 2


def check_face(shot: Shot, number: int | None) -> int:
    if number not in (numbers := shot.face_numbers) or number is None:
        raise InputError(f"there is no face {number}; the shot has {numbers or 'none'}")
    return number


def name_face(shot: Shot, number: int, name: str) -> None:
    """With no name it is known by its number again."""
    check_face(shot, number)
    names = {face: own for face, own in shot.state.names.items() if face != str(number)}
    if name.casefold() in map(str.casefold, names.values()):
        raise InputError(f"another face is called '{name}'; if they are one person, merge them")
    shot.state.names = names | ({str(number): name} if name else {})


def line_at(shot: Shot, seconds: float) -> int | None:
    """The index of the line that is said at a time, or else of the nearest."""
    away = [
        max(each.start_seconds - seconds, seconds - each.end_seconds) for each in shot.script.lines
    ]
    return int(np.argmin(away)) if away else None


def assign_line(action: LongAction, index: int, face: int | None, *, keep_shut: bool) -> Steps:
    """A face that has had no line yet is tracked first."""
    if not 0 <= index < (count := len(action.shot.script.lines)):
        raise InputError(f"there is no line number {index}; the shot has {count}")
    if face is not None:
        yield from _enlist(action, check_face(action.shot, face), cast_of(action.shot))
    shot = action.shot
    _follow(action, shot.script.reassigned(index, face, keep_shut=keep_shut), keep_shut=keep_shut)
    action.tell(f"The line is now {f'said by {shot.face_name(face)}' if face else 'off screen'}")


def _follow(action: LongAction, script: Script, *, keep_shut: bool = False) -> None:
    shot, action.changed = action.shot, True
    reassign(shot, script, keep_shut=keep_shut)
    for rig in (rig for rig in shot.rigs if rig.state.by_lines):
        rig.retarget()
    show_result(shot)


def _enlist(action: LongAction, face: int, cast: Cast) -> Steps:
    """Make a face one of those that go by lines."""
    rig = action.shot.rig(face)
    if rig and rig.has_driver and not rig.state.by_lines:
        raise InputError(
            f"{action.shot.face_name(face)} is dubbed all through, from its own driver"
        )
    if rig is None:
        yield from track_listener(footage_of(action), cast, face, partial(rig_for, action))
        rig = action.tracked_rig
    if not rig.state.by_lines:
        speaker = next((each for each in action.shot.rigs if each.state.by_lines), None)
        if speaker is None:
            raise InputError("the faces that had the lines are gone; dub the speakers again")
        rig.set_performance(speaker.performance())
        rig.state.by_lines = True


def merge(action: LongAction, other: int) -> Steps:
    """Make `other` and the chosen face one person. A rig keeps its number and its edits."""
    shot, cast = action.shot, cast_of(action.shot)
    kept, gone = check_face(shot, action.number), check_face(shot, other)
    if kept == gone:
        raise InputError("choose two different faces to merge")
    if shot.rig(gone) and not shot.rig(kept):
        kept, gone = gone, kept
    boxes = dict(cast.boxes)
    own, theirs = boxes[kept], boxes.pop(gone)
    is_own = own.any(axis=1)
    if (is_own & theirs.any(axis=1)).sum() > min(_MOST_SHARED_FRAMES, len(own) - 1):
        raise InputError(f"{shot.face_name(kept)} and {shot.face_name(gone)} are seen together")
    if (rig := shot.rig(gone)) and _has_own_work(rig):
        raise InputError(
            f"{shot.face_name(gone)} has edits or a driver of its own, which would be lost;"
            " remove that face first, or merge the other way round"
        )
    boxes[kept] = np.where(is_own[:, None], own, theirs)
    del shot, rig
    yield from _track_anew(action, kept, replace(cast, boxes=boxes))
    if gone in action.shot.script.faces:
        yield from _enlist(action, kept, replace(cast, boxes=boxes))
    shot = action.shot
    script, name = shot.script.recast(gone, kept), cast.names.get(kept) or cast.names.get(gone, "")
    name_face(shot, gone, "")
    name_face(shot, kept, name)
    shot.set_takes(replace(each, face=kept) if each.face == gone else each for each in shot.takes)
    if rig := shot.rig(gone):
        remove_face(rig)
    shot.set_face_boxes(boxes)
    action.settings.face = kept
    _follow(action, script)
    action.tell(f"Face {gone} is now part of {shot.face_name(kept)}")


def split(action: LongAction) -> Steps:
    """Make a new person of the chosen face's appearance under the playhead."""
    shot, cast = action.shot, cast_of(action.shot)
    was, new = check_face(shot, action.number), max(shot.face_numbers) + 1
    runs = unbroken_runs(cast.boxes[was].any(axis=1), shot.shots)
    run = next((run for run in runs if run.start <= shot.index < run.stop), None)
    if run is None or len(runs) == 1:
        why = "is not in this frame" if run is None else "is seen nowhere else"
        raise InputError(f"{shot.face_name(was)} {why}")
    boxes = {**cast.boxes, was: cast.boxes[was].copy(), new: np.zeros_like(cast.boxes[was])}
    boxes[new][run], boxes[was][run] = cast.boxes[was][run], 0
    start, end = np.r_[shot.seconds, np.inf][[run.start, run.stop]].tolist()
    script, cast = shot.script.recast(was, new, (start, end)), replace(cast, boxes=boxes)
    portraits = portraits_of(shot.clip, {face: boxes[face] for face in (was, new)})
    del shot
    yield from _track_anew(action, was, cast)
    action.shot.set_face_boxes(boxes)
    add_portraits(action.shot, portraits)
    action.changed = True
    if new in script.faces:
        yield from _enlist(action, new, cast)
    action.settings.face = new
    _follow(action, script)
    action.tell(f"Frames {run.start + 1}-{run.stop} are now face {new}")


def _track_anew(action: LongAction, number: int, cast: Cast) -> Steps:
    """Track a face that has a rig through its new frames. A shape from photos stays."""
    if (rig := action.shot.rig(number)) is None:
        return
    face = rig.dub.lipdub_face
    arguments = {
        "footage": footage_of(action),
        "options": TrackOptions(number, stages=face.stages, flat=face.flat),
        "cast": cast,
        "face": rig.track().face if face.front or face.side or face.saved_face else None,
        "pins": rig.pins,
    }
    del rig, face
    tracking = yield Order(tasks.track_face, None, arguments)
    key_track(rig_for(action, number), tracking.track)


def _has_own_work(rig: Rig) -> bool:
    channels = [
        channel
        for each in (rig.tracked, rig.dub)
        for channel in (*curves.key_channels(each), *curves.transform_channels(each))
    ]
    edits = (curves.hand_edit(channel) for channel in channels)
    is_edited = any(edit is not None and edit.any() for edit in edits) or rig.head_moves().any()
    if any(map(fading.has_hidden_edit, channels)):
        return True
    return bool(is_edited or rig.pins.frames or (rig.has_driver and not rig.state.by_lines))
