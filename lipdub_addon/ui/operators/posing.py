"""Pose the new mouth: by its points in the viewport, by a shape's name, or from another frame."""

import bpy
import numpy as np
from bpy.props import FloatVectorProperty

from ....core.errors import LipDubError
from ....core.face.poses import HANDLES, SHAPES
from .. import actions
from ..activity import activity
from ..properties.fields import choice
from ..viewport import FINE_SHARE, Mapping
from . import needs as need
from .base import Action, the_rig

SHAPE_CHOICES = tuple((name.upper(), name.title(), what) for name, what in SHAPES.items())
_POINTS = tuple((name, name.replace("_", " ").title(), "") for name in HANDLES)


def _copied(_scene: bpy.types.Scene) -> str | None:
    return None if activity.copied_pose else "Copy a pose first"


class LIPDUB_OT_pose_point(Action):
    """Drag a lip, a corner of the mouth or the chin. The keys follow, on this frame and round it"""

    bl_idname, bl_label, bl_options = "lipdub.pose_point", "Pose the Mouth", {"UNDO", "INTERNAL"}
    needs = (need.idle, need.rig)

    point: choice("Point", "Left and right are the actor's own", _POINTS)
    move: FloatVectorProperty(
        name="Move", description="Right and down, in the plate's pixels", size=2
    )

    def run(self, context: bpy.types.Context) -> None:
        rig = the_rig(context)
        actions.posing.Drag.start(rig, self.point).move_by(rig, np.array(self.move))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        from ..overlays import handles

        if (grabbed := handles.under(context, event)) is None:
            return {"PASS_THROUGH"}
        self.point, self.move = grabbed[0], (0, 0)
        try:
            self._drag = actions.posing.Drag.start(the_rig(context), self.point)
        except LipDubError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._mapping: Mapping = grabbed[1]
        self._pointer, activity.dragged_handle = self._mapping.under(event), self.point
        context.window_manager.modal_handler_add(self)
        context.workspace.status_text_set("Release: key    Shift: finely    Esc: cancel")
        context.area.tag_redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        rig, is_released = the_rig(context), (event.type, event.value) == ("LEFTMOUSE", "RELEASE")
        if event.type == "MOUSEMOVE":
            before, self._pointer = self._pointer, self._mapping.under(event)
            self.move = self.move + (self._pointer - before) * (FINE_SHARE if event.shift else 1)
            self._drag.move_by(rig, np.array(self.move))
        if not is_released and event.type not in ("ESC", "RIGHTMOUSE"):
            return {"RUNNING_MODAL"}
        self.cancel(context)
        if is_released and any(self.move):
            return {"FINISHED"}
        self._drag.take_back(rig)
        return {"CANCELLED"}

    def cancel(self, context: bpy.types.Context) -> None:
        activity.dragged_handle = None
        if context.area:
            context.workspace.status_text_set(None)
            context.area.tag_redraw()


class LIPDUB_OT_pose_shape(Action):
    """Give the mouth a shape on this frame, as this actor makes it"""

    bl_idname, bl_label = "lipdub.pose_shape", "Mouth Shape"
    needs = (need.idle, need.rig)

    shape: choice("Shape", "What the mouth is to show", SHAPE_CHOICES)

    @classmethod
    def description(cls, _context: bpy.types.Context, given: bpy.types.OperatorProperties) -> str:
        return f"{SHAPES[given.shape.lower()]}. Keys this frame, within the actor's own range"

    def run(self, context: bpy.types.Context) -> None:
        actions.posing.set_shape(the_rig(context), self.shape.lower())


class LIPDUB_OT_copy_pose(Action):
    """Copy the new mouth on this frame, to paste on another frame, face or shot"""

    bl_idname, bl_label, bl_options = "lipdub.copy_pose", "Copy Mouth Pose", set[str]()
    needs = (need.rig,)

    def run(self, context: bpy.types.Context) -> str:
        actions.posing.copy_pose(rig := the_rig(context))
        return f"Copied the mouth of frame {rig.plate.index + 1}"


class LIPDUB_OT_paste_pose(Action):
    """Key the copied mouth on this frame, and ease it into the frames round it"""

    bl_idname, bl_label = "lipdub.paste_pose", "Paste Mouth Pose"
    needs = (need.idle, need.rig, _copied)

    def run(self, context: bpy.types.Context) -> None:
        actions.posing.paste_pose(the_rig(context))


CLASSES = (LIPDUB_OT_pose_point, LIPDUB_OT_pose_shape, LIPDUB_OT_copy_pose, LIPDUB_OT_paste_pose)
