"""Bring an F-curve to new values, and keep the keys that the artist set, with their handles."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np
from scipy.interpolate import PchipInterpolator

from ...core.curves.thinning import thin
from ...core.geometry import Array

FIRST_FRAME = 1
"""The scene frame of the plate's first picture."""
CONSTANT, LINEAR, BEZIER = 0, 1, 2
_ALIGNED, _AUTO_CLAMPED = 3, 4
_POINTS = ("co", "handle_left", "handle_right")
_HANDLE_TYPES = ("handle_left_type", "handle_right_type")
_KEY = np.dtype(
    [(name, "i4") for name in ("interpolation", "easing", "type", *_HANDLE_TYPES)]
    + [(name, "f4") for name in ("back", "amplitude", "period")]
    + [(f"select_{name}", "?") for name in ("control_point", "left_handle", "right_handle")]
    + [(name, "f4", 2) for name in _POINTS]
)
# The artist's own stretch of a curve gets no more keys for a miss that cannot be seen: a tenth of
# a pixel, or a thousandth of a shape key.
_UNSEEN = 1e-3
_SETTLING_ROUNDS = 8


def _field(curve: bpy.types.FCurve, name: str) -> Array:
    values = np.empty(len(curve.keyframe_points), _KEY[name])
    curve.keyframe_points.foreach_get(name, values.ravel())
    return values


def keys_of(curve: bpy.types.FCurve) -> Array:
    """A record for each key, with Blender's names for its fields."""
    keys = np.empty(len(curve.keyframe_points), _KEY)
    for name in _KEY.names or ():
        keys[name] = _field(curve, name)
    return keys


def set_keys(curve: bpy.types.FCurve, keys: Array) -> None:
    curve.keyframe_points.clear()
    curve.keyframe_points.add(len(keys))
    for name in _KEY.names or ():
        curve.keyframe_points.foreach_set(name, np.ascontiguousarray(keys[name]).ravel())
    curve.update()


def indices_of(keys: Array) -> Array:
    """Where each key is, in frames from the plate's first. It may lie between two."""
    return keys["co"][:, 0].astype(float) - FIRST_FRAME


def shapes_of(keys: Array) -> Array:
    """A row for each key, which changes if the artist changes that key in any way."""
    names = (*_POINTS, "interpolation", "type", *_HANDLE_TYPES)
    return np.column_stack([keys[name] for name in names]).astype(float)


def not_among(keys: Array, shapes: Array) -> Array:
    """Which keys differ from all of these `shapes_of`, flat or in rows."""
    own = shapes_of(keys)
    known = np.reshape(shapes, (-1, own.shape[1]))
    if not len(known):
        return np.ones(len(keys), bool)
    nearest = known[np.searchsorted(known[:, 0], own[:, 0]).clip(max=len(known) - 1)]
    # Blender aligns the handles again at every update, which moves their last digits.
    return ~np.isclose(own, nearest, rtol=1e-6, atol=1e-4).all(axis=1)


@contextmanager
def without_modifiers(curve: bpy.types.FCurve) -> Iterator[None]:
    live = [modifier for modifier in curve.modifiers if not modifier.mute]
    for modifier in live:
        modifier.mute = True
    try:
        yield
    finally:
        for modifier in live:
            modifier.mute = False


def evaluate(curve: bpy.types.FCurve, count: int) -> Array:
    """The curve's value on each of the first `count` frames."""
    frames = np.arange(count) + FIRST_FRAME
    if curve.keyframe_points and all(each.mute for each in curve.modifiers):
        places, values = _field(curve, "co").astype(float).T
        if np.array_equal(places, frames):
            return values
        # As the solver keys it: every frame, but for level stretches.
        is_plain = ((np.diff(places) == 1) | (np.diff(values) == 0)).all()
        ends = places[0] <= frames[0] and places[-1] >= frames[-1]
        if is_plain and ends and (_field(curve, "interpolation") == LINEAR).all():
            return np.interp(frames, places, values)
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])


