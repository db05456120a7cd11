"""Put a shot on a longer cut of its footage. All that the artist did stays on its pictures."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import astuple, replace
from typing import Any

import bpy
import numpy as np

from ...core.curves.performance import Label
from ...core.dub.script import Line
from ...core.media import Clip
from ...core.mouth.select.plan import Choices
from ...core.track.pins.points import Pins
from .. import compat
from . import keying
from .cast import boxes_of
from .curves import FIRST_FRAME
from .rig import Rig
from .shot import Shot
from .stored import FADED, LOCKED, SOLVED, THINNED
from .takes import Take

_KEY_POINTS = ("co", "handle_left", "handle_right")
_SHAPE_COLUMNS = 10  # As `keyframes.shapes_of` gives them, with the frames in columns 0, 2 and 4.


def lengthen(shot: Shot, clip: Clip, before: int, speech_name: str) -> None:
    """`clip` has `before` more frames at its head, and any number more at its tail.

    The added frames hold the nearest pose, and the shot takes its plate for one that has changed.
    So it is to be solved again. The speech in the file `speech_name` is about to be cut anew, and
    any other is delayed with the picture.
    """
    count, by = shot.count, before / float(clip.rate)
    added = before, clip.expected_frames - count - before
    rows = np.pad(np.arange(count), added, "edge")
    for owner in _animated(shot):
        shift_keys(list(compat.fcurves(owner)), before)
        _lengthen_curves(owner, count, added)
    for rig in shot.rigs:
        _shift_face(rig, before, clip)
    _shift_frames(shot, before)
    _shift_lines(shot, by)
    shift_speech(shot, by)
    shot.set_takes([_later(take, by, speech_name) for take in shot.takes])
    shot.set_face_boxes({face: own[rows] for face, own in boxes_of(shot).items()})
    shot.state.cuts = [0, *(cut + before for cut in shot.state.cuts[1:])]
    shot.set_length(np.arange(len(rows)) / float(clip.rate))
    keying.use_plate(shot, clip)


def shift_keys(curves: list[bpy.types.FCurve], frames: float) -> None:
    for curve in curves if frames else ():
        if curve.sampled_points:
            first, last = curve.range()
            curve.convert_to_keyframes(int(first), int(last) + 1)
        for name in _KEY_POINTS:
            points = np.empty((len(curve.keyframe_points), 2), np.float32)
            curve.keyframe_points.foreach_get(name, points.ravel())
            points[:, 0] += frames
            curve.keyframe_points.foreach_set(name, points.ravel())
        curve.update()


def _animated(shot: Shot) -> list[bpy.types.ID]:
    """Of owners that share an action, only one, or its keys would move twice."""

    def within(tree: bpy.types.NodeTree | None) -> Iterator[bpy.types.ID | None]:
        yield tree
        for node in tree.nodes if tree else ():
            yield from within(getattr(node, "node_tree", None))

    owners = [shot.scene, *within(compat.compositor_tree(shot.scene))]
    for each in shot.scene.objects:
        owners += [each, each.data, getattr(each.data, "shape_keys", None)]
        for material in filter(None, (slot.material for slot in each.material_slots)):
            owners += [material, *within(material.node_tree)]
    firsts = ((next(iter(compat.fcurves(each)), None), each) for each in owners if each)
    return list(
        {curve.as_pointer(): owner for curve, owner in reversed(list(firsts)) if curve}.values()
    )


def _lengthen_curves(owner: bpy.types.ID, count: int, added: tuple[int, int]) -> None:
    """The solver's values are keyed on the added frames, so that an edit at an end stays there."""
    before, after = added
    solved = owner.get(SOLVED, {})
    for curve in compat.fcurves(owner):
        if (label := f"{curve.data_path}{curve.array_index}") in solved:
            values = np.pad(np.array(solved[label], np.float32)[:count], added, "edge")
            compat.store_array(solved, label, values)
            # The old ends come first, while the curve still has its values there.
            ends = {at: curve.evaluate(at + FIRST_FRAME) for at in (before, before + count - 1)}
            ends |= {at: values[at] for at in (0, before - 1) * bool(before)}
            ends |= {at: values[at] for at in (before + count, len(values) - 1) * bool(after)}
            _key(curve, ends)
    for thinned in owner.get(THINNED, {}).values():
        shapes = np.array(thinned.get("keys", ()), float).reshape(-1, _SHAPE_COLUMNS)
        shapes[:, 0:6:2] += before
        compat.store_array(thinned, "keys", shapes.ravel())
    for label, stored in list(owner.get(FADED, {}).items()):
        rows = np.array(stored).reshape(-1, 1 if label == "amounts" else 2)
        padded = np.pad(rows, (added, (0, 0)), "edge" if label == "amounts" else "constant")
        compat.store_array(owner[FADED], label, padded.ravel())
    if locked := owner.get(LOCKED):
        compat.store_array(locked, "indices", np.array(locked["indices"], np.int32) + before)


