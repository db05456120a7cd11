"""The buttons that check and dub an editor's cut."""

from bpy.props import BoolProperty

from .. import actions
from ..actions.long_action import LongAction, Steps
from . import needs as need
from .base import Stage


class LIPDUB_OT_dub_cut(Stage):
    """Dub each clip of an editor's cut from its source, and write the cut with a new track"""

    bl_idname, bl_label = "lipdub.dub_cut", "Dub the Cut"
    needs = (need.idle, lambda scene: None if scene.lipdub_settings.cut.path else "Choose a cut")

    check_only: BoolProperty(
        description="List each clip and its media, and dub nothing", options={"SKIP_SAVE"}
    )

    def steps(self, action: LongAction) -> Steps:
        return actions.cut.dub_cut(action, check=self.check_only)


CLASSES = (LIPDUB_OT_dub_cut,)
