"""The cast list's buttons, and giving a line to another face."""

import bpy
from bpy.props import IntProperty, StringProperty

from .. import actions
from ..actions.long_action import LongAction, Steps
from ..overlays import timeline
from ..properties.fields import switch
from . import needs as need
from .base import Action, Stage, the_shot


class LIPDUB_OT_name_face(Action):
    """Give this person a name. Cues that name their speakers are matched with it"""

    bl_idname, bl_label, bl_property = "lipdub.name_face", "Name Face", "name"
    needs = (need.shot,)

    number: IntProperty(name="Face", min=1, default=1, options={"HIDDEN", "SKIP_SAVE"})
    name: StringProperty(name="Name", options={"SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        actions.cast.name_face(the_shot(context), self.number, self.name.strip())

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        self.name = the_shot(context).state.names.get(str(self.number), "")
        return context.window_manager.invoke_props_dialog(self)


class LIPDUB_OT_merge_faces(Stage):
    """Make the chosen face and another one person, with one fit and one mouth library"""

    bl_idname, bl_label = "lipdub.merge_faces", "Merge"
    needs = (need.idle, need.shot, need.footage, need.chosen_face)

    number: IntProperty(name="Other Face", min=1, default=1, options={"SKIP_SAVE"})

    def steps(self, action: LongAction) -> Steps:
        return actions.cast.merge(action, self.number)


class LIPDUB_OT_split_face(Stage):
    """Make a new person of the chosen face, for as long as it is seen here without a break"""

    bl_idname, bl_label = "lipdub.split_face", "Split Here"
    needs = (need.idle, need.shot, need.footage, need.chosen_face)

    def steps(self, action: LongAction) -> Steps:
        return actions.cast.split(action)


class LIPDUB_OT_assign_line(Stage):
    """Have this face say the line. The one who had it is taken to have been listening"""

    bl_idname, bl_label = "lipdub.assign_line", "Give Line"
    needs = (need.idle, need.lines, need.footage)

    index: IntProperty(name="Line", description="From 0", min=0, options={"SKIP_SAVE"})
    number: IntProperty(name="Face", description="0 is off screen", min=0, options={"SKIP_SAVE"})
    keep_shut: switch("Keep Shut", "Whoever had the line did speak there, and stays shut")

    def steps(self, action: LongAction) -> Steps:
        face = self.number or None
        return actions.cast.assign_line(action, self.index, face, keep_shut=self.keep_shut)


class LIPDUB_OT_pick_line(Action):
    """Choose who says this line"""

    bl_idname, bl_label, bl_options = "lipdub.pick_line", "Who Says It", {"INTERNAL"}
    needs = (need.lines,)

    index: IntProperty(name="Line", min=0, options={"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.properties.is_property_set("index"):
            return self._open_menu(context, self.index)
        index = timeline.line_under(context, event.mouse_region_x, event.mouse_region_y)
        if index is None:
            return {"PASS_THROUGH"}
        self.index = index
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        """A menu that opened on the press would take the release as a choice."""
        if event.type == "LEFTMOUSE" and event.value == "RELEASE":
            return self._open_menu(context, self.index)
        return {"CANCELLED"} if event.type in ("ESC", "RIGHTMOUSE") else {"RUNNING_MODAL"}

    def _open_menu(self, context: bpy.types.Context, index: int) -> set[str]:
        context.window_manager.popup_menu(
            lambda menu, shown: _offer_faces(menu.layout, shown, index), title=self.bl_label
        )
        return {"FINISHED"}


def _offer_faces(layout: bpy.types.UILayout, context: bpy.types.Context, index: int) -> None:
    shot, layout.operator_context = the_shot(context), "INVOKE_DEFAULT"
    now = shot.script.lines[index].face or 0
    for number in (*shot.face_numbers, 0):
        text = shot.face_name(number) if number else "Off Screen"
        icon = "RADIOBUT_ON" if number == now else "RADIOBUT_OFF"
        button = layout.operator("lipdub.assign_line", text=text, icon=icon, translate=False)
        button.index, button.number, button.keep_shut = index, number, False
    if now:
        layout.separator()
        button = layout.operator("lipdub.assign_line", text="Off Screen, Mouth Shut")
        button.index, button.number, button.keep_shut = index, 0, True


CLASSES = (
    LIPDUB_OT_name_face,
    LIPDUB_OT_merge_faces,
    LIPDUB_OT_split_face,
    LIPDUB_OT_assign_line,
    LIPDUB_OT_pick_line,
)
