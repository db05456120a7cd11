"""Sign off a range of frames, and take that back."""

import bpy
from bpy.props import IntProperty

from .. import actions
from ..actions.long_action import LongAction, Steps
from . import needs as need
from .base import Action, Stage, the_shot


class _Frames:
    """With neither frame given, the panel's range is taken, or the loop, or this frame."""

    first: IntProperty(name="First Frame", min=0, options={"SKIP_SAVE", "HIDDEN"})
    last: IntProperty(name="Last Frame", min=0, options={"SKIP_SAVE", "HIDDEN"})


class LIPDUB_OT_approve(_Frames, Stage):
    """Lock the frame range, or else the loop or this frame, as it is now, and clear its doubts"""

    bl_idname, bl_label = "lipdub.approve", "Approve"
    needs = (need.idle, need.any_rig, need.footage)

    def steps(self, action: LongAction) -> Steps:
        return actions.approving.approve(action, self.first, self.last)


class LIPDUB_OT_unapprove(_Frames, Action):
    """Unlock the frame range, or else the loop or the approved range under the playhead"""

    bl_idname, bl_label = "lipdub.unapprove", "Unapprove"
    needs = (need.idle, need.approved)

    def run(self, context: bpy.types.Context) -> str:
        return actions.approving.unapprove(the_shot(context), self.first, self.last)


CLASSES = (LIPDUB_OT_approve, LIPDUB_OT_unapprove)
