"""Key values in and out of F-curves, with the artist's edits kept over every new solve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...core.curves.locality import distance_to
from ...core.face.model import KEY_NAMES
from ...core.face.parameters import INSIDE_NAMES, MOUTH_NAMES, UPPER_FACE
from ...core.geometry import Array
from ...core.storage.arrays import digest
from .. import compat
from . import keyframes
from .keyframes import CONSTANT, FIRST_FRAME, LINEAR
from .stored import EXACT, SOLVED, THINNED

# Differences smaller than this are rounding, not edits.
_ROUNDING = 2e-6


class Channel(NamedTuple):
    """One number that can be keyed."""

    owner: bpy.types.ID
    path: str
    component: int = 0
    group: str = "LipDub"

    @property
    def label(self) -> str:
        return f"{self.path}{self.component}"

    @property
    def fcurve(self) -> bpy.types.FCurve | None:
        return compat.find_fcurve(self.owner, self.path, self.component)


def key_channels(rig: bpy.types.Object) -> list[Channel]:
    """The shape keys, in the order of `KEY_NAMES`."""
    return [
        Channel(rig.data.shape_keys, f'key_blocks["{name}"].value', 0, _group_of(name))
        for name in KEY_NAMES
    ]


def _group_of(name: str) -> str:
    if name in (*MOUTH_NAMES, *INSIDE_NAMES):
        return "Lip Shape" if "Thickness" in name or "Corner" in name else "Speech"
    return "Eyes and Brows" if name in (key.name for key in UPPER_FACE) else "Correctives"


def transform_channels(target: bpy.types.Object) -> list[Channel]:
    """Location, rotation and scale."""
    paths = ("location", "rotation_euler", "scale")
    return [Channel(target, path, axis, "Head") for path in paths for axis in range(3)]


def _unkeyed(channel: Channel) -> float:
    value = channel.owner.path_resolve(channel.path)
    return float(value[channel.component] if np.ndim(value) else value)


def _keyed_curve(channel: Channel) -> bpy.types.FCurve | None:
    curve = channel.fcurve
    return curve if curve and (curve.keyframe_points or curve.sampled_points) else None


def _playing_curve(channel: Channel) -> bpy.types.FCurve | None:
    curve = _keyed_curve(channel)
    return None if curve is None or curve.mute or (curve.group and curve.group.mute) else curve


def read(channel: Channel, count: int) -> Array:
    """The channel's value on each of the first `count` frames, keyed or not."""
    curve = _playing_curve(channel)
    return keyframes.evaluate(curve, count) if curve else np.full(count, _unkeyed(channel))


def read_keys(channel: Channel, count: int) -> Array:
    """As `read`, but from the keys alone: muted or not, and without modifiers."""
    curve = _keyed_curve(channel)
    return keyframes.keyed_values(curve, count) if curve else np.full(count, _unkeyed(channel))


def read_all(channels: Sequence[Channel], count: int) -> Array:
    """(count, channels) values."""
    return np.stack([read(channel, count) for channel in channels], axis=1)


def write(
    channel: Channel, values: Array, interpolation: int = LINEAR, idle: Array | None = None
) -> None:
    """Replace the channel's keys with one for each frame.

    Steps are keyed only at changes, and so are `idle` frames, which are most of a long scene's.
    """
    frames, changes = np.arange(len(values)), np.diff(values) != 0
    if interpolation == CONSTANT:
        frames = frames[np.r_[True, changes]]
    elif idle is not None:
        needed = changes | ~idle[:-1] | ~idle[1:]
        frames = frames[np.r_[True, needed] | np.r_[needed, True]]
    curve = compat.ensure_fcurve(*channel)
    keys = curve.keyframe_points
    keys.clear()
    keys.add(len(frames))
    keys.foreach_set("co", np.c_[frames + FIRST_FRAME, values[frames]].astype("f4").ravel())
    keys.foreach_set("interpolation", np.full(len(frames), interpolation, np.int32))
    # New keys are selected, which hides the curve under them and lets one stray G move them all.
    for part in ("control_point", "left_handle", "right_handle"):
        keys.foreach_set(f"select_{part}", np.zeros(len(frames), bool))
    curve.update()
    channel.owner.update_tag()


def solved(channel: Channel) -> Array | None:
    """What the solver last gave for this channel."""
    stored = channel.owner.get(SOLVED, {}).get(channel.label)
    return None if stored is None else np.array(stored, float)


def hand_edit(channel: Channel) -> Array | None:
    """What the artist has added to the solver's values."""
    last = solved(channel)
    if last is None:
        return None
    return _edit(read(channel, len(last)), last)


