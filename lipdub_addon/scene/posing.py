"""Key a pose of the mouth on one frame, and ease it into the frames round it."""

from __future__ import annotations

from dataclasses import dataclass

import bpy
import numpy as np

from ...core.dub.posing.shapes import actor_shape
from ...core.dub.posing.spread import Spread, held_closures
from ...core.errors import InputError
from ...core.face.model import KEY_NAMES
from ...core.face.parameters import lip_gap
from ...core.face.poses import POSED
from ...core.geometry import Array
from . import curves, keyframes
from .curves import FIRST_FRAME, Channel
from .rig import Rig
from .timing import Clock

POSE_COLUMNS = [KEY_NAMES.index(key.name) for key in POSED]
"""Where a pose's values are among those of all the keys."""
_ROUNDING = 1e-7


def pose_channels(target: bpy.types.Object) -> list[Channel]:
    every = curves.key_channels(target)
    return [every[column] for column in POSE_COLUMNS]


def _check_frame(rig: Rig, index: int) -> None:
    count = rig.plate.count
    if not 0 <= index < count:
        raise InputError(f"there is no frame {index + FIRST_FRAME}; the plate has 1-{count}")


def check_posable(rig: Rig, index: int) -> None:
    """Refuse a frame on which a pose would not show."""
    _check_frame(rig, index)
    frame = index + FIRST_FRAME
    if rig.plate.approved[index]:
        raise InputError(f"frame {frame} is approved; unapprove it to change it")
    if curves.value_at(rig.confidence_channel, frame) <= 0:
        raise InputError(f"{rig.plate.face_name(rig.number)} is not in frame {frame}")


@dataclass(frozen=True)
class PoseEdit:
    """One gesture. Each step of it is keyed from how things were, so none builds on the last.

    It holds no Blender data. With `is_tracking` it edits Tracked, and else Dub.
    """

    spread: Spread
    is_tracking: bool

    @classmethod
    def start(cls, rig: Rig, index: int, frames: int, *, is_tracking: bool = False) -> PoseEdit:
        """The change to the frame `index` eases out over `frames`, and never passes a cut."""
        plate, target = rig.plate, rig.tracked if is_tracking else rig.dub
        poses = curves.read_all(pose_channels(target), plate.count)
        phones = rig.performance().phones if rig.has_driver and not is_tracking else ()
        held = held_closures(lip_gap(poses), Clock.of(rig).seconds[1:-1], phones, index)
        shot = next(shot for shot in plate.shots if index in shot)
        locked = plate.approved | ~np.isin(np.arange(plate.count), shot)
        return cls(Spread(poses, index, frames, held, locked), is_tracking)

    def channels(self, rig: Rig) -> list[Channel]:
        return pose_channels(rig.tracked if self.is_tracking else rig.dub)

    def key(self, rig: Rig, poses: Array) -> None:
        """`poses` come from `spread`."""
        for channel, column in zip(self.channels(rig), poses.T, strict=True):
            _key(channel, column, self.spread.index)


def _key(channel: Channel, values: Array, index: int) -> None:
    """Bring a curve to `values`. A thinned one gets keys only at the middle and the ends of it."""
    change = values - curves.read(channel, len(values))
    if not len(changed := np.flatnonzero(np.abs(change) > _ROUNDING)):
        return
    if channel.fcurve is None or not channel.fcurve.keyframe_points:
        curves.add(channel, np.zeros(len(values)))
    curve = channel.fcurve
    assert curve is not None
    before = keyframes.keyed_values(curve, len(values))
    anchors = np.clip([changed[0] - 1, index, changed[-1] + 1], 0, len(values) - 1)
    for at in np.setdiff1d(anchors, keyframes.indices_of(keyframes.keys_of(curve))).astype(int):
        keyframes.split(curve, at + FIRST_FRAME, before[at])
    keyframes.shift(curve, np.where(np.abs(change) > _ROUNDING, change, 0))
    # The new keys may have bent the curve beside them, where it must stay.
    outside = np.r_[: changed[0], changed[-1] + 1 : len(values)]
    keyframes.keep_exactly(curve, before, outside)
    channel.owner.update_tag()


def pose_at(rig: Rig, index: int) -> Array:
    """The values of `POSED` that Dub has on a frame."""
    _check_frame(rig, index)
    return rig.values()[index, POSE_COLUMNS]


def shape_at(rig: Rig, index: int, name: str) -> Array:
    """Likewise for one of `SHAPES`, as this actor would make it there."""
    shape = actor_shape(name, rig.track(), rig.transfer_options(), index, rig.values()[index])
    return shape[POSE_COLUMNS]


def set_pose(rig: Rig, index: int, pose: Array, frames: int) -> None:
    """Give Dub a pose on one frame, and take its neighbours part of the way there."""
    check_posable(rig, index)
    edit = PoseEdit.start(rig, index, frames)
    edit.key(rig, edit.spread.blended(pose))
