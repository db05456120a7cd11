"""The buttons that start long work, and the one that stops it."""

import bpy

from .. import actions
from ..actions.long_action import LongAction, Steps
from ..activity import activity
from ..properties.fields import Field, choice
from . import needs as need
from .base import Action, Stage


class _Exporting(Stage):
    """From a button, it asks before it replaces a file. A script is not asked."""

    def will_export(self, scene: bpy.types.Scene) -> bool:
        return True

    def steps_of_work(self, action: LongAction) -> Steps:
        raise NotImplementedError

    def steps(self, action: LongAction) -> Steps:
        if self.existing == "KEEP" and self.will_export(action.scene):
            actions.outputs.keep_existing(action.scene)
            action.changed = True
        yield from self.steps_of_work(action)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        asks = self.existing == "ASK" and not bpy.app.background and self.will_export(context.scene)
        if not (asks and (files := actions.outputs.at_risk(context.scene))):
            return super().invoke(context, event)
        operator, name = self.bl_idname, actions.outputs.next_name(context.scene).name

        def offer(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
            layout = menu.layout
            layout.operator_context = "INVOKE_DEFAULT"
            keep = layout.operator(operator, text=f"Keep It, and Write {name}", icon="DUPLICATE")
            keep.existing = "KEEP"
            layout.operator(operator, text="Overwrite", icon="ERROR").existing = "OVERWRITE"

        more = f" and {len(files) - 1} more" if files[1:] else ""
        title = f"Overwrite {files[0].name}{more}?"
        context.window_manager.popup_menu(offer, title=title, icon="QUESTION")
        return {"CANCELLED"}


def _existing_argument() -> Field:
    return choice(
        "Existing",
        "What happens if the output is there already",
        (
            ("ASK", "Ask", "A button asks, and a script overwrites"),
            ("OVERWRITE", "Overwrite", "Replace it"),
            ("KEEP", "Keep", "Write under the next free number"),
        ),
        options={"SKIP_SAVE", "HIDDEN"},
    )


class LIPDUB_OT_dub_all(_Exporting):
    """Load, fit, track and dub, whichever are still to do. Export too, if an output is named"""

    bl_idname, bl_label = "lipdub.dub_all", "Dub the Shot"
    needs = (need.idle, need.footage, need.driver)
    existing: _existing_argument()

    def will_export(self, scene: bpy.types.Scene) -> bool:
        return bool(scene.lipdub_settings.export.path.strip())

    def steps_of_work(self, action: LongAction) -> Steps:
        return actions.stages.dub_and_export(action)


class LIPDUB_OT_load(Stage):
    """Find the footage's cuts and faces, and show it in a scene of its own"""

    bl_idname, bl_label = "lipdub.load", "Load Footage"
    needs = (need.idle, need.footage)

    def steps(self, action: LongAction) -> Steps:
        return actions.stages.load(action)


class LIPDUB_OT_fit(Stage):
    """Shape the face from the reference photos, and track it with that shape"""

    bl_idname, bl_label = "lipdub.fit", "Fit and Track"
    needs = (need.idle, need.footage, need.something_to_track)

    def steps(self, action: LongAction) -> Steps:
        return actions.fitting.fit(action)


class LIPDUB_OT_track(Stage):
    """Follow the face through the plate. Pins hold, and hand edits are laid over the new track"""

    bl_idname, bl_label = "lipdub.track", "Track Face"
    needs = (need.idle, need.footage, need.something_to_track)

    direction: choice(
        "Direction",
        "Which frames to track",
        (
            ("RANGE", "Range", "The panel's frame range, or else the whole plate"),
            ("BACKWARDS", "Backwards", "From the playhead to the first frame"),
            ("FORWARDS", "Forwards", "From the playhead to the last frame"),
        ),
        options={"SKIP_SAVE"},
    )

    def steps(self, action: LongAction) -> Steps:
        here = action.shot.index + 1 if action.has_shot else None
        if here is None or self.direction == "RANGE":
            return actions.stages.track(action)
        span = (1, here) if self.direction == "BACKWARDS" else (here, action.shot.count)
        return actions.stages.track(action, span)


class LIPDUB_OT_refine(Stage):
    """Solve again between the pinned frames either side of the playhead"""

    bl_idname, bl_label = "lipdub.refine", "Refine"
    needs = (need.idle, need.rig, need.footage, need.pins, need.something_to_track)

    def steps(self, action: LongAction) -> Steps:
        return actions.stages.track(action, actions.stages.refine_span(action.tracked_rig))


class LIPDUB_OT_dub(Stage):
    """Key the new speech. The tracks and all hand edits stay"""

    bl_idname, bl_label = "lipdub.dub", "Dub"
    needs = (need.idle, need.footage, need.driver)

    def steps(self, action: LongAction) -> Steps:
        return actions.stages.dub(action)


class LIPDUB_OT_solve_again(Stage):
    """Track and dub again from the files that have changed. All hand edits stay"""

    bl_idname, bl_label = "lipdub.solve_again", "Solve Again"
    needs = (need.idle, need.shot, need.footage)

    def steps(self, action: LongAction) -> Steps:
        return actions.changes.solve_again(action, keep=False)


class LIPDUB_OT_keep_keys(Stage):
    """Accept the changed files and solve nothing, as for a new grade or a cleaned-up recording"""

    bl_idname, bl_label = "lipdub.keep_keys", "Keep Keys"
    needs = (need.idle, need.shot, need.footage)

    def steps(self, action: LongAction) -> Steps:
        return actions.changes.solve_again(action, keep=True)


class LIPDUB_OT_mix_sound(Stage):
    """Make the shot's sound anew, from the new speech and these files. The lips stay as they are"""

    bl_idname, bl_label = "lipdub.mix_sound", "Mix Sound"
    needs = (need.idle, need.any_rig, need.footage)

    def steps(self, action: LongAction) -> Steps:
        return actions.stages.mix_sound(action)


class LIPDUB_OT_bake(Stage):
    """Gather any missing mouth library, and bake the textures of every edited frame"""

    bl_idname, bl_label = "lipdub.bake", "Bake Textures"
    needs = (need.idle, need.any_rig, need.footage)

    def steps(self, action: LongAction) -> Steps:
        return actions.baking.bake(action)


class LIPDUB_OT_export(_Exporting):
    """Write the dubbed plate, as it is keyed now, with the new sound"""

    bl_idname, bl_label = "lipdub.export", "Export"
    needs = (need.idle, need.any_rig, need.footage)
    existing: _existing_argument()

    def steps_of_work(self, action: LongAction) -> Steps:
        return actions.stages.export(action)


class LIPDUB_OT_stop(Action):
    """Stop the running job, as Esc does. Earlier results stay"""

    bl_idname, bl_label, bl_options = "lipdub.stop", "Stop", {"INTERNAL"}
    needs = (lambda _scene: None if activity.job else "No job is running",)

    def run(self, context: bpy.types.Context) -> None:
        if activity.job:
            activity.job.stop()


CLASSES = (
    LIPDUB_OT_dub_all,
    LIPDUB_OT_load,
    LIPDUB_OT_fit,
    LIPDUB_OT_track,
    LIPDUB_OT_refine,
    LIPDUB_OT_dub,
    LIPDUB_OT_solve_again,
    LIPDUB_OT_keep_keys,
    LIPDUB_OT_mix_sound,
    LIPDUB_OT_bake,
    LIPDUB_OT_export,
    LIPDUB_OT_stop,
)