def _edit(values: Array, last: Array) -> Array:
    edit = values - last
    return np.where(np.abs(edit) > _ROUNDING * np.maximum(np.abs(last), 1), edit, 0.0)


def read_solved(channels: Sequence[Channel], count: int) -> Array:
    """(count, channels) values without the artist's edits."""
    columns = ((solved(channel), channel) for channel in channels)
    return np.stack([read(c, count) if last is None else last[:count] for last, c in columns], 1)


def _notes(channel: Channel, name: str) -> Any:  # noqa: ANN401
    if name not in channel.owner:
        channel.owner[name] = {}
    return channel.owner[name]


def _book(channel: Channel, values: Array) -> None:
    compat.store_array(_notes(channel, SOLVED), channel.label, np.array(values, np.float32))


def _thinning(channel: Channel) -> Any:  # noqa: ANN401
    return channel.owner.get(THINNED, {}).get(channel.label)


def write_solved(
    channels: Sequence[Channel], values: Array, idle: Array | None = None, *, exactly: bool = False
) -> None:
    """Key a new (frames, channels) solve, with the artist's edits laid over it.

    A frame that differs from the last solve only by rounding is left alone, unless `exactly`.
    """
    for channel, column in zip(channels, values.astype(np.float32).T, strict=True):
        last, thinned = solved(channel), _thinning(channel)
        if last is None:
            write(channel, column, idle=idle)
            _book(channel, column)
            continue
        if thinned and thinned["solve"] == digest(column):
            continue
        # A photo's shot changes length with its driver. Edits past its end wait there.
        new = np.r_[column, last[len(column) :]]
        change = new[: len(last)] - last if exactly else _edit(new[: len(last)], last)
        same = np.flatnonzero(change == 0)
        if len(same) == len(new) or (thinned and _is_near_enough(channel, new, last)):
            continue
        keyed = read_keys(channel, len(last))
        edit = np.pad(_edit(keyed, last), (0, len(new) - len(last)))
        moved = new + edit
        new[same], moved[same] = last[same], keyed[same]
        _move_to(channel, moved)
        if len(new) > len(last) and not thinned:
            keyframes.extend(compat.ensure_fcurve(*channel), len(new))
        _book_as_solved(channel, new, edit)
        if thinned:
            thinned["solve"] = digest(column)


def _is_near_enough(channel: Channel, new: Array, last: Array) -> bool:
    """Whether a thinned curve follows a new solve as it is."""
    most = np.full(len(last), _thinning(channel)["tolerance"])
    exact = np.array(channel.owner.get(EXACT, ()), int)
    most[exact[exact < len(most)]] = 0
    return len(new) == len(last) and bool((np.abs(_edit(new, last)) <= most).all())


def _book_as_solved(channel: Channel, new: Array, edit: Array) -> None:
    """Few keys miss a solve a little. That is booked to the solver, and never counts as an edit."""
    _book(channel, new + _edit(read_keys(channel, len(new)) - edit, new))


def _move_to(channel: Channel, values: Array, dropped: range = range(0)) -> None:
    """Give the channel `values`. Hand-set keys move along, but for those on `dropped` frames."""
    thinned = _thinning(channel)
    if _keyed_curve(channel) is None:
        write(channel, values)
        dropped = range(len(values) if thinned else 0)
    curve = compat.ensure_fcurve(*channel)
    if curve.sampled_points:
        curve.convert_to_keyframes(FIRST_FRAME, FIRST_FRAME + len(values))
    change = values - keyframes.keyed_values(curve, len(values))
    moves = change != 0
    moves[dropped.start : dropped.stop] = True
    keys = keyframes.keys_of(curve)
    is_own = keyframes.not_among(keys, np.array(thinned.get("keys", ()) if thinned else ()))
    own = keyframes.indices_of(keys)[is_own]
    own = own[(own < dropped.start) | (own > dropped.stop - 1)]
    keyframes.fence(curve, moves)
    if thinned or dropped:
        indices = keyframes.indices_of(keyframes.keys_of(curve))
        keep = np.isin(indices, own) | (np.interp(indices, np.arange(len(moves)), moves) == 0)
        keyframes.shift(curve, change)
        exact = np.array(channel.owner.get(EXACT, ()), int)
        keyframes.rekey(curve, values, thinned["tolerance"] if thinned else 0, keep, exact)
        if thinned:
            keyframes.keep_exactly(curve, values, np.flatnonzero(distance_to(moves) > 2))
            keys = keyframes.keys_of(curve)
            made = keys[~np.isin(keyframes.indices_of(keys), own)]
            compat.store_array(thinned, "keys", keyframes.shapes_of(made).ravel())
    else:
        keyframes.shift(curve, change)
        keyframes.fill(curve, values)
    channel.owner.update_tag()


