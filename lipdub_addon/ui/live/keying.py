"""The mesh that live mode drives, and putting a take on its shape keys."""

from __future__ import annotations

import bpy
import numpy as np

from ....core.errors import InputError
from ....core.geometry import Array
from ....core.live.shape_keys import KeyMap, match_keys
from ... import compat
from ...scene.stored import FaceRecord

_GROUP = "Live"


def target_in(scene: bpy.types.Scene) -> tuple[bpy.types.Key, KeyMap]:
    """The shape keys to drive: the chosen mesh's, or else the first Dub's."""
    settings = scene.lipdub_live
    dubs = (each for each in scene.objects if FaceRecord.of(each).number)
    target = settings.target or min(dubs, key=lambda dub: FaceRecord.of(dub).number, default=None)
    if target is None:
        raise InputError("choose a target, or track a face to make a Dub")
    keys = getattr(target.data, "shape_keys", None)
    key_map = match_keys(keys.key_blocks.keys() if keys else (), upper_face=settings.upper_face)
    if keys is None or not key_map.names:
        raise InputError(f"'{target.name}' has no shape key with a LipDub or an ARKit name")
    if keys.library is not None:
        raise InputError(f"'{target.name}' is linked from another file; make it local")
    return keys, key_map


def key_take(keys: bpy.types.Key, names: tuple[str, ...], first_frame: int, values: Array) -> None:
    """Key (frames, names) values from a frame on. Keyframes before and after stay as they are."""
    last_frame = first_frame + len(values) - 1
    for name, column in zip(names, values.T, strict=True):
        block = keys.key_blocks[name]
        curve = compat.ensure_fcurve(keys, block.path_from_id("value"), 0, _GROUP)
        points = curve.keyframe_points
        for index in reversed(range(len(points))):
            if first_frame <= points[index].co.x <= last_frame:
                points.remove(points[index], fast=True)
        kept = len(points)
        points.add(len(column))
        held = np.clip(column, block.slider_min, block.slider_max).tolist()
        for frame, (point, value) in enumerate(zip(points[kept:], held, strict=True), first_frame):
            point.co = point.handle_left = point.handle_right = (frame, value)
            point.interpolation = "LINEAR"
        curve.update()
    keys.update_tag()
