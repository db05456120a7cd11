"""Work on the curves: thin keys, and drop edits."""

import bpy
from bpy.props import FloatProperty, StringProperty

from .. import actions
from . import needs as need
from .base import Action, the_rig, the_shot


class LIPDUB_OT_thin(Action):
    """Replace the key on every frame by a few smooth ones, now and after every new solve"""

    bl_idname, bl_label, bl_options = "lipdub.thin", "Thin Keys", {"REGISTER", "UNDO"}
    needs = (need.rig,)

    tolerance: FloatProperty(
        name="Tolerance",
        description="The most that any value may change. 0 keys every frame again",
        default=0.02,
        min=0,
        soft_max=0.1,
        step=0.1,
        precision=3,
    )

    def run(self, context: bpy.types.Context) -> str:
        return f"The mouth has {actions.tweak.thin(the_rig(context), self.tolerance)} keys"


class LIPDUB_OT_clear_edits(Action):
    """Go back to the solver's values, on the frame range or else on this frame"""

    bl_idname, bl_label = "lipdub.clear_edits", "Clear Edits"
    needs = (need.rig,)

    def run(self, context: bpy.types.Context) -> str:
        span = context.scene.lipdub_settings.edit_frames.span or (the_shot(context).index + 1,) * 2
        return f"Cleared {actions.tweak.clear_edits(the_rig(context), span)} edited curves"


class LIPDUB_OT_reset_slider(Action):
    """This is edited by hand on this frame. Click to go back to the solver's value"""

    bl_idname, bl_label, bl_options = "lipdub.reset_slider", "Edited", {"UNDO", "INTERNAL"}
    needs = (need.rig,)

    name: StringProperty(name="Slider", description="A shape key, or as rotation_euler2")

    def run(self, context: bpy.types.Context) -> None:
        actions.tweak.reset_slider(the_rig(context), self.name)


class LIPDUB_OT_follow_controls(Action):
    """Key Dub from the controls and from Tracked. The interface does this by itself"""

    bl_idname, bl_label = "lipdub.follow_controls", "Follow Controls"
    needs = (need.any_rig,)

    def run(self, context: bpy.types.Context) -> None:
        actions.baking.follow_edits(the_shot(context))


class LIPDUB_OT_show_curves(Action):
    """Open the Graph Editor on the curves being edited"""

    bl_idname, bl_label, bl_options = "lipdub.show_curves", "Graph Editor", {"INTERNAL"}
    needs = (need.rig,)

    def run(self, context: bpy.types.Context) -> None:
        actions.tweak.select_target(context.scene)
        if not bpy.app.background:
            actions.view.open_editor("FCURVES")


CLASSES = (
    LIPDUB_OT_thin,
    LIPDUB_OT_clear_edits,
    LIPDUB_OT_reset_slider,
    LIPDUB_OT_follow_controls,
    LIPDUB_OT_show_curves,
)
