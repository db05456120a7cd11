"""From a map to F-curve channels. Each is its rest value, plus a share of some mouth shapes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import bpy
import numpy as np
from mathutils import Quaternion

from ...core.character.mapping import Link
from ...core.errors import InputError
from ...core.geometry import Array
from .. import compat
from .jaw import opening_axis
from .members import Character, listed

if TYPE_CHECKING:
    from ...core.character.weights import Line

_UNMOVED = 1e-6


class Channel(NamedTuple):
    owner: bpy.types.ID
    path: str
    item: int = 0


@dataclass
class Mix:
    """What a full weight of each shape adds to a channel, which stays within `limits`."""

    rest: float
    changes: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    limits: tuple[float, float] = (-math.inf, math.inf)

    def values(self, line: Line) -> Array:
        added = sum(change * line.weights[shape] for shape, change in self.changes.items())
        return np.clip(self.rest + added, *self.limits)


def mixes_of(
    character: Character, links: Sequence[Link], warnings: list[str]
) -> dict[Channel, Mix]:
    """Refuses a map that names what is not there, or that can move nothing."""
    mixes: dict[Channel, Mix] = {}
    for link in map(Link.checked, links):
        for channel, change in _CHANGES[link.kind](character, link):
            if abs(change) > _UNMOVED:
                mix = mixes.setdefault(channel, Mix(rest_value(channel), limits=_limits(channel)))
                mix.changes[link.shape] += change
    driven = [channel for channel in mixes if _has_driver(channel)]
    names = listed(dict.fromkeys(_name_in(channel.path) for channel in driven))
    if len(driven) == len(mixes):
        cause = (
            f"drivers control {names}; map their controls" if driven else "its map moves nothing"
        )
        raise InputError(f"'{character.root.name}' cannot speak: {cause}")
    # A mesh's key is often driven by its namesake on the face, and so follows all the same.
    keyed = {channel.path for channel in mixes if channel not in driven}
    if lost := [_name_in(channel.path) for channel in driven if channel.path not in keyed]:
        warnings.append(f"drivers control these, so they are not keyed: {listed(lost)}")
    holders = (_holder_and_name(channel)[0] for channel in mixes)
    if muted := [
        each.name for each in holders if isinstance(each, bpy.types.ShapeKey) and each.mute
    ]:
        warnings.append(f"these shape keys are muted, and will not show: {listed(muted)}")
    return {channel: mix for channel, mix in mixes.items() if channel not in driven}


def _name_in(path: str) -> str:
    return path.partition('["')[2].partition('"]')[0]


def _has_driver(channel: Channel) -> bool:
    data = channel.owner.animation_data
    driver = data.drivers.find(channel.path, index=channel.item) if data else None
    return driver is not None and not driver.mute


def _holder_and_name(channel: Channel) -> tuple[bpy.types.bpy_struct, str]:
    """A custom property's name comes in its brackets."""
    if channel.path.endswith('"]'):
        cut = channel.path.rindex('["')
        holder, name = channel.path[:cut], channel.path[cut:]
    else:
        holder, _, name = channel.path.rpartition(".")
    return channel.owner.path_resolve(holder) if holder else channel.owner, name


def rest_value(channel: Channel) -> float:
    """The property's default, to which Blender adds an NLA strip."""
    holder, name = _holder_and_name(channel)
    if name.startswith("["):
        default = holder.id_properties_ui(name[2:-2]).as_dict().get("default", 0)
    else:
        about = holder.bl_rna.properties[name]
        default = about.default_array if getattr(about, "is_array", False) else about.default
    if isinstance(default, str):
        return 0.0
    return float(default if isinstance(default, int | float) else default[channel.item])


