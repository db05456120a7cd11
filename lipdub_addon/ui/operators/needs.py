"""Why a button is off. Each check gives a sentence for the artist, or None if all is well."""

from __future__ import annotations

from collections.abc import Callable

import bpy

from ....core.errors import InputError
from ..activity import activity
from ..current import (
    demo_folder,
    editable_shots,
    face_number,
    face_settings,
    newer_format,
    rig_in,
    shot_in,
)
from ..sequencer.selection import (
    SHOT_TAG,
    dub_in,
    every_strip,
    new_speech_for,
    selection_in,
    shot_scene_of,
)

Need = Callable[[bpy.types.Scene], str | None]
_DEMO_CLIPS = ("woman.mp4", "smile.mp4")
_DRIVER_FIELDS = {
    "TRANSLATOR": ("translator", "Choose the translator's video"),
    "AUDIO": ("audio", "Choose a sound file"),
    "TEXT": ("text", "Type the words"),
    "CUES": ("cues", "Choose a cue file"),
}


def idle(_scene: bpy.types.Scene) -> str | None:
    return "Wait for the running job, or press Esc" if activity.job else None


def window(_scene: bpy.types.Scene) -> str | None:
    return "This Blender has no window" if bpy.app.background else None


def known_format(scene: bpy.types.Scene) -> str | None:
    return "This shot needs a newer LipDub" if newer_format(scene) else None


def shot(scene: bpy.types.Scene) -> str | None:
    return None if shot_in(scene) else "Load the actor's footage first"


def footage(scene: bpy.types.Scene) -> str | None:
    found = shot_in(scene)
    if found is None:
        return None if scene.lipdub_settings.footage.strip() else "Choose the actor's footage"
    return "The plate is missing; relink it" if found.plate_is_missing else None


def rig(scene: bpy.types.Scene) -> str | None:
    return shot(scene) or (None if rig_in(scene) else "Track the face first")


def speech(scene: bpy.types.Scene) -> str | None:
    found = rig_in(scene)
    return None if found and found.has_driver else "Dub the face first"


def chosen_face(scene: bpy.types.Scene) -> str | None:
    return None if face_number(scene) else "Choose a face first"


def lines(scene: bpy.types.Scene) -> str | None:
    found = shot_in(scene)
    return None if found and found.script.lines else "Dub the speakers, or a line, first"


def any_rig(scene: bpy.types.Scene) -> str | None:
    found = shot_in(scene)
    return None if found and found.rigs else "Dub a face first"


def approved(scene: bpy.types.Scene) -> str | None:
    found = shot_in(scene)
    return None if found and found.approved_patches else "No frame is approved"


def driver(scene: bpy.types.Scene) -> str | None:
    return missing_driver(face_settings(scene))


def missing_driver(fields: bpy.types.PropertyGroup) -> str | None:
    field, wish = _DRIVER_FIELDS[fields.driver]
    return None if getattr(fields, field).strip() else wish


def pins(scene: bpy.types.Scene) -> str | None:
    found = rig_in(scene)
    return None if found and found.pins.frames else "Drag a pin first"


def something_to_track(scene: bpy.types.Scene) -> str | None:
    settings, face = scene.lipdub_settings, face_settings(scene)
    if not (settings.track_head or settings.track_lips):
        return "Switch on Head or Lips"
    if not face.stages:
        return "Switch on a tracking stage"
    needs_pins = face.flat or not face.use_network
    return "Pin one frame first" if needs_pins and pins(scene) else None


def demo_footage(_scene: bpy.types.Scene) -> str | None:
    from ....core.storage.cache import cache_root

    is_fetched = all((cache_root() / "samples" / name).is_file() for name in _DEMO_CLIPS)
    if bpy.app.online_access or is_fetched or (demo_folder() / "actor.mp4").is_file():
        return None
    return "The demo downloads its clips. Turn on Preferences > System > Allow Online Access"


def strips(scene: bpy.types.Scene) -> str | None:
    try:
        selection_in(scene)
    except InputError as error:
        return str(error)
    return None


def any_dub(scene: bpy.types.Scene) -> str | None:
    return None if any(SHOT_TAG in each for each in every_strip(scene)) else "Dub a strip first"


def dub(scene: bpy.types.Scene) -> str | None:
    if dub_in(scene) is None:
        return "Select a dubbed strip"
    return None if shot_scene_of(scene) else "The dub's shot has been removed"


def new_speech(scene: bpy.types.Scene) -> str | None:
    try:
        new_speech_for(dub_in(scene))
    except InputError as error:
        return str(error)
    return None


def sound_is_safe(_scene: bpy.types.Scene) -> str | None:
    """A scratch voice or a mix is in the cache until the file is saved."""
    for found in editable_shots():
        from ....core.storage.cache import cache_root

        sounds = filter(None, [found.sound, *(each.sound for each in found.rigs)])
        if any(path.is_relative_to(cache_root().absolute()) for path in sounds):
            return "Save the file first: its sound is still in the cache"
    return None
