"""Ways into a dub: files that are dropped on the viewport, the demo, and the sequencer's strips."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, CollectionProperty, StringProperty

from ....core.errors import InputError, LipDubError
from ....core.storage.endings import SOUND_ENDINGS, VIDEO_ENDINGS
from ... import compat
from .. import actions
from ..actions.long_action import LongAction, Steps
from ..current import path_of, shot_in
from ..sequencer import selection
from . import needs as need
from .base import Action, Stage, the_shot

_OTHER_ENDINGS = (
    ".gif .png .jpg .jpeg .tif .tiff .exr .dpx .bmp .webp .heic .heif .avif"
    " .srt .vtt .ass .ssa .sbv .ttml .dfxp .itt .scc .smi .stl .textgrid .tsv .txt"
    " .dapt .pgo .pg2 .dat .csv .json .xml"
)


class LIPDUB_OT_drop(Stage):
    """Take these files as the actor's footage, or as the new speech"""

    bl_idname, bl_label = "lipdub.drop", "Dub with LipDub"
    needs = (need.idle,)

    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(
        type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"}
    )
    actor: StringProperty(
        description="The name of the file that shows the actor. Any other clip is the translator",
        options={"HIDDEN", "SKIP_SAVE"},
    )

    def _paths(self) -> list[Path]:
        return [(path_of(self.directory) or Path.cwd()) / each.name for each in self.files]

    def steps(self, action: LongAction) -> Steps:
        return actions.starting.drop(action, self._paths(), self.actor)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        has_footage = actions.starting.has_footage(LongAction.on(context.scene))
        try:
            actors = actions.starting.Dropped.of(self._paths()).actors(has_footage=has_footage)
        except LipDubError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if len(actors) < 2 or bpy.app.background or self.properties.is_property_set("actor"):
            return super().invoke(context, event)
        paths = self._paths()
        context.window_manager.popup_menu(
            lambda menu, _: _offer_roles(menu.layout, paths, actors), title=self.bl_label
        )
        return {"CANCELLED"}


def _offer_roles(layout: bpy.types.UILayout, paths: list[Path], actors: list[Path | None]) -> None:
    layout.operator_context = "INVOKE_DEFAULT"
    for actor in actors:
        text = f"Actor: {actor.name}" if actor else f"Translator: {paths[0].name}"
        icon = "USER" if actor else "SPEAKER"
        button = layout.operator("lipdub.drop", text=text, icon=icon, translate=False)
        button.directory, button.actor = str(paths[0].parent), actor.name if actor else ""
        for path in paths:
            button.files.add().name = path.name


class LIPDUB_FH_drop(bpy.types.FileHandler):
    bl_label, bl_import_operator = "Dub with LipDub", LIPDUB_OT_drop.bl_idname
    bl_file_extensions = ";".join(sorted({*VIDEO_ENDINGS, *SOUND_ENDINGS, *_OTHER_ENDINGS.split()}))

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return context.area is not None and context.area.type == "VIEW_3D"


class LIPDUB_OT_demo(Stage):
    """Fetch a short scene of two people, and give them new lines"""

    bl_idname, bl_label = "lipdub.demo", "Try the Demo"
    needs = (need.idle, need.demo_footage)

    def steps(self, action: LongAction) -> Steps:
        return actions.starting.demo(action)


class LIPDUB_OT_dub_strips(Stage):
    """Make the selected movie strips speak the selected sound, each as a new strip above it"""

    bl_idname, bl_label = "lipdub.dub_strips", "Dub Selected Strips"
    needs = (need.idle, need.strips)
    scene_of = staticmethod(compat.edited_scene)

    def steps(self, action: LongAction) -> Steps:
        return actions.strips.dub_strips(action)


class LIPDUB_OT_update_strips(Stage):
    """Make the dub fit its strips as they are now. Its shot and your fixes stay"""

    bl_idname, bl_label = "lipdub.update_strips", "Update"
    needs = (need.idle, need.any_dub)
    scene_of = staticmethod(compat.edited_scene)

    every: BoolProperty(
        name="All",
        description="Every stale dub, and not just the active one",
        options={"SKIP_SAVE"},
    )

    def steps(self, action: LongAction) -> Steps:
        return actions.updating.update_strips(action, every=self.every)


class LIPDUB_OT_use_speech(Stage):
    """Make the selected strips this dub's speech, and update it. Its shot and your fixes stay"""

    bl_idname, bl_label = "lipdub.use_speech", "Use Selected Speech"
    needs = (need.idle, need.dub, need.new_speech)
    scene_of = staticmethod(compat.edited_scene)

    def steps(self, action: LongAction) -> Steps:
        return actions.updating.use_selected_speech(action)


class LIPDUB_OT_open_shot(Action):
    """Go to this frame in the shot that made the dub, to review or fix it"""

    bl_idname, bl_label = "lipdub.open_shot", "Open Its Shot"
    needs = (need.dub,)
    scene_of = staticmethod(compat.edited_scene)

    def run(self, context: bpy.types.Context) -> None:
        edit = self.scene_of(context)
        if (shot := shot_in(selection.shot_scene_of(edit))) is None:
            raise InputError("the strip's shot has been removed")
        actions.strips.show_shot(shot, selection.dub_in(edit))


class LIPDUB_OT_open_edit(Action):
    """Go back to the strips that this shot was dubbed for"""

    bl_idname, bl_label = "lipdub.open_edit", "Back to the Edit"
    needs = (lambda scene: None if selection.edit_of(scene) else "No strip plays this shot",)

    def run(self, context: bpy.types.Context) -> None:
        actions.strips.show_edit(selection.edit_of(context.scene), the_shot(context))


CLASSES = (
    LIPDUB_OT_drop,
    LIPDUB_OT_demo,
    LIPDUB_OT_dub_strips,
    LIPDUB_OT_update_strips,
    LIPDUB_OT_use_speech,
    LIPDUB_OT_open_shot,
    LIPDUB_OT_open_edit,
)
