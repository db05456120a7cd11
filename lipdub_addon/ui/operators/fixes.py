"""Take in the corrections of somebody who saw the dub on the review page."""

import bpy
from bpy.props import IntProperty, StringProperty

from .. import actions
from ..actions.long_action import LongAction, Steps
from ..properties.fields import file_argument
from . import needs as need
from .base import Action, FileAction, Stage


class LIPDUB_OT_load_fixes(FileAction, Stage):
    """Apply the corrections, approvals and comments that were saved from a review page"""

    bl_idname, bl_label = "lipdub.load_fixes", "Load Review Fixes"
    needs = (need.idle, need.any_rig, need.footage)
    filepath: file_argument()
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def execute(self, context: bpy.types.Context) -> set[str]:
        """The file browser calls this, and the work then goes on in the worker."""
        if self.options.is_invoke and not bpy.app.background:
            return Stage.invoke(self, context, None)
        return Stage.execute(self, context)

    def steps(self, action: LongAction) -> Steps:
        yield from actions.fixes.load(action, self.path)


class LIPDUB_OT_go_to_fix(Action):
    """Go to this fix's first frame"""

    bl_idname, bl_label, bl_options = "lipdub.go_to_fix", "Go to Fix", {"INTERNAL"}
    frame: IntProperty(name="Frame", min=1, options={"SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        context.scene.frame_set(self.frame)
        actions.view.follow_playhead(context.window)


CLASSES = (LIPDUB_OT_load_fixes, LIPDUB_OT_go_to_fix)
