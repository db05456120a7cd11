"""On the timeline: slip the sound, split a line, and the menu of whatever is under the pointer."""

import bpy
from bpy.props import FloatProperty

from .. import actions
from ..actions.long_action import LongAction, Steps
from ..overlays import timeline
from ..properties.fields import frame_argument
from . import needs as need
from .base import Action, Stage, the_rig, the_shot
from .speech import CLICK_PX


def _seconds_at(operator: bpy.types.Operator, scene: bpy.types.Scene) -> float:
    """The plate's time at an operator's `frame`."""
    frame = operator.frame if operator.properties.is_property_set("frame") else scene.frame_current
    return actions.speech.Clock.of_plate(LongAction.on(scene).shot).time(frame)


class LIPDUB_OT_slip_sound(Stage):
    """Move the new speech later or earlier, with its words and its lips"""

    bl_idname, bl_label = "lipdub.slip_sound", "Slip Sound"
    needs = (need.idle, need.speech, need.footage)

    seconds: FloatProperty(
        name="Seconds", description="Later, or earlier if negative", step=1, options={"SKIP_SAVE"}
    )
    frame: frame_argument()

    def steps(self, action: LongAction) -> Steps:
        by = round(self.seconds, 3)
        return actions.slipping.slip(action, by, _seconds_at(self, action.scene))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.properties.is_property_set("seconds"):
            return super().invoke(context, event)
        return context.window_manager.invoke_props_dialog(self)


class LIPDUB_OT_drag_sound(Action):
    """Drag the waveform to slip the new speech. Click it to go to that frame"""

    bl_idname, bl_label, bl_options = "lipdub.drag_sound", "Slip Sound", {"INTERNAL"}
    needs = (need.speech,)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not timeline.is_on_sound(context, event.mouse_region_y):
            return {"PASS_THROUGH"}
        self._first_x, self._has_moved, self._by = event.mouse_region_x, False, 0.0
        self._frame = timeline.frame_at(context, event.mouse_region_x)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        context.area.tag_redraw()
        if event.type == "MOUSEMOVE":
            self._follow(context, event)
        released = event.type == "LEFTMOUSE" and event.value == "RELEASE"
        if not released and event.type not in ("ESC", "RIGHTMOUSE"):
            return {"RUNNING_MODAL"}
        timeline.slipping.clear()
        context.workspace.status_text_set(None)
        if released and not self._has_moved:
            context.scene.frame_set(round(self._frame))
        elif released and (reason := LIPDUB_OT_slip_sound.why_not(context.scene)):
            self.report({"ERROR"}, reason)
        elif released and self._by:
            _call(self, bpy.ops.lipdub.slip_sound, seconds=self._by, frame=self._frame)
        return {"CANCELLED"}

    def _follow(self, context: bpy.types.Context, event: bpy.types.Event) -> None:
        self._has_moved |= abs(event.mouse_region_x - self._first_x) > CLICK_PX
        if not self._has_moved:
            return
        render, rig = context.scene.render, the_rig(context)
        frames = timeline.frame_at(context, event.mouse_region_x) - self._frame
        frames = frames if event.shift else round(frames)
        self._by = round(frames * render.fps_base / render.fps, 3)
        at_seconds = actions.speech.Clock.of_plate(rig.plate).time(self._frame)
        timeline.slipping[:] = [(actions.slipping.stretch_at(rig, at_seconds), self._by)]
        context.workspace.status_text_set(
            f"Slip {frames:+.3g} frames, {self._by:+.2f} s    Shift: within a frame    Esc: cancel"
        )


def _call(caller: bpy.types.Operator, operator: object, **arguments: object) -> None:
    """As one undo step. Blender hands a called operator's error to its caller."""
    try:
        operator("INVOKE_DEFAULT", True, **arguments)  # type: ignore[operator]
    except RuntimeError as error:
        caller.report({"ERROR"}, str(error).removeprefix("Error: ").strip())


class LIPDUB_OT_split_line(Action):
    """Cut the line in two between the nearest words, so that each part can have its own speaker"""

    bl_idname, bl_label = "lipdub.split_line", "Split Line"
    needs = (need.idle, need.speech)

    frame: frame_argument()

    def run(self, context: bpy.types.Context) -> str:
        at = actions.review.split_line(the_shot(context), _seconds_at(self, context.scene))
        return f"Split the line at {at:.2f} s"


class LIPDUB_OT_speech_menu(Action):
    """What can be done with the sound, line, word or phone under the pointer"""

    bl_idname, bl_label, bl_options = "lipdub.speech_menu", "Speech", {"INTERNAL"}
    needs = (need.speech,)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        x, y = event.mouse_region_x, event.mouse_region_y
        label, line = timeline.label_under(context, x, y), timeline.line_under(context, x, y)
        if label is None and not timeline.is_on_sound(context, y):
            return {"PASS_THROUGH"}
        frame = timeline.frame_at(context, x)

        def draw(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
            layout, layout.operator_context = menu.layout, "INVOKE_DEFAULT"
            layout.operator("lipdub.loop_word", icon="PLAY").frame = frame
            layout.operator("lipdub.loop_line").frame = frame
            layout.separator()
            layout.operator("lipdub.split_line", text="Split Line Here").frame = frame
            layout.operator("lipdub.slip_sound", text="Slip Sound...").frame = frame
            if line is not None:
                layout.operator("lipdub.pick_line", text="Who Says It...").index = line
            elif label and label[0] != timeline.LINES:
                edit = layout.operator("lipdub.edit_label", text=f"Edit {label[0][:-1].title()}...")
                edit.kind, edit.index = label

        context.window_manager.popup_menu(draw, title=self.bl_label)
        return {"FINISHED"}


CLASSES = (LIPDUB_OT_slip_sound, LIPDUB_OT_drag_sound, LIPDUB_OT_split_line, LIPDUB_OT_speech_menu)
