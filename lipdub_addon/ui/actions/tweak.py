"""Edit the curves by hand: sliders, thinning, and going back to the solver's values."""

from __future__ import annotations

from collections.abc import Sequence

import bpy
import numpy as np

from ....core.errors import InputError
from ....core.face.model import INSIDE_COLUMNS, KEY_NAMES
from ....core.face.parameters import MOUTH
from ....core.face.poses import POSED
from ....core.storage.arrays import digest
from ...render.export import frame_span
from ...scene import curves, fading
from ...scene.curves import Channel
from ...scene.markers import marked_frames
from ...scene.posing import PoseEdit
from ...scene.rig import Rig
from ...scene.shot import Shot
from ...scene.viewing import select
from ..current import rig_in, shot_in
from . import edits
from .pins import pinned_frames

_sliding: dict[tuple[object, ...], PoseEdit] = {}
"""The last slider's gesture, by where it was and by the curves that it left."""


def _target(scene: bpy.types.Scene) -> bpy.types.Object | None:
    rig = rig_in(scene)
    if rig is None:
        return None
    return rig.dub if scene.lipdub_settings.target == "DUB" else rig.state.tracked_mesh


def select_target(scene: bpy.types.Scene) -> None:
    if (rig := rig_in(scene)) and (target := _target(scene)):
        select(Shot.of(rig), target)


def _key_channel(scene: bpy.types.Scene, name: str) -> Channel | None:
    target = _target(scene)
    keys = target.data.shape_keys if target else None
    return (
        curves.key_channels(target)[KEY_NAMES.index(name)]
        if keys and name in keys.key_blocks
        else None
    )


def _head_channels(scene: bpy.types.Scene, path: str) -> list[Channel]:
    target = _target(scene)
    return (
        [each for each in curves.transform_channels(target) if each.path == path] if target else []
    )


def _nudge(scene: bpy.types.Scene, channel: Channel, value: float) -> None:
    if not is_locked(scene):
        curves.nudge(channel, scene.frame_current, value, scene.lipdub_settings.spread)


def key_value(scene: bpy.types.Scene, name: str) -> float:
    channel = _key_channel(scene, name)
    return curves.value_at(channel, scene.frame_current) if channel else 0.0


def set_key(scene: bpy.types.Scene, name: str, value: float) -> None:
    rig, channel = rig_in(scene), _key_channel(scene, name)
    if rig is None or channel is None:
        return
    names, index = [key.name for key in POSED], scene.frame_current - curves.FIRST_FRAME
    if name not in names or not 0 <= index < rig.plate.count:
        _nudge(scene, channel, value)
    elif not is_locked(scene):
        _slide(rig, index, names.index(name), value)


def is_locked(scene: bpy.types.Scene) -> bool:
    shot = shot_in(scene)
    return shot is not None and scene.frame_current - curves.FIRST_FRAME in shot.approved_patches


def _slide(rig: Rig, index: int, column: int, value: float) -> None:
    """A slider is set many times as it is dragged. All those steps are one gesture, or else the
    neighbours that it had shut on its way down would stay shut on its way back up."""
    settings = rig.plate.scene.lipdub_settings
    edit = PoseEdit.start(rig, index, settings.spread, is_tracking=settings.target != "DUB")
    now = edit.spread.poses
    place = rig.dub.session_uid, settings.target, index, column, settings.spread
    edit = _sliding.get((*place, digest(now, edit.spread.locked)), edit)
    pose = now[index].copy()
    pose[column] = value
    edit.key(rig, edit.spread.added(pose))
    now = curves.read_all(edit.channels(rig), len(now))
    _sliding.clear()
    _sliding[(*place, digest(now, edit.spread.locked))] = edit


def edited_sliders(scene: bpy.types.Scene) -> set[str]:
    """Those that differ from the solve on this frame: a key's name, or a path and an axis."""
    rig, is_tracking = rig_in(scene), scene.lipdub_settings.target != "DUB"
    labels = edits.edited_now(rig, is_tracking=is_tracking) if rig else set()
    return {label.split('"')[1] if '"' in label else label for label in labels}


def reset_slider(rig: Rig, name: str) -> None:
    """Set one of `edited_sliders` to the solver's value, as if it were dragged there."""
    scene, index = rig.plate.scene, rig.plate.index
    pairs = edits.unedited(rig, is_tracking=scene.lipdub_settings.target != "DUB")
    for channel, values in pairs:
        if channel.path == f'key_blocks["{name}"].value':
            set_key(scene, name, values[index])
            return
    # The size is one slider for three curves.
    head = [
        pair for pair in pairs if name == pair[0].label or name == "scale0" == f"{pair[0].path}0"
    ]
    if not head:
        raise InputError(f"there is no slider '{name}'")
    for channel, values in head:
        _nudge(scene, channel, values[index])


def head_values(scene: bpy.types.Scene, path: str) -> list[float]:
    channels = _head_channels(scene, path)
    return [curves.value_at(channel, scene.frame_current) for channel in channels] or [0.0] * 3


def set_head(scene: bpy.types.Scene, path: str, values: Sequence[float]) -> None:
    """The size is one number, so a change to any of its axes goes to all three."""
    channels, before = _head_channels(scene, path), head_values(scene, path)
    changed = [axis for axis in range(len(channels)) if abs(values[axis] - before[axis]) > 1e-6]
    for axis in range(3) if changed and path == "scale" else changed:
        _nudge(scene, channels[axis], values[changed[0] if path == "scale" else axis])


def thin(rig: Rig, tolerance: float) -> int:
    """Thin Dub's mouth curves, and return how many keys they have now.

    The other curves must stay equal to Tracked's, or the eyes would be rendered too.
    """
    every = curves.key_channels(rig.dub)
    channels = every[: len(MOUTH)] + every[INSIDE_COLUMNS]
    for channel in channels:
        curves.thin_keys(channel, tolerance)
    return sum(len(curve.keyframe_points) for channel in channels if (curve := channel.fcurve))


def clear_edits(rig: Rig, span: tuple[int, int] | None) -> int:
    """Drop the hand edits of the curves being edited, and return how many had any."""
    target, frames = _target(rig.plate.scene) or rig.dub, frame_span(rig.plate.count, span)
    channels = [*curves.transform_channels(target), *curves.key_channels(target)]
    if target == rig.dub:
        unedited = np.hstack([values for _, values in rig.unedited_dub()])
    else:
        unedited = curves.read_solved(channels, rig.plate.count)
    count = sum(
        curves.clear_edits(channel, frames, values) | fading.clear_hidden_edit(channel, frames)
        for channel, values in zip(channels, unedited.T, strict=True)
    )
    rig.follow_controls()
    return count


def jump(rig: Rig, kind: str, *, backwards: bool) -> bool:
    """Go to the nearest doubtful or pinned frame on one side. Returns whether there was one."""
    scene = rig.plate.scene
    frames = marked_frames(Shot.of(rig)) if kind == "DOUBT" else pinned_frames(rig)
    way = -1 if backwards else 1
    ahead = [frame for frame in frames if way * (frame - scene.frame_current) > 0]
    if ahead:
        scene.frame_set(max(ahead) if backwards else min(ahead))
    return bool(ahead)
