"""Take in the corrections of somebody who saw the dub on the review page."""

import bpy
from bpy.props import IntProperty, StringProperty

from .. import actions
from ..actions.long_action import LongAction, Steps
from ..properties.fields import file_argument
from . import needs as need
from .base import Action, FileAction, Stage


class LIPDUB_OT_load_fixes(FileAction):
    """Apply the corrections, approvals and comments that were saved from a review page"""

    bl_idname, bl_label, bl_options = "lipdub.load_fixes", "Load Review Fixes", set[str]()
    needs = (need.idle, need.any_rig, need.footage)
    filepath: file_argument()
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def execute(self, _context: bpy.types.Context) -> set[str]:
        """The file browser cannot hand over to a job, so that is an operator of its own."""
        how = "INVOKE_DEFAULT" if self.options.is_invoke else "EXEC_DEFAULT"
        try:
            outcome = bpy.ops.lipdub.apply_fixes(how, True, filepath=self.filepath)
        except RuntimeError as error:
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
            return {"CANCELLED"}
        return {"CANCELLED"} if "CANCELLED" in outcome else {"FINISHED"}


class LIPDUB_OT_apply_fixes(Stage):
    """Apply a fixes file"""

    bl_idname, bl_label, bl_options = "lipdub.apply_fixes", "Apply Fixes", {"UNDO", "INTERNAL"}
    needs = LIPDUB_OT_load_fixes.needs
    filepath: file_argument()
    path = FileAction.path

    def steps(self, action: LongAction) -> Steps:
        yield from actions.fixes.load(action, self.path)


class LIPDUB_OT_go_to_fix(Action):
    """Go to this fix's first frame"""

    bl_idname, bl_label, bl_options = "lipdub.go_to_fix", "Go to Fix", {"INTERNAL"}
    frame: IntProperty(name="Frame", min=1, options={"SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        context.scene.frame_set(self.frame)
        actions.view.follow_playhead(context.window)


CLASSES = (LIPDUB_OT_load_fixes, LIPDUB_OT_apply_fixes, LIPDUB_OT_go_to_fix)
