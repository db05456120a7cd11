"""What happens without a button: after an edit, and around loading, saving and rendering."""

import bpy

from .. import watching
from ..sequencer import staleness
from . import files, upkeep

_HANDLERS = (
    ("depsgraph_update_post", upkeep.after_update),
    ("frame_change_post", upkeep.after_frame_change),
    ("undo_post", upkeep.after_undo),
    ("redo_post", upkeep.after_undo),
    ("load_pre", upkeep.rest),
    ("load_post", files.after_load),
    ("blend_import_post", files.after_import),
    ("save_pre", files.before_save),
    ("save_post", files.after_save),
    ("save_post_fail", files.after_save),
    ("render_init", files.before_rendering),
    ("render_pre", files.before_frame),
)


def register() -> None:
    for name, handler in _HANDLERS:
        getattr(bpy.app.handlers, name).append(handler)
    # The open file cannot be read while an add-on is being enabled.
    if not bpy.app.background:
        bpy.app.timers.register(files.after_load)


def unregister() -> None:
    if bpy.app.timers.is_registered(files.after_load):
        bpy.app.timers.unregister(files.after_load)
    upkeep.rest()
    watching.stop()
    staleness.forget()
    for name, handler in reversed(_HANDLERS):
        getattr(bpy.app.handlers, name).remove(handler)