def keyed_values(curve: bpy.types.FCurve, count: int) -> Array:
    """What the keys alone give. The artist's modifiers stay, so their share must not be keyed."""
    with without_modifiers(curve):
        return evaluate(curve, count)


def shift(curve: bpy.types.FCurve, change: Array) -> None:
    """Raise each key and its handles by the `change` on its frame. Those outside it stay."""
    frames = np.arange(len(change)) + FIRST_FRAME
    steps = np.interp(_field(curve, "co")[:, 0], frames, change, left=0, right=0)
    for name in _POINTS:
        points = _field(curve, name)
        points[:, 1] += steps
        curve.keyframe_points.foreach_set(name, points.ravel())
    curve.update()


def fence(curve: bpy.types.FCurve, moves: Array) -> None:
    """Key the frames beside those that are to move, so that the curve keeps its shape beyond them.

    Where the frame beyond has a key, that one serves.
    """
    places, values = indices_of(keys_of(curve)), keyed_values(curve, len(moves))
    befores = np.flatnonzero(~moves[:-1] & moves[1:])
    afters = np.flatnonzero(moves[:-1] & ~moves[1:]) + 1
    for index in befores.tolist():
        if not ((places >= index - 1) & (places <= index)).any():
            split(curve, index + FIRST_FRAME, values[index])
    for index in afters.tolist():
        if not ((places >= index) & (places <= index + 1)).any():
            split(curve, index + FIRST_FRAME, values[index])


def keep_exactly(curve: bpy.types.FCurve, values: Array, indices: Array) -> None:
    """Key those of some frames that miss `values` in their last digits, as a split makes them."""
    for _ in range(len(indices) + 1):
        _settle(curve)
        misses = keyed_values(curve, len(values))[indices] != values[indices].astype("f4")
        wrong = np.setdiff1d(indices[misses], indices_of(keys_of(curve))).astype(int)
        if not len(wrong):
            return
        for index in wrong.tolist():
            split(curve, index + FIRST_FRAME, values[index])


def _settle(curve: bpy.types.FCurve) -> None:
    """Blender aligns handles at every update, which moves their last digits for a few rounds."""
    for _ in range(_SETTLING_ROUNDS):
        before = shapes_of(keys_of(curve))
        curve.update()
        if np.array_equal(before, shapes_of(keys_of(curve))):
            return


def split(curve: bpy.types.FCurve, frame: int, value: float) -> None:
    """Add a key on a scene frame that has none."""
    before = max(int(np.searchsorted(_field(curve, "co")[:, 0], frame)) - 1, 0)
    interpolation = curve.keyframe_points[before].interpolation
    # Blender divides a Bezier segment so that it keeps its shape.
    key = curve.keyframe_points.insert(frame, value)
    key.interpolation = interpolation
    key.select_control_point = key.select_left_handle = key.select_right_handle = False


def fill(curve: bpy.types.FCurve, values: Array, exact: Array | None = None) -> None:
    """Key every frame between any two keys that miss `values`.

    With `exact`, only the frames with those indices count, and they may not miss at all.
    """
    while True:
        places = _field(curve, "co")[:, 0].astype(float) - FIRST_FRAME
        if np.array_equal(places, np.arange(len(values))):
            return
        misses = np.abs(keyed_values(curve, len(values)) - values)
        counted = np.arange(len(values)) if exact is None else exact
        frames = np.setdiff1d(counted, places).astype(int)
        gaps, most = np.searchsorted(places, frames), _UNSEEN if exact is None else 1e-6
        added = frames[np.isin(gaps, gaps[misses[frames] > most])]
        if not len(added):
            return
        # New neighbours turn automatic handles, so the gaps beside these are looked at again.
        set_keys(curve, _merged(keys_of(curve), _linear(added, values)))


def extend(curve: bpy.types.FCurve, count: int) -> None:
    """Key every frame after the last key, up to `count`, with the value that it has now."""
    keys = keys_of(curve)
    frames = np.arange(max(int(indices_of(keys)[-1]) + 1, 0), count)
    set_keys(curve, _merged(keys, _linear(frames, keyed_values(curve, count))))


