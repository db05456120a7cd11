"""Place a face by hand, drag its pins, and keep faces, tracks and pins in files."""

import bpy
import numpy as np
from bpy.props import FloatVectorProperty, StringProperty

from ....core.errors import LipDubError
from .. import actions
from ..actions.long_action import LongAction
from ..properties.fields import choice, file_argument, overwrite_check, switch
from ..viewport import FINE_SHARE, Mapping
from . import needs as need
from .base import Action, FileAction, the_rig

# How near a click must be to a point of the mesh, in pixels of the interface.
_REACH = 22
_KINDS = (
    ("FACE", "Face", "The fitted face, for another shot or the command line"),
    ("TRACK", "Track", "The track of this plate, which the command line also reads"),
    ("PINS", "Pins", "The points placed by hand"),
)


def _point_under(context: bpy.types.Context, event: bpy.types.Event) -> int | None:
    rig = the_rig(context)
    mapping = Mapping.of(context, rig.plate)
    if mapping is None or context.scene.lipdub_settings.pin_mode == "OFF":
        return None
    try:
        return actions.pins.point_near(rig, mapping.under(event), mapping.plate_length(_REACH))
    except LipDubError:
        return None  # A part of the rig is gone, and the panel says which.


class LIPDUB_OT_place_face(Action):
    """Put a face on this frame to pin by hand, where none is found: a puppet or a drawing"""

    bl_idname, bl_label = "lipdub.place_face", "Place Face by Hand"
    needs = (need.idle, need.shot, need.footage)

    def run(self, context: bpy.types.Context) -> str:
        actions.pins.place_face(LongAction.on(context.scene))
        return "Drag the eye corners, the mouth corners and the chin to their places"


class LIPDUB_OT_drag_pin(Action):
    """Pin a point of the mesh to its place in the picture, and let the fit follow"""

    bl_idname, bl_label = "lipdub.drag_pin", "Drag Pin"
    needs = (need.idle, need.rig)

    point: StringProperty(name="Point", description="A pin's name, or a vertex's number")
    place: FloatVectorProperty(name="Place", description="In the plate's pixels", size=2)

    def run(self, context: bpy.types.Context) -> None:
        rig = the_rig(context)
        drag = actions.pins.Drag.start(rig, actions.pins.vertex_named(self.point))
        drag.move_to(rig, np.array(self.place))
        actions.pins.finish_drag(rig)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        vertex, rig = _point_under(context, event), the_rig(context)
        mapping = Mapping.of(context, rig.plate)
        if vertex is None or mapping is None:
            return {"PASS_THROUGH"}
        self._drag = actions.pins.Drag.start(rig, vertex)
        self._pointer, self._place = mapping.under(event), self._drag.start_px
        context.window_manager.modal_handler_add(self)
        context.workspace.status_text_set(
            "Release: pin    Shift: finely    Esc, right click: cancel"
        )
        return self._follow(context)

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        rig = the_rig(context)
        mapping = Mapping.of(context, rig.plate)
        if event.type in ("ESC", "RIGHTMOUSE") or mapping is None:
            self._drag.take_back(rig)
            return self._end(context, "CANCELLED")
        if event.type == "LEFTMOUSE" and event.value == "RELEASE":
            actions.pins.finish_drag(rig)
            return self._end(context, "FINISHED")
        if event.type != "MOUSEMOVE":
            return {"RUNNING_MODAL"}
        before, self._pointer = self._pointer, mapping.under(event)
        self._place = self._place + (self._pointer - before) * (FINE_SHARE if event.shift else 1)
        return self._follow(context)

    def _follow(self, context: bpy.types.Context) -> set[str]:
        try:
            self._drag.move_to(the_rig(context), self._place)
        except LipDubError as error:
            context.workspace.status_text_set(str(error))
        context.area.tag_redraw()
        return {"RUNNING_MODAL"}

    def _end(self, context: bpy.types.Context, outcome: str) -> set[str]:
        context.workspace.status_text_set(None)
        context.area.tag_redraw()
        return {outcome}


class LIPDUB_OT_remove_pin(Action):
    """Take one pin off this frame. The mesh stays where it is"""

    bl_idname, bl_label = "lipdub.remove_pin", "Remove Pin"
    needs = (need.idle, need.rig)
    point: StringProperty(name="Point", description="A pin's name, or a vertex's number")

    def run(self, context: bpy.types.Context) -> None:
        actions.pins.remove_pin(the_rig(context), actions.pins.vertex_named(self.point))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        vertex = _point_under(context, event)
        if vertex not in actions.pins.pins_here(the_rig(context)):
            return {"PASS_THROUGH"}
        self.point = str(vertex)
        return self.execute(context)


class LIPDUB_OT_pin_frame(Action):
    """Pin the eyes, nose, lips and jaw where the mesh has them now, so that tracking keeps them"""

    bl_idname, bl_label = "lipdub.pin_frame", "Pin This Frame"
    needs = (need.idle, need.rig)

    def run(self, context: bpy.types.Context) -> None:
        actions.pins.pin_all(the_rig(context))


class LIPDUB_OT_clear_pins(Action):
    """Take the pins off. The mesh stays where it is"""

    bl_idname, bl_label = "lipdub.clear_pins", "Clear Pins"
    needs = (need.idle, need.rig, need.pins)
    every_frame: switch("Every Frame", "Not only this one")

    def run(self, context: bpy.types.Context) -> None:
        actions.pins.clear_pins(the_rig(context), every_frame=self.every_frame)


class LIPDUB_OT_read_file(FileAction):
    """Read a track or pins from a LipDub JSON file"""

    bl_idname, bl_label = "lipdub.read_file", "Open"
    needs = (need.idle, need.shot)
    filepath: file_argument()
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})
    kind: choice("Kind", "What the file holds", _KINDS[1:], options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> str:
        return actions.fitting.read_file(LongAction.on(context.scene), self.kind, self.path)


class LIPDUB_OT_write_file(FileAction):
    """Write the fitted face, the track or the pins, for other shots and for the command line"""

    bl_idname, bl_label, bl_options = "lipdub.write_file", "Save", {"REGISTER"}
    needs = (need.rig,)
    filepath: file_argument()
    check_existing: overwrite_check()
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})
    kind: choice("Kind", "What to write", _KINDS, options={"HIDDEN"})

    def first_name(self) -> str:
        return f"{self.kind.lower()}.json"

    def run(self, context: bpy.types.Context) -> str:
        actions.fitting.write_file(the_rig(context), self.kind, self.path)
        return f"Wrote {self.path.name}"


CLASSES = (
    LIPDUB_OT_place_face,
    LIPDUB_OT_drag_pin,
    LIPDUB_OT_remove_pin,
    LIPDUB_OT_pin_frame,
    LIPDUB_OT_clear_pins,
    LIPDUB_OT_read_file,
    LIPDUB_OT_write_file,
)