def restore(channel: Channel, count: int, indices: Array, keyed: Array, last: Array) -> None:
    """Give some frames their `keyed` values again, and the solver's `last` ones."""
    values, booked = read_keys(channel, count), solved(channel)
    if booked is not None and not np.array_equal(booked[indices], last):
        booked[indices] = last
        _book(channel, booked)
        if thinned := _thinning(channel):
            thinned["solve"] = ""
    if _edit(values[indices], keyed).any():
        values[indices] = keyed
        if channel.path == "hide_render":
            write(channel, values, CONSTANT)
        else:
            _move_to(channel, values)
            keyframes.fill(compat.ensure_fcurve(*channel), values, indices)


def add(channel: Channel, change: Array) -> None:
    """Add to the channel on every frame, as an edit of the artist's would."""
    _move_to(channel, read_keys(channel, len(change)) + change)


def keyed_edit(channel: Channel, unedited: Array) -> Array:
    """What the channel's keys add to the `unedited` values."""
    return _edit(read_keys(channel, len(unedited)), unedited)


def change_edit(channel: Channel, change: Array) -> None:
    """As `add`, and what thinned keys miss of the change does not count as an edit."""
    last = solved(channel)
    count = len(change if last is None else last)
    values = read_keys(channel, count) + np.pad(change, (0, count))[:count]
    _move_to(channel, values)
    if last is not None:
        _book_as_solved(channel, last, values - last)


def write_solved_switch(channel: Channel, values: Array) -> None:
    """Key a solved switch. Frames on which the artist has thrown it stay as they are."""
    last, final = solved(channel), values.astype(float)
    if last is not None and np.array_equal(last, final):
        return
    if last is not None:
        now = read_keys(channel, min(len(last), len(final)))
        thrown = np.flatnonzero(now != last[: len(now)])
        final[thrown] = now[thrown]
    write(channel, final, CONSTANT)
    _book(channel, values)


def thin_keys(channel: Channel, tolerance: float) -> None:
    """Use few keys, now and after every new solve. A `tolerance` of 0 keys every frame again."""
    last, curve = solved(channel), _playing_curve(channel)
    if last is None or curve is None:
        return
    before, notes = read_keys(channel, len(last)), _notes(channel, THINNED)
    earlier = notes[channel.label]["solve"] if channel.label in notes else digest(last.astype("f4"))
    notes[channel.label] = {"tolerance": tolerance, "solve": earlier}
    _move_to(channel, before, range(len(last)))
    _book_as_solved(channel, last, before - last)
    if not tolerance:
        del notes[channel.label]


def set_exact_frames(owner: bpy.types.ID, indices: Array) -> None:
    """Name the frames on which the owner's thinned curves may not miss their values."""
    if len(indices):
        compat.store_array(owner, EXACT, indices.astype(np.int32))
    else:
        owner.pop(EXACT, None)


def value_at(channel: Channel, frame: int) -> float:
    """The channel's value on one scene frame."""
    curve = _playing_curve(channel)
    return curve.evaluate(frame) if curve else _unkeyed(channel)


def nudge(channel: Channel, frame: int, value: float, spread: int = 0) -> None:
    """Key `value` on a scene frame, and ease the change out over `spread` frames either side."""
    change, reach = value - value_at(channel, frame), spread + 1
    curve, is_keyed = compat.ensure_fcurve(*channel), _keyed_curve(channel) is not None
    frames = {frame - reach, frame, frame + reach} - {key.co.x for key in curve.keyframe_points}
    with keyframes.without_modifiers(curve):
        anchors = {at: curve.evaluate(at) if is_keyed else _unkeyed(channel) for at in frames}
    for at, anchor in anchors.items():
        curve.keyframe_points.insert(at, anchor)
    for key in curve.keyframe_points:
        if abs(key.co.x - frame) < reach:
            step = change * (1 + np.cos(np.pi * (key.co.x - frame) / reach)) / 2
            for point in (key.co, key.handle_left, key.handle_right):
                point.y += step
    curve.update()
    channel.owner.update_tag(refresh={"TIME"} if channel.owner.id_type == "OBJECT" else set())


def clear_edits(channel: Channel, indices: range, unedited: Array) -> bool:
    """Go back to the `unedited` values on some frames. Returns whether there was an edit."""
    last, rows = solved(channel), slice(indices.start, indices.stop)
    values = read_keys(channel, len(unedited if last is None else last))
    if np.allclose(values[rows], unedited[rows], _ROUNDING, _ROUNDING):
        return False
    values[rows] = unedited[rows]
    _move_to(channel, values, indices)
    if last is not None:
        _book_as_solved(channel, last, values - last)
    return True
