"""Pick words of the plate to replace, and check new lines against it."""

import bpy
from bpy.props import IntProperty

from .. import actions
from ..actions.long_action import LongAction, Steps
from . import needs as need
from .base import Action, Stage


class LIPDUB_OT_hear_words(Stage):
    """List what the plate says, to pick the words to replace. Downloads Whisper the first time"""

    bl_idname, bl_label = "lipdub.hear_words", "Show the Plate's Words"
    needs = (need.idle, need.footage)

    def steps(self, action: LongAction) -> Steps:
        return actions.script.hear_words(action)


class LIPDUB_OT_pick_word(Action):
    """Replace this word. Click the next one to add it, or an end to take it away"""

    bl_idname, bl_label, bl_options = "lipdub.pick_word", "Pick Word", {"UNDO", "INTERNAL"}

    index: IntProperty(name="Word", description="From 0", min=0, options={"SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        actions.script.pick_word(context.scene, self.index)


class LIPDUB_OT_check_lines(Stage):
    """See how each line of the cues or the recording suits the picture. Nothing is dubbed"""

    bl_idname, bl_label = "lipdub.check_lines", "Check the Lines"
    needs = (need.idle, need.footage, need.driver)

    def steps(self, action: LongAction) -> Steps:
        return actions.script.check(action)


CLASSES = (LIPDUB_OT_hear_words, LIPDUB_OT_pick_word, LIPDUB_OT_check_lines)
