"""The buttons that start long work, and the one that stops it."""

import bpy

from .. import actions
from ..actions.long_action import LongAction, Steps
from ..activity import activity
from ..properties.fields import choice
from . import needs as need
from .base import Action, Stage


class LIPDUB_OT_dub_all(Stage):
    """Load, fit, track and dub, whichever are still to do. Export too, if an output is named"""

    bl_idname, bl_label = "lipdub.dub_all", "Dub the Shot"
    needs = (need.idle, need.footage, need.driver)

    def steps(self, action: LongAction) -> Steps:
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

    bl_idname, bl_label = "lipdub.track", "Track"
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


class LIPDUB_OT_export(Stage):
    """Write the dubbed plate, as it is keyed now, with the new sound"""

    bl_idname, bl_label = "lipdub.export", "Export"
    needs = (need.idle, need.any_rig, need.footage, need.output)

    def steps(self, action: LongAction) -> Steps:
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
