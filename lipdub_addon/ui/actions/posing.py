"""Pose the new mouth: drag one of its points, give it a named shape, or copy and paste it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.dub.posing.handles import dragged
from ....core.face.model import Face
from ....core.face.pose import Pose
from ....core.geometry import Array
from ...scene import keyframes, posing
from ...scene.posing import POSE_COLUMNS, PoseEdit
from ...scene.rig import Rig
from ..activity import activity


def _frame(rig: Rig) -> int:
    """The index under the playhead, with Dub brought up to date if it can be posed there."""
    index = rig.plate.scene.frame_current - keyframes.FIRST_FRAME
    posing.check_posable(rig, index)
    rig.follow_controls()
    return index


def _spread(rig: Rig) -> int:
    return rig.plate.scene.lipdub_settings.spread


def _show(rig: Rig) -> None:
    """A pose that is made while the picture is on Before would seem to do nothing."""
    settings = rig.plate.scene.lipdub_settings
    if settings.compare == "BEFORE":
        settings.compare = "AFTER"


def set_shape(rig: Rig, name: str) -> None:
    index = _frame(rig)
    posing.set_pose(rig, index, posing.shape_at(rig, index, name), _spread(rig))
    _show(rig)


def copy_pose(rig: Rig) -> None:
    rig.follow_controls()
    activity.copied_pose = tuple(posing.pose_at(rig, rig.plate.index).tolist())


def paste_pose(rig: Rig) -> None:
    posing.set_pose(rig, _frame(rig), np.array(activity.copied_pose), _spread(rig))
    _show(rig)


@dataclass(frozen=True)
class Drag:
    """One point of the new mouth on the move. `keys` are those of its curves before that."""

    handle: str
    edit: PoseEdit
    face: Face
    pose: Pose
    values: Array
    keys: list[Array | None]

    @classmethod
    def start(cls, rig: Rig, handle: str) -> Drag:
        index, track = _frame(rig), rig.track()
        edit = PoseEdit.start(rig, index, _spread(rig))
        keys = [each.fcurve and keyframes.keys_of(each.fcurve) for each in edit.channels(rig)]
        return cls(handle, edit, track.face, track.pose[index], rig.values()[index], keys)

    def move_by(self, rig: Rig, move_px: Array) -> None:
        """`move_px` is the whole way since the start, in the plate's pixels."""
        moved = dragged(self.face, self.pose, self.values, self.handle, move_px)[POSE_COLUMNS]
        spread = self.edit.spread
        # A curve may lie past its key's range, and stays there unless the drag moves that key.
        is_moved = np.abs(moved - self.values[POSE_COLUMNS]) > 1e-6
        self.edit.key(rig, spread.added(np.where(is_moved, moved, spread.poses[spread.index])))

    def take_back(self, rig: Rig) -> None:
        self.edit.key(rig, self.edit.spread.poses)
        for channel, keys in zip(self.edit.channels(rig), self.keys, strict=True):
            if keys is not None and len(keys):
                keyframes.set_keys(channel.fcurve, keys)
