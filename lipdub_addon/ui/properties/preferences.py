"""The add-on's preferences, which hold for every file."""

import bpy
from bpy.props import StringProperty

from .. import shortcuts
from ..current import ADD_ON, DEFAULT_PREFERENCES
from .fields import switch, whole
from .transcript import suggest_models


class LIPDUB_AP_preferences(bpy.types.AddonPreferences):
    bl_idname = ADD_ON

    open_workspace: switch(
        "Open the LipDub Workspace with a Shot",
        "Switch to the picture, the sound and the mouth's curves when footage is loaded",
        DEFAULT_PREFERENCES["open_workspace"],
    )
    jobs: whole(
        "Processes",
        "How many work at once on a long job. 0 is one for each core, as far as the memory allows",
        DEFAULT_PREFERENCES["jobs"],
        0,
    )
    whisper: StringProperty(
        name="Whisper",
        description="What transcribes: tiny, base, small, or the folder of a faster-whisper model."
        " Larger ones are slower, and make fewer mistakes",
        search=suggest_models,
    )
    models_folder: StringProperty(
        name="Models",
        description="A folder that is looked in for Whisper and the voices before any download",
        subtype="DIR_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        column = self.layout.column()
        column.use_property_split = True
        column.prop(self, "open_workspace")
        column.prop(self, "jobs")
        column.prop(self, "whisper", placeholder="small")
        column.prop(self, "models_folder", placeholder="Optional")
        for title, item in shortcuts.as_the_user_has_them(context):
            column.prop(item, "type", text=title, full_event=True)
