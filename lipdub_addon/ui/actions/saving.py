"""Keep a shot whole as its file is saved, moved, opened and rendered."""

from __future__ import annotations

from pathlib import Path

import bpy

from ....core.drivers.driver import Driver
from ....core.sound.steps import ALL_STEPS
from ....core.speech.voices.choice import entries_text
from ....core.storage.cache import cache_size, clear_cache
from ....core.track.pins.flat import is_flat
from ...render.textures import bake_shot
from ...scene.cast import recorded_steps, stems_of
from ...scene.libraries import pack_libraries
from ...scene.markers import mark_doubts
from ...scene.migrations import migrate
from ...scene.rig import Rig
from ...scene.shot import Shot
from ...scene.sources import note_unrecorded
from ...scene.storage import (
    find_left_behind,
    folder_for,
    linked_paths,
    move_files,
    set_paths,
    unused_folder,
)
from ...scene.viewing import dress
from ..current import editable_shots, path_of
from ..field_values import file_fields
from .footage import adopt_rig

Paths = dict[int, Path]
"""Whole paths, by the session number of the image or sound that reads each."""


def folder_of(shot: Shot, blend: Path) -> Path:
    """The shot's folder beside `blend`. If that is in use, it gets a folder inside it."""
    base = folder_for(blend)
    taken = {
        rig.folder.parent
        for other in editable_shots()
        if other.scene != shot.scene
        for rig in other.rigs
    }
    own = shot.rigs[0].folder.parent if shot.rigs else None
    if own is not None and own.is_relative_to(base) and own not in taken:
        return own
    return unused_folder(blend, taken)


def gather_files(shot: Shot, blend: Path) -> None:
    """Put all that a render needs beside `blend`, baked from the keyframes as they are."""
    for rig in shot.rigs:
        rig.follow_controls()
    move_files(shot, folder_of(shot, blend))
    manager = bpy.context.window_manager
    manager.progress_begin(0, 1)
    try:
        bake_shot(shot, lambda _stage, done, total: manager.progress_update(done / max(total, 1)))
    finally:
        manager.progress_end()
    for rig in shot.rigs:
        pack_libraries(rig)
    dress(shot)


def paths_of(shot: Shot) -> Paths:
    return {block.session_uid: path for block, path in linked_paths(shot).items()}


def make_relative(shot: Shot, blend: Path) -> None:
    """Make the shot's paths relative for the save.

    Blender itself turns paths that are relative to the open file into ones for the new file.
    """
    paths = linked_paths(shot)
    _relocate_fields(shot)
    shot.note_home()
    set_paths(paths, Path(bpy.data.filepath or blend).absolute().parent)


def restore_paths(paths: Paths) -> None:
    """After a save, or a failed one, or that of a copy: paths that suit the file that is open."""
    blocks = (*bpy.data.images, *bpy.data.sounds)
    own = {block: paths[block.session_uid] for block in blocks if block.session_uid in paths}
    set_paths(own, Path(bpy.data.filepath).parent if bpy.data.filepath else None)


def _relocate_fields(shot: Shot) -> None:
    settings = shot.scene.lipdub_settings
    for group in (settings, settings.new_face, *(rig.dub.lipdub_face for rig in shot.rigs)):
        for name in file_fields(group):
            if (path := path_of(getattr(group, name))) and shot.relocated(path) != path:
                setattr(group, name, str(shot.relocated(path)))
    # The output may not exist yet, so it is its folder that is looked for.
    output = path_of(settings.export.path)
    if output and shot.relocated(output.parent) != output.parent:
        settings.export.path = str(shot.relocated(output.parent) / output.name)


def welcome(shot: Shot) -> bool:
    """Ready a shot that has just been opened. Returns whether the panels had never seen it."""
    migrate(shot)
    find_left_behind(shot, Path(bpy.data.filepath))
    _relocate_fields(shot)
    if not shot.plate_is_missing:
        shot.note_home()
    note_unrecorded(shot)
    strangers = [rig for rig in shot.rigs if not rig.state.adopted]
    for rig in strangers:
        _fill_settings(rig)
        adopt_rig(rig)
    if strangers:
        settings = shot.scene.lipdub_settings
        for frames in (settings.track_frames, settings.dub_frames, settings.edit_frames):
            frames.last = shot.count
        settings.export.frames.last = shot.count
        stems, script = stems_of(shot), shot.script
        settings.music, settings.finished_mix = str(stems.music or ""), str(stems.finished or "")
        settings.ambience, settings.sound_steps = (
            stems.ambience,
            set(recorded_steps(shot, ALL_STEPS)),
        )
        if script.lines:
            settings.scope = "LINE" if script.keeps_sound else "SPEAKERS"
        dress(shot)
        mark_doubts(shot)
    return bool(strangers)


def _fill_settings(rig: Rig) -> None:
    """Show in the Speech panel what the command line dubbed the face with."""
    face = rig.dub.lipdub_face
    face.flat = is_flat(rig.track().face)
    face.motion = set(rig.motion_names)
    face.language = rig.plate.state.language or face.language
    takes = [take for take in Shot.of(rig).takes if take.face in (None, rig.number)]
    if takes and takes[-1].span is None:
        _fill_driver(face, takes[-1].driver)
    elif rig.translator:
        face.driver, face.translator = "TRANSLATOR", str(rig.translator)
        face.translator_face = rig.state.translator_face
        face.translator_pins = str(rig.translator_options.pins or "")
    elif rig.has_driver and not (rig.state.by_lines and rig.plate.script.keeps_sound):
        face.driver, face.audio = "AUDIO", str(rig.sound or "")
        face.text = " ".join(word.text for word in rig.performance().words)


def _fill_driver(face: bpy.types.PropertyGroup, driver: Driver) -> None:
    given = {"TRANSLATOR": driver.translator, "CUES": driver.cues, "AUDIO": driver.audio}
    face.driver = next((kind for kind, path in given.items() if path), "TEXT")
    for name in ("translator", "translator_pins", "audio", "text", "cues", "encoding"):
        setattr(face, name, str(getattr(driver, name) or ""))
    face.translator_face, face.audio_track = driver.translator_face or 0, driver.audio_track or 0
    face.voice, face.transcribe = entries_text(driver.voices), driver.transcribe
    face.correct_offset, face.speech_model = driver.correct_offset, driver.speech_model
    face.offset = driver.offset_seconds


def empty_cache() -> int:
    """Returns the bytes freed."""
    before = cache_size()
    clear_cache()
    return before - cache_size()
