"""Ban, force, add and save the views of the mouth library."""

import bpy
from bpy.props import CollectionProperty, IntProperty, StringProperty

from .. import actions
from ..current import path_of
from ..properties.fields import file_argument, overwrite_check
from . import needs as need
from .base import Action, FileAction, the_rig, the_shot


def _view_argument() -> object:
    help_text = "A view's name. With none, it is the one that the panel shows"
    return StringProperty(name="View", description=help_text, options={"SKIP_SAVE"})


class LIPDUB_OT_ban_view(Action):
    """Never use this view, or allow it again"""

    bl_idname, bl_label = "lipdub.ban_view", "Ban"
    needs = (need.rig, need.footage)
    view: _view_argument()

    def run(self, context: bpy.types.Context) -> str:
        name = self.view or context.scene.lipdub_settings.view
        return "Banned" if actions.library.toggle_ban(the_rig(context), name) else "Allowed again"


class LIPDUB_OT_force_view(Action):
    """Make the mouth from this view alone, on the frame range or else on this frame"""

    bl_idname, bl_label = "lipdub.force_view", "Force"
    needs = (need.rig, need.footage)
    view: _view_argument()

    def run(self, context: bpy.types.Context) -> None:
        settings, here = context.scene.lipdub_settings, the_shot(context).index + 1
        span = settings.edit_frames.span or (here, here)
        actions.library.force(the_rig(context), self.view or settings.view, span)


class LIPDUB_OT_release_view(Action):
    """Let LipDub choose the views of these frames again"""

    bl_idname, bl_label = "lipdub.release_view", "Release"
    needs = (need.rig,)
    position: IntProperty(name="Position", description="In the panel's list, from 0", min=0)

    def run(self, context: bpy.types.Context) -> None:
        actions.library.release(the_rig(context), self.position)


class LIPDUB_OT_view_in_use(Action):
    """Show the view that most of this frame's mouth is made from"""

    bl_idname, bl_label = "lipdub.view_in_use", "This Frame's View"
    needs = (need.rig, need.footage)

    def run(self, context: bpy.types.Context) -> str | None:
        name = actions.library.view_in_use(the_rig(context))
        if name is None:
            return "This frame shows its own mouth"
        context.scene.lipdub_settings.view = name
        return None


class LIPDUB_OT_show_shape(Action):
    """Pick the view above. Click the picture to see all the views of this shape"""

    bl_idname, bl_label, bl_options = "lipdub.show_shape", "Pick View", {"INTERNAL"}
    needs = (need.rig,)
    shape: StringProperty(name="Shape", options={"SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        shown = actions.gallery.shown_of(context.scene, self.shape)
        actions.gallery.pick(context.scene, self.shape, shown)


class LIPDUB_OT_add_library(FileAction):
    """Add more clips, photos or saved libraries of this actor"""

    bl_idname, bl_label = "lipdub.add_library", "Add Clips"
    needs = (need.rig,)
    filepath: file_argument()
    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(
        type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"}
    )

    def run(self, context: bpy.types.Context) -> None:
        # After Select All, the browser's `filepath` is only the folder.
        folder = path_of(self.directory) or self.path.parent
        paths = [folder / file.name for file in self.files if file.name]
        actions.library.add_sources(the_rig(context), paths or [self.path])


class LIPDUB_OT_remove_library(Action):
    """Take this clip's views out of the library"""

    bl_idname, bl_label = "lipdub.remove_library", "Remove Clip"
    needs = (need.rig,)
    position: IntProperty(name="Position", description="In the panel's list, from 0", min=0)

    def run(self, context: bpy.types.Context) -> None:
        actions.library.remove_source(the_rig(context), self.position)


class LIPDUB_OT_save_library(FileAction):
    """Write the library, to use in this actor's other shots"""

    bl_idname, bl_label, bl_options = "lipdub.save_library", "Save Library", {"REGISTER"}
    needs = (need.rig, need.footage)
    filepath: file_argument()
    check_existing: overwrite_check()

    def first_name(self) -> str:
        return "library.npz"

    def run(self, context: bpy.types.Context) -> str:
        return f"Wrote {actions.library.save(the_rig(context), self.path).name}"


CLASSES = (
    LIPDUB_OT_ban_view,
    LIPDUB_OT_force_view,
    LIPDUB_OT_release_view,
    LIPDUB_OT_view_in_use,
    LIPDUB_OT_show_shape,
    LIPDUB_OT_add_library,
    LIPDUB_OT_remove_library,
    LIPDUB_OT_save_library,
)
