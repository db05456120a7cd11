"""Look the dub over: the workspace, the doubtful frames, a line in a loop, before and after."""

from typing import ClassVar

import bpy
from bpy.props import IntProperty

from .. import actions, shortcuts
from ..activity import activity
from ..current import notes_scene, shot_in, shows_before
from ..properties.fields import choice, frame_argument, switch
from . import needs as need
from .base import Action, the_rig, the_shot


class _Shortcut(Action):
    """The other editors that show time have uses of their own for these keys."""

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        if context.area and context.area.type not in shortcuts.EDITORS:
            return {"PASS_THROUGH"}
        return self.execute(context)


class LIPDUB_OT_open_workspace(Action):
    """Show the picture, the sound with its words, and the mouth's curves"""

    bl_idname, bl_label, bl_options = "lipdub.open_workspace", "LipDub Workspace", {"REGISTER"}
    needs = (need.window,)

    def run(self, context: bpy.types.Context) -> None:
        actions.view.open_workspace(shot_in(context.scene))


class LIPDUB_OT_jump(_Shortcut):
    """Go to the next frame of this kind, or the one before"""

    bl_idname, bl_label, bl_options = "lipdub.jump", "Jump", {"INTERNAL"}
    needs = (need.rig,)

    to: choice(
        "To",
        "What to look for",
        (
            ("DOUBT", "Doubt", "The start of a stretch that LipDub has marked"),
            ("PIN", "Pin", "A pinned frame"),
        ),
    )
    backwards: switch("Backwards", "Look before the playhead")

    @classmethod
    def description(cls, _context: bpy.types.Context, given: bpy.types.OperatorProperties) -> str:
        kind = "doubtful" if given.to == "DOUBT" else "pinned"
        return f"Go to the {'previous' if given.backwards else 'next'} {kind} frame"

    def run(self, context: bpy.types.Context) -> str | None:
        if not actions.tweak.jump(the_rig(context), self.to, backwards=self.backwards):
            return "There is none that way"
        actions.view.follow_playhead(context.window)
        return None


class _Loop(_Shortcut):
    """With a `frame` it starts a loop there, and with none it starts or ends one."""

    bl_options: ClassVar[set[str]] = {"REGISTER"}

    def start_frame(self, scene: bpy.types.Scene, *, is_on: bool) -> float | None:
        if self.properties.is_property_set("frame"):
            return self.frame
        return None if is_on else scene.frame_current


class LIPDUB_OT_loop_line(_Loop):
    """Play the line under the playhead over and over. Press again to stop"""

    bl_idname, bl_label = "lipdub.loop_line", "Loop This Line"
    needs = (need.shot,)
    frame: frame_argument()

    def run(self, context: bpy.types.Context) -> str | None:
        scene, review = context.scene, actions.review
        is_on = review.is_looping(scene) and not review.is_looping_word(scene)
        if (frame := self.start_frame(scene, is_on=is_on)) is not None:
            return review.loop_line(the_shot(context), frame)
        review.end_loop(the_shot(context))
        return None


class LIPDUB_OT_loop_word(_Loop):
    """Play the word under the playhead over and over. Press again to stop"""

    bl_idname, bl_label = "lipdub.loop_word", "Loop This Word"
    needs = (need.speech,)
    frame: frame_argument()

    def run(self, context: bpy.types.Context) -> str | None:
        is_on = actions.review.is_looping_word(context.scene)
        if (frame := self.start_frame(context.scene, is_on=is_on)) is not None:
            return actions.review.loop_word(the_rig(context), frame)
        actions.review.end_loop(the_shot(context))
        return None


class LIPDUB_OT_move_wipe(Action):
    """Drag the line between the plate and the dub"""

    bl_idname, bl_label, bl_options = "lipdub.move_wipe", "Move the Wipe", {"INTERNAL"}
    needs = (need.shot,)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        from ..overlays import wipe

        if (mapping := wipe.under(context, the_shot(context), event)) is None:
            return {"PASS_THROUGH"}
        self._mapping, self._first = mapping, context.scene.lipdub_settings.wipe
        context.window_manager.modal_handler_add(self)
        return self.modal(context, event)

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        settings, is_cancelled = context.scene.lipdub_settings, event.type in ("ESC", "RIGHTMOUSE")
        share = (self._mapping.under(event)[0] + 0.5) / self._mapping.space.width
        settings.wipe = self._first if is_cancelled else share
        context.area.tag_redraw()
        is_over = is_cancelled or (event.type, event.value) == ("LEFTMOUSE", "RELEASE")
        return {"FINISHED"} if is_over else {"RUNNING_MODAL"}


class LIPDUB_OT_compare(_Shortcut):
    """Switch between the plate as it was filmed and the dub"""

    bl_idname, bl_label, bl_options = "lipdub.compare", "Before and After", {"REGISTER"}
    needs = (need.shot,)

    def run(self, context: bpy.types.Context) -> None:
        settings = context.scene.lipdub_settings
        if not shows_before(context.scene):
            settings.compare = "BEFORE"
            return
        # Pins and edits of the tracking hold the picture on Before.
        settings.compare, settings.pin_mode = "AFTER", "OFF"
        if settings.target != "DUB":
            settings.target = "DUB"


class LIPDUB_OT_dismiss(Action):
    """Take this away"""

    bl_idname, bl_label, bl_options = "lipdub.dismiss", "Dismiss", {"INTERNAL"}

    index: IntProperty(description="From 0. -1 is all of them", default=-1, options={"SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        """The background bake's trouble is listed after the last job's notes."""
        scene = notes_scene(context)
        messages = scene.lipdub_settings.messages
        if self.index in (-1, len(messages)):
            activity.trouble.pop(scene.session_uid, None)
        if self.index == -1:
            messages.clear()
        elif 0 <= self.index < len(messages):
            messages.remove(self.index)


class LIPDUB_OT_show_notes(Action):
    """Read all the notes in full"""

    bl_idname, bl_label, bl_options = "lipdub.show_notes", "Notes", {"INTERNAL"}

    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        """The notes of a shot that is too new to edit can still be read."""
        return True

    def run(self, context: bpy.types.Context) -> None:
        if not bpy.app.background:
            bpy.ops.wm.call_panel(name="LIPDUB_PT_notes")


CLASSES = (
    LIPDUB_OT_open_workspace,
    LIPDUB_OT_jump,
    LIPDUB_OT_loop_line,
    LIPDUB_OT_loop_word,
    LIPDUB_OT_move_wipe,
    LIPDUB_OT_compare,
    LIPDUB_OT_dismiss,
    LIPDUB_OT_show_notes,
)