def put_at_rest(channel: Channel) -> None:
    """For a property whose curve is gone, and which would keep its last value."""
    if not _exists(channel):
        return
    (holder, name), rest = _holder_and_name(channel), rest_value(channel)
    value = channel.owner.path_resolve(channel.path)
    if isinstance(value, str):
        return
    if not isinstance(value, int | float):
        value[channel.item] = type(value[channel.item])(rest)
    elif name.startswith("["):
        holder[name[2:-2]] = type(value)(rest)
    else:
        setattr(holder, name, type(value)(rest))


def _exists(channel: Channel) -> bool:
    try:
        channel.owner.path_resolve(channel.path)
    except ValueError:
        return False
    return True


def _limits(channel: Channel) -> tuple[float, float]:
    holder, name = _holder_and_name(channel)
    is_slider = isinstance(holder, bpy.types.ShapeKey) and name == "value"
    return (holder.slider_min, holder.slider_max) if is_slider else (-math.inf, math.inf)


def _key_changes(character: Character, link: Link) -> Iterator[tuple[Channel, float]]:
    owners = [keys for keys in character.shape_keys if keys.key_blocks.find(link.target) > 0]
    if not owners:
        has = f"it has: {listed(character.key_names)}" if character.key_names else "it has none"
        raise InputError(f"'{character.root.name}' has no shape key '{link.target}'; {has}")
    for keys in owners:
        if not keys.use_relative:
            raise InputError(f"'{keys.user.name}' has absolute shape keys; make them relative")
        yield Channel(keys, keys.key_blocks[link.target].path_from_id("value")), link.gain


def _bone_changes(character: Character, link: Link) -> Iterator[tuple[Channel, float]]:
    if (armature := character.armature) is None or link.target not in armature.pose.bones:
        has = f"it has: {listed(character.bone_names)}" if armature else "it has no armature"
        raise InputError(f"'{character.root.name}' has no bone '{link.target}'; {has}")
    bone = armature.pose.bones[link.target]
    axis = opening_axis(character, armature, bone.name) if link.axis == "AUTO" else link.axis
    index, angle = "XYZ".index(axis[-1]), math.radians(link.degrees) * (-1 if "-" in axis else 1)
    if bone.rotation_mode == "AXIS_ANGLE":
        raise InputError(f"the bone '{bone.name}' turns by axis and angle; choose another mode")
    if bone.rotation_mode == "QUATERNION":
        turn = np.subtract(Quaternion(np.eye(3)[index], angle), Quaternion())
        path = bone.path_from_id("rotation_quaternion")
        yield from ((Channel(armature, path, item), change) for item, change in enumerate(turn))
    else:
        yield Channel(armature, bone.path_from_id("rotation_euler"), index), angle


def _pose_changes(character: Character, link: Link) -> Iterator[tuple[Channel, float]]:
    """A pose's bones, shape keys and custom properties. It does not move the object."""
    if (action := bpy.data.actions.get(link.target)) is None:
        has = f"it has: {listed(bpy.data.actions.keys())}" if bpy.data.actions else "it has none"
        raise InputError(f"the file has no action '{link.target}'; {has}")
    owners = [character.armature or character.root, *character.shape_keys]
    frame, pose = action.frame_range[0], dict[Channel, float]()
    for curve in compat.action_fcurves(action):
        if curve.data_path.startswith(("pose.bones[", "key_blocks[", '["')) and not curve.mute:
            channels = (Channel(owner, curve.data_path, curve.array_index) for owner in owners)
            pose |= dict.fromkeys(filter(_exists, channels), curve.evaluate(frame))
    if not pose:
        raise InputError(f"the action '{action.name}' poses no part of '{character.root.name}'")
    for channel, value in pose.items():
        # A quaternion and its negative are one turn, and only one of them is near to rest.
        is_far = channel.path.endswith("quaternion") and pose.get(channel._replace(item=0), 1) < 0
        yield channel, link.gain * ((-value if is_far else value) - rest_value(channel))


_CHANGES = {"KEY": _key_changes, "BONE": _bone_changes, "POSE": _pose_changes}
