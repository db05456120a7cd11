"""Move and change words and phones, and export the curves."""

import bpy
from bpy.props import FloatProperty, IntProperty, StringProperty

from .. import actions
from ..overlays import timeline
from ..phone_list import draw_phones
from ..properties.fields import choice, file_argument, overwrite_check
from . import needs as need
from .base import Action, FileAction, the_rig

_KINDS = (("words", "Word", "Its phones follow it"), ("phones", "Phone", "ARPABET or IPA"))
# A press that moves less than this many pixels is a click.
CLICK_PX = 3


def _offer_phones(context: bpy.types.Context, index: int) -> None:
    now = actions.speech.label_or_blank(the_rig(context), "phones", index).text
    context.window_manager.popup_menu(lambda menu, _: draw_phones(menu.layout, index, now))


class LIPDUB_OT_pick_phone(Action):
    """Choose this phone from a list. With no phone under the playhead, one is added"""

    bl_idname, bl_label, bl_options = "lipdub.pick_phone", "Choose Phone", {"INTERNAL"}
    needs = (need.speech,)

    index: IntProperty(description="From 0. -1 adds one", default=-1, options={"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        _offer_phones(context, self.index)
        return {"FINISHED"}


class LIPDUB_OT_edit_label(Action):
    """Change a word or a phone, or its times. With no text it is removed"""

    bl_idname, bl_label, bl_property = "lipdub.edit_label", "Edit Speech", "text"
    needs = (need.speech,)

    kind: choice("Kind", "Which row of the timeline", _KINDS, options={"HIDDEN"})
    index: IntProperty(
        description="From 0. -1 adds one", default=-1, options={"HIDDEN", "SKIP_SAVE"}
    )
    text: StringProperty(name="Text", options={"SKIP_SAVE"})
    start: FloatProperty(
        name="Start", unit="TIME_ABSOLUTE", step=1, precision=3, options={"SKIP_SAVE"}
    )
    end: FloatProperty(name="End", unit="TIME_ABSOLUTE", step=1, precision=3, options={"SKIP_SAVE"})

    def _fill(self, context: bpy.types.Context) -> None:
        """What the caller left out stays as it is."""
        label = actions.speech.label_or_blank(the_rig(context), self.kind, self.index)
        known = {"text": label.text, "start": label.start_seconds, "end": label.end_seconds}
        for name, value in known.items():
            if not self.properties.is_property_set(name):
                setattr(self, name, value)

    def run(self, context: bpy.types.Context) -> None:
        self._fill(context)
        label = actions.speech.Label(self.text.strip(), self.start, self.end)
        index = None if self.index < 0 else self.index
        actions.speech.edit_label(the_rig(context), self.kind, index, label)

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        self._fill(context)
        return context.window_manager.invoke_props_dialog(self)


class LIPDUB_OT_drag_label(Action):
    """Drag a word or a phone along the timeline, or one of its ends. Click it to change it"""

    bl_idname, bl_label, bl_options = "lipdub.drag_label", "Move Speech", {"UNDO", "INTERNAL"}
    needs = (need.speech,)

    kind: choice("Kind", "Which row of the timeline", _KINDS)
    index: IntProperty(name="Index", min=0)
    start_shift: FloatProperty(name="Start Shift", description="In seconds")
    end_shift: FloatProperty(name="End Shift", description="In seconds")

    def run(self, context: bpy.types.Context) -> None:
        rig = the_rig(context)
        label = actions.speech.label_or_blank(rig, self.kind, self.index)
        moved = actions.speech.shifted(label, self.start_shift, self.end_shift)
        actions.speech.edit_label(rig, self.kind, self.index, moved)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        hit = timeline.hit(context, event.mouse_region_x, event.mouse_region_y)
        if hit is None:
            return {"PASS_THROUGH"}
        self.kind, self.index, self._ends = hit
        self._first_x, self._has_moved = event.mouse_region_x, False
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        context.area.tag_redraw()
        if event.type == "MOUSEMOVE":
            self._follow(context, event.mouse_region_x)
        released = event.type == "LEFTMOUSE" and event.value == "RELEASE"
        if not released and event.type not in ("ESC", "RIGHTMOUSE"):
            return {"RUNNING_MODAL"}
        timeline.dragged.clear()
        if released and self._has_moved:
            return self.execute(context)
        if released and self.kind == "phones":
            _offer_phones(context, self.index)
        elif released:
            bpy.ops.lipdub.edit_label("INVOKE_DEFAULT", True, kind=self.kind, index=self.index)
        return {"CANCELLED"}

    def _follow(self, context: bpy.types.Context, x: int) -> None:
        self._has_moved |= abs(x - self._first_x) > CLICK_PX
        rig, view = the_rig(context), context.region.view2d
        clock = actions.speech.Clock.of(rig)
        then, now = (clock.time(view.region_to_view(at, 0)[0]) for at in (self._first_x, x))
        self.start_shift, self.end_shift = ((now - then) * moves for moves in self._ends)
        label = actions.speech.label_or_blank(rig, self.kind, self.index)
        moved = actions.speech.shifted(label, self.start_shift, self.end_shift)
        timeline.dragged[self.kind, self.index] = moved


class LIPDUB_OT_export_curves(FileAction):
    """Write the mouth as it is keyed, hand edits included, for other programs"""

    bl_idname, bl_label, bl_options = "lipdub.export_curves", "Export Curves", {"REGISTER"}
    needs = (need.rig, need.footage)
    filepath: file_argument()
    check_existing: overwrite_check()
    kind: choice(
        "Format",
        "What to write",
        (
            ("CSV", "CSV", "A row for each frame, and a column for each mouth key"),
            ("RHUBARB", "Rhubarb Cues", "As .tsv, .json or .xml, by the name's ending"),
            ("ARKIT", "ARKit CSV", "A row for each frame, and a column for each mouth blend shape"),
        ),
    )

    def first_name(self) -> str:
        return "cues.tsv" if self.kind == "RHUBARB" else "curves.csv"

    def run(self, context: bpy.types.Context) -> str:
        actions.speech.write_curves(the_rig(context), self.path, self.kind)
        return f"Wrote {self.path.name}"


CLASSES = (
    LIPDUB_OT_edit_label,
    LIPDUB_OT_pick_phone,
    LIPDUB_OT_drag_label,
    LIPDUB_OT_export_curves,
)