def rekey(
    curve: bpy.types.FCurve, values: Array, tolerance: float, keep: Array, exact: Array
) -> None:
    """Replace the keys that `keep` leaves out by ones that follow `values`.

    They are few and smooth, or with a `tolerance` of 0 there is one on every frame. The frames
    with the indices `exact` always get one.
    """
    keys, frames = keys_of(curve), np.arange(len(values))
    kept = keys[keep]
    free = np.setdiff1d(frames, indices_of(kept)).astype(int)
    # Between two neighbours that are both kept, the curve is the artist's, unless it misses.
    own = np.r_[False, keep[:-1] & keep[1:], False][np.searchsorted(indices_of(keys), frames)]
    is_smooth = tolerance > 0 and len(values) > 1
    added = np.intersect1d(free, thin(values, tolerance)[0] if is_smooth else frames)
    added = np.union1d(added[~own[added]], np.intersect1d(free, exact)).astype(int)
    slopes = PchipInterpolator(frames, values)(frames, 1) if is_smooth else None
    while True:
        new = _linear(added, values) if slopes is None else _smooth(added, values, slopes, kept)
        set_keys(curve, merged := _merged(kept, new))
        misses = np.abs(keyed_values(curve, len(values)) - values)
        left = np.setdiff1d(free, added)
        left = left[misses[left] > (tolerance + 1e-5 if is_smooth else _UNSEEN)]
        if not len(left):
            return
        left = left[np.argsort(-misses[left], kind="stable")]
        worst = np.unique(np.searchsorted(indices_of(merged), left), return_index=True)[1]
        added = np.union1d(added, left[worst] if is_smooth else left)


def remove_between(curve: bpy.types.FCurve, first_frame: float, last_frame: float) -> None:
    keys = keys_of(curve)
    set_keys(curve, keys[(keys["co"][:, 0] < first_frame) | (keys["co"][:, 0] > last_frame)])


def insert(curve: bpy.types.FCurve, first_frame: int, values: Array, tolerance: float) -> None:
    """Add a few smooth keys that follow `values`, or with a `tolerance` of 0, keys that hold."""
    if tolerance > 0:
        frames, slopes = thin(values, tolerance)
        new = _smooth(
            frames, values, np.interp(np.arange(len(values)), frames, slopes), np.zeros(0, _KEY)
        )
    else:
        new = _linear(np.union1d([0, len(values) - 1], np.flatnonzero(np.diff(values)) + 1), values)
        new["interpolation"] = CONSTANT
    for name in _POINTS:
        new[name][:, 0] += first_frame - FIRST_FRAME
    set_keys(curve, _merged(keys_of(curve), new))


def _merged(some: Array, others: Array) -> Array:
    keys = np.concatenate([some, others])
    return keys[np.argsort(keys["co"][:, 0], kind="stable")]


def _linear(frames: Array, values: Array) -> Array:
    keys = np.zeros(len(frames), _KEY)
    for name in _POINTS:
        keys[name] = np.c_[frames + FIRST_FRAME, values[frames]]
    keys["interpolation"] = LINEAR
    keys["handle_left_type"] = keys["handle_right_type"] = _AUTO_CLAMPED
    return keys


def _smooth(frames: Array, values: Array, slopes: Array, beside: Array) -> Array:
    keys, places = _linear(frames, values), np.union1d(frames, indices_of(beside))
    # With its handles a third of the way along, a Bezier segment is the Hermite one.
    thirds, at = np.r_[1, np.diff(places), 1][:, None] / 3, np.searchsorted(places, frames)
    tangents = np.c_[np.ones(len(frames)), slopes[frames]]
    keys["handle_left"] -= thirds[at] * tangents
    keys["handle_right"] += thirds[at + 1] * tangents
    keys["interpolation"] = BEZIER
    keys["handle_left_type"] = keys["handle_right_type"] = _ALIGNED
    return keys
