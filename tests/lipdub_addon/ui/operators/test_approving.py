import bpy
import numpy as np
import pytest

from lipdub.lipdub_addon.scene import approval
from lipdub.lipdub_addon.scene.shot import Shot
from support.artist import jaw, rig, set_range, settings

pytestmark = pytest.mark.usefixtures("dubbed")


def ranges():
    return approval.approved_ranges(Shot(bpy.context.scene))


def slide_jaw(frame, by, spread=0):
    bpy.context.scene.frame_set(frame)
    settings().spread, settings().sliders.jaw_open = spread, jaw()[frame - 1] + by


def test_ranges_join_and_split():
    assert not bpy.ops.lipdub.unapprove.poll()
    bpy.ops.lipdub.approve(first=2, last=3)
    set_range(settings().edit_frames, 4, 6)
    bpy.ops.lipdub.approve()
    assert ranges() == [(2, 6)]
    bpy.ops.lipdub.unapprove(first=4)
    assert ranges() == [(2, 3), (5, 6)]
    settings().edit_frames.use = False
    bpy.context.scene.frame_set(6)
    bpy.ops.lipdub.unapprove()
    assert ranges() == [(2, 3)]
    with pytest.raises(RuntimeError, match="frames 9-40 are not within the plate's 1-12"):
        bpy.ops.lipdub.approve(first=9, last=40)


def test_edited_frames_are_those_keyed_by_hand():
    assert not approval.edited_frames(rig()).any()
    slide_jaw(6, 0.1, spread=1)
    assert np.flatnonzero(approval.edited_frames(rig())).tolist() == [4, 5, 6]
