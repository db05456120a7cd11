"""The shot and the face that the panels are about.

Blender imports this as it starts, so the solvers' libraries are loaded only once there is a shot.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from .. import compat
from ..scene.stored import ShotRecord

if TYPE_CHECKING:
    from ..scene.rig import Rig
    from ..scene.shot import Shot

REFERENCE = "lipdub_reference"
"""The custom property that says which reference photo an image is."""
ADD_ON = __name__.rsplit(".", 3)[0]
"""The package's name, by which Blender knows the add-on."""
DEFAULT_PREFERENCES: dict[str, Any] = {
    "open_workspace": True,
    "jobs": 0,
    "whisper": "",
    "models_folder": "",
}
_RENDER_POLL_SECONDS = 0.25


def preferences() -> Any:  # noqa: ANN401
    """None for a package that a script has registered, which Blender does not know as an add-on."""
    add_on = bpy.context.preferences.addons.get(ADD_ON)
    return add_on and add_on.preferences


def preferred(name: str) -> Any:  # noqa: ANN401
    return getattr(preferences(), name, DEFAULT_PREFERENCES[name])


def whisper_model() -> str | None:
    return preferred("whisper").strip() or None


def shot_in(scene: bpy.types.Scene | None) -> Shot | None:
    if scene is None or not ShotRecord.of(scene).version:
        return None
    from ..scene.shot import Shot

    return Shot(scene)


def newer_format(scene: bpy.types.Scene) -> str | None:
    """The warning for a shot that a newer LipDub saved."""
    if shot_in(scene) is None:
        return None
    from ..scene.migrations import version_warning

    return version_warning(scene)


def editable_shots() -> list[Shot]:
    """The file's shots, less those that are linked or of a format that this LipDub could harm."""
    scenes = (each for each in bpy.data.scenes if not each.library and not newer_format(each))
    return [shot for scene in scenes if (shot := shot_in(scene))]


def face_number(scene: bpy.types.Scene) -> int | None:
    """The chosen face. With none chosen it is the first with a rig, or else whoever speaks."""
    shot = shot_in(scene)
    rigs = shot.rigs if shot else []
    return scene.lipdub_settings.face or (rigs[0].number if rigs else None)


def rig_in(scene: bpy.types.Scene) -> Rig | None:
    shot, number = shot_in(scene), face_number(scene)
    return shot.rig(number) if shot and number else None


def rig_in_view(scene: bpy.types.Scene) -> Rig | None:
    """The chosen face if this frame shows it. Or else whoever does show, a speaker first."""
    from ..scene import curves

    shot, chosen = shot_in(scene), face_number(scene)
    if shot is None:
        return None
    whole = (rig for rig in shot.rigs if rig.state.is_whole)
    seen = [rig for rig in whole if curves.value_at(rig.confidence_channel, shot.index + 1) > 0]
    if scene.lipdub_settings.pin_mode != "OFF":  # Pins are for frames where it was lost, too.
        return rig_in(scene)
    now = shot.seconds[shot.index]
    speaking = {line.face for line in shot.script.lines if line.span[0] <= now <= line.span[1]}
    return max(seen, key=lambda rig: (rig.number == chosen, rig.number in speaking), default=None)


def face_settings(scene: bpy.types.Scene) -> Any:  # noqa: ANN401
    """The chosen face's settings. Until it has a rig, the scene keeps them."""
    rig = rig_in(scene)
    return rig.dub.lipdub_face if rig else scene.lipdub_settings.new_face


def shows_before(scene: bpy.types.Scene) -> bool:
    """Pins and tracking edits are judged against what was filmed."""
    settings = scene.lipdub_settings
    return settings.compare == "BEFORE" or settings.pin_mode != "OFF" or settings.target != "DUB"


def reference_in(context: bpy.types.Context) -> str | None:
    """Which reference photo an Image Editor shows, if it is one that takes pins."""
    image = getattr(context.space_data, "image", None)
    view = image.get(REFERENCE) if image else None
    return view if view in ("front", "side") else None


def path_of(text: str) -> Path | None:
    """The file that a path field names, or None if the field is empty."""
    return Path(bpy.path.abspath(text)).expanduser().absolute() if text.strip() else None


def usual_folder(scene: bpy.types.Scene) -> Path | None:
    """Where new files go unless the artist says: beside the saved file, or else the footage."""
    if bpy.data.filepath:
        return Path(bpy.data.filepath).parent
    from ...core.storage.cache import cache_root

    record = ShotRecord.of(scene)
    footage = record.original or path_of(scene.lipdub_settings.footage)
    folder = record.home if record.home and not record.original else footage and footage.parent
    # The demo's footage is in the cache, where nobody would look.
    return Path.home() if folder and folder.is_relative_to(cache_root().absolute()) else folder


def notes_scene(context: bpy.types.Context) -> bpy.types.Scene:
    """The scene whose notes an editor shows."""
    in_sequencer = context.area and context.area.type == "SEQUENCE_EDITOR"
    return compat.edited_scene(context) if in_sequencer else context.scene


def demo_folder() -> Path:
    """Clear Cache leaves it, since a saved shot may read its plate."""
    from ...core.storage.cache import cache_root

    return cache_root().absolute() / "demo"


def drawing_must_wait() -> bool:
    """Whether a render is running. If so, all is drawn again when it ends.

    A render's thread rewrites keyframes as it bakes. And Blender has one flag for all threads that
    forbids writing while Python draws: a render that starts during a long drawing leaves it set.
    """
    is_rendering = bpy.app.is_job_running("RENDER")
    if is_rendering and not bpy.app.timers.is_registered(_redraw_after_render):
        bpy.app.timers.register(_redraw_after_render)
    return is_rendering


def _redraw_after_render() -> float | None:
    if bpy.app.is_job_running("RENDER"):
        return _RENDER_POLL_SECONDS
    redraw()
    return None


def _redraw(*kinds: str) -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type in kinds:
                area.tag_redraw()


def redraw() -> None:
    _redraw("VIEW_3D", "DOPESHEET_EDITOR", "IMAGE_EDITOR", "SEQUENCE_EDITOR", "PROPERTIES")
    redraw_progress()


def redraw_timelines() -> None:
    _redraw("DOPESHEET_EDITOR")


def redraw_sequencers() -> None:
    _redraw("SEQUENCE_EDITOR")


def redraw_progress() -> None:
    """Redraw the sidebars and the status bar, and not the pictures, which cost far more."""
    for window in bpy.context.window_manager.windows:
        areas = (
            each for each in window.screen.areas if each.type in ("VIEW_3D", "SEQUENCE_EDITOR")
        )
        for region in (region for area in areas for region in area.regions):
            if region.type == "UI":
                region.tag_redraw()
        # Python cannot reach the status bar, but clearing its text redraws it. A tool that is
        # running has its own text there.
        if all(hasattr(operator, "steps") for operator in window.modal_operators):
            with bpy.context.temp_override(window=window):
                window.workspace.status_text_set_internal(None)
