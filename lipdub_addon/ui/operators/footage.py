"""Choose a face, find missing files, and look at the plate."""

import bpy
from bpy.props import IntProperty

from ....core.errors import InputError
from .. import actions, workspace
from ..current import rig_in_view
from ..handlers import upkeep
from ..properties.fields import choice, file_argument, switch
from ..viewport import Mapping
from . import needs as need
from .base import Action, FileAction, the_rig, the_shot


class LIPDUB_OT_choose_face(Action):
    """Work on this face. Each face has its own track, driver and edits"""

    bl_idname, bl_label = "lipdub.choose_face", "Choose Face"
    needs = (need.shot,)

    number: IntProperty(name="Face", min=1, default=1, options={"SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        context.scene.lipdub_settings.face = actions.cast.check_face(the_shot(context), self.number)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not self.properties.is_property_set("number"):
            shot = the_shot(context)
            mapping = Mapping.of(context, shot)
            number = mapping and actions.footage.other_face_at(shot, mapping.under(event))
            if not number:
                is_pinning = context.scene.lipdub_settings.pin_mode != "OFF"
                # There the click would deselect the face, and so empty the Graph Editor.
                keeps = mapping and not is_pinning and workspace.is_shown(context.window)
                return {"CANCELLED"} if keeps else {"PASS_THROUGH"}
            self.number = number
        return self.execute(context)


class LIPDUB_OT_remove_face(Action):
    """Delete this face's meshes and keyframes, so that it stays as it was filmed"""

    bl_idname, bl_label = "lipdub.remove_face", "Remove Face"
    needs = (need.idle, need.rig)

    def run(self, context: bpy.types.Context) -> None:
        actions.footage.remove_face(the_rig(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_confirm(self, event)


class LIPDUB_OT_relink(FileAction):
    """Find the plate in its new place. It must have the same size and length"""

    bl_idname, bl_label = "lipdub.relink", "Relink Plate"
    needs = (need.idle, need.shot)
    filepath: file_argument()

    def run(self, context: bpy.types.Context) -> str:
        if not actions.footage.relink(the_shot(context), self.path):
            self.report({"WARNING"}, f"{self.path.name} is not the plate that was tracked")
        return f"The plate is now {self.path.name}"


class LIPDUB_OT_relink_sound(FileAction):
    """Find the new speech's sound in its new place, or swap it for a final mix"""

    bl_idname, bl_label = "lipdub.relink_sound", "Relink Sound"
    needs = (need.idle, need.shot)
    filepath: file_argument()

    def run(self, context: bpy.types.Context) -> str:
        actions.footage.relink_sound(the_shot(context), self.path)
        return f"The sound is now {self.path.name}"


class LIPDUB_OT_look(Action):
    """Look through the plate's camera, and fill the viewport"""

    bl_idname, bl_label, bl_options = "lipdub.look", "Look At", {"INTERNAL"}
    needs = (need.shot,)

    subject: choice(
        "Subject",
        "What fills the viewport",
        (
            ("PLATE", "Plate", "All of it"),
            ("FACE", "Face", "The chosen face, or else the one in view"),
            ("MOUTH", "Mouth", "Its mouth"),
        ),
    )

    def run(self, context: bpy.types.Context) -> None:
        rig = None if self.subject == "PLATE" else rig_in_view(context.scene) or the_rig(context)
        points = actions.view.points_of(rig, mouth_only=self.subject == "MOUTH") if rig else None
        in_viewport = context.area and context.area.type == "VIEW_3D"
        area = context.area if in_viewport else actions.view.viewport(context.window)
        if area is None:
            raise InputError("this window has no 3D viewport")
        actions.view.look_at(the_shot(context), area, points)


class LIPDUB_OT_edit_mask(Action):
    """Draw a mask over what should stay in front of the mouth, in a window of its own"""

    bl_idname, bl_label = "lipdub.edit_mask", "Edit Mask"
    needs = (need.shot,)
    show: switch("Open the Editor", "Open a window on the mask", True)

    def run(self, context: bpy.types.Context) -> None:
        actions.view.edit_mask(the_shot(context), show=self.show and not bpy.app.background)


class LIPDUB_OT_clear_cache(Action):
    """Delete the tracks, libraries and rendered frames that LipDub keeps to save time"""

    bl_idname, bl_label, bl_options = "lipdub.clear_cache", "Clear Cache", {"REGISTER"}
    needs = (need.idle, need.sound_is_safe)

    def run(self, context: bpy.types.Context) -> str:
        upkeep.rest()
        freed = actions.saving.empty_cache()
        upkeep.wake()
        return f"Freed {freed / 1e6:.0f} MB"


CLASSES = (
    LIPDUB_OT_choose_face,
    LIPDUB_OT_remove_face,
    LIPDUB_OT_relink,
    LIPDUB_OT_relink_sound,
    LIPDUB_OT_look,
    LIPDUB_OT_edit_mask,
    LIPDUB_OT_clear_cache,
)
