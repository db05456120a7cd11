"""The button that transcribes the plate."""

from .. import actions
from ..actions.long_action import LongAction, Steps
from . import needs as need
from .base import Stage


class LIPDUB_OT_transcribe(Stage):
    """Write what the plate says, and who says it, as subtitles. Downloads Whisper the first time"""

    bl_idname, bl_label = "lipdub.transcribe", "Transcribe the Plate"
    needs = (
        need.idle,
        need.footage,
        lambda scene: None if scene.lipdub_settings.transcript.path.strip() else "Name the file",
    )

    def steps(self, action: LongAction) -> Steps:
        return actions.transcript.transcribe(action)


CLASSES = (LIPDUB_OT_transcribe,)