def _key(curve: bpy.types.FCurve, values: dict[int, float]) -> None:
    keyed = {key.co.x for key in curve.keyframe_points}
    for index, value in values.items():
        if index + FIRST_FRAME not in keyed:
            key = curve.keyframe_points.insert(index + FIRST_FRAME, value, options={"FAST"})
            key.interpolation = "CONSTANT" if curve.data_path == "hide_render" else "LINEAR"
    curve.update()


def _shift_face(rig: Rig, before: int, clip: Clip) -> None:
    """A forced view keeps its name, and so its picture. A banned one is named as it will be."""
    rig.set_pins(Pins({index + before: pins for index, pins in rig.pins.frames.items()}))
    form = re.compile(rf"^{re.escape(rig.plate.plate_path.name)} ([0-9]+) ")
    banned = [
        form.sub(lambda old: f"{clip.path.name} {int(old[1]) + before} ", name)
        for name in rig.choices.banned
    ]
    forced = [(first + before, last + before, name) for first, last, name in rig.choices.forced]
    rig.set_choices(Choices(banned, forced))
    state = rig.state
    state.approved = {str(int(index) + before): row for index, row in state.approved.items()}
    state.plans, state.gathered_keys, state.gathered_shape = {}, np.zeros(0), ""


def _shift_frames(shot: Shot, before: int) -> None:
    scene, state = shot.scene, shot.state
    for marker in scene.timeline_markers:
        marker.frame += before
    state.markers = {name: frame + before for name, frame in state.markers.items()}
    state.approved = json.dumps({at + before: own for at, own in shot.approved_patches.items()})
    scene.frame_preview_end += before
    scene.frame_preview_start += before
    scene.frame_current += before
    fixes = state.fixes
    for record in fixes:
        record["fix"]["frames"] = [frame + before for frame in record["fix"]["frames"]]
        for indices in (record.get("locked", []), *(row[2] for row in record.get("controls", ()))):
            indices[:] = [index + before for index in indices]
    state.fixes = fixes


def _shift_lines(shot: Shot, by: float) -> None:
    script = shot.script
    new, old = (
        tuple(_moved(each, by) for each in rows) for rows in (script.lines, script.old_lines)
    )
    shot.set_script(replace(script, lines=new, old_lines=old))
    fixes = shot.state.fixes
    for record in (record for record in fixes if "script" in record):
        changed = (row for part in record["script"].values() for rows in part for row in rows)
        for row in (record["line"], *changed):
            row[:] = astuple(_moved(Line(*row), by))
    shot.state.fixes = fixes
    for rig in shot.rigs:
        rig.state.voice = [(start + by, end + by) for start, end in rig.state.voice]


def shift_speech(shot: Shot, by: float) -> None:
    """Delay the speech and the artist's edits of it, so that those meet its next solve."""
    state = shot.state
    state.assignments = [[start + by, end + by, *rest] for start, end, *rest in state.assignments]
    state.splits = [at + by for at in state.splits]
    for rig in (rig for rig in shot.rigs if rig.has_driver):
        said = rig.performance()
        words, phones = (tuple(_moved(e, by) for e in rows) for rows in (said.words, said.phones))
        rig.set_performance(replace(said, seconds=said.seconds + by, words=words, phones=phones))
        rig.state.solved_labels = {
            kind: [(text, start + by, end + by) for text, start, end in rows]
            for kind, rows in rig.state.solved_labels.items()
        }


def _moved(row: Line | Label, by: float) -> Any:  # noqa: ANN401
    return replace(row, start_seconds=row.start_seconds + by, end_seconds=row.end_seconds + by)


def _later(take: Take, by: float, speech_name: str) -> Take:
    take = replace(take, span=take.span and (take.span[0] + by, take.span[1] + by))
    if take.line:
        return replace(take, line=tuple(None if at is None else at + by for at in take.line))
    if any(path.name == speech_name for path in take.files.values()):
        return take
    return replace(
        take, driver=replace(take.driver, offset_seconds=take.driver.offset_seconds + by)
    )
