"""Dub the Video Sequencer's selected strips. Each becomes a shot, and its dub a strip above it."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace
from pathlib import Path

import bpy

from ....core.errors import CancelledError, InputError, LipDubError
from ...jobs import excerpts, tasks
from ...jobs.order import Order
from ...scene.curves import FIRST_FRAME
from ...scene.shot import Shot
from ..current import path_of, rig_in_view
from ..export_formats import FORMATS
from ..sequencer import looks, placing, reading
from ..sequencer.origin import Origin, keys_name
from ..sequencer.selection import (
    ACTOR_TAG,
    SPEECH_TAG,
    Selection,
    Strip,
    add_tag,
    every_strip,
    file_of,
    file_start,
    frames_of,
    plays,
    selection_in,
    timing,
)
from ..sequencer.survey import Survey
from . import baking, stages, view
from .footage import start_afresh
from .long_action import LongAction, Steps


@dataclass(frozen=True)
class _Cut:
    """One strip's work, read before the artist can change it. `anchor` is where its file starts."""

    name: str
    anchor: float
    frames: range
    folder: Path
    actor: excerpts.Pictures
    sounds: list[excerpts.Sound]
    translator: excerpts.Pictures | None
    tag: str
    origin: Origin

    def file(self, role: str, ending: str) -> Path:
        return cut_name(self.folder, self.actor.path, role, ending)


def cut_name(folder: Path, footage: Path, role: str, ending: str) -> Path:
    return placing.free_name(folder / f"{bpy.path.clean_name(footage.stem)}_{role}{ending}")


def _cut_of(actor: Strip, chosen: Selection) -> _Cut:
    translator = chosen.translator
    frames = frames_of(actor, translator) if translator else frames_of(actor)
    speech, tag = [translator] if translator else chosen.sounds, uuid.uuid4().hex
    pictures = reading.pictures_of(actor, frames)
    origin = Origin(
        reading.content_name(pictures.path),
        pictures.rate,
        frames.start - reading.zero_of(actor),
        tuple(pictures.seconds.tolist()),
        speech=(),
        speech_file="",
        has_translator=translator is not None,
        format=actor.id_data.lipdub_settings.strips.format,
        shown=tuple(range(len(frames))),
    )
    origin = replace(origin, speech=Survey(origin, [], [actor], speech).runs())
    add_tag(actor, ACTOR_TAG, tag)
    for strip in speech:
        add_tag(strip, SPEECH_TAG, tag)
    return _Cut(
        actor.name,
        timing(actor, "content_start"),
        frames,
        _folder_for(actor),
        pictures,
        list(filter(None, (reading.sound_of(sound, frames) for sound in chosen.sounds))),
        translator and reading.pictures_of(translator, frames),
        tag,
        origin,
    )


def _folder_for(actor: Strip) -> Path:
    beside = Path(bpy.data.filepath) if bpy.data.filepath else file_of(actor)
    return path_of(actor.id_data.lipdub_settings.strips.folder) or beside.parent / "dubs"


def dub_strips(action: LongAction) -> Steps:
    """A strip that fails leaves its error as a note, and the others are still dubbed."""
    chosen = selection_in(action.scene)
    cuts, shots = [_cut_of(actor, chosen) for actor in chosen.actors], []
    del chosen
    failures: list[str] = []
    for cut in cuts:
        own = LongAction(action.scene_id, None)
        try:
            yield from _dub(action, own, cut)
            shots.append(own)
        except CancelledError:
            raise
        except LipDubError as error:
            failures.append(f"{cut.name}: {error}")
        finally:
            action.changed |= own.changed
    action.tell(*(failures if shots else failures[:-1]), level="WARNING")
    if not shots:
        raise InputError(failures[-1])
    action.tell(f"Dubbed {len(shots)} of {len(cuts)} strips" if cuts[1:] else "Dubbed the strip")
    # Saving the file would otherwise bake all of these, and hold up the interface.
    for own in shots:
        yield from baking.bake_in_worker(own)


def _dub(edit: LongAction, own: LongAction, cut: _Cut) -> Steps:
    plate = yield Order(
        excerpts.cut_pictures, None, {"pictures": cut.actor, "target": cut.file("plate", ".mkv")}
    )
    if cut.translator:
        arguments = {"pictures": cut.translator, "target": cut.file("translator", ".mkv")}
        speech = yield Order(excerpts.cut_pictures, None, arguments)
    else:
        speech = yield Order(
            excerpts.cut_sound, None, {"sounds": cut.sounds, "target": cut.file("speech", ".wav")}
        )
    yield from start_afresh(own, tasks.Footage(plate), show=False)
    own.scene.name = f"LipDub {cut.name}"
    _fill_in(own, edit, cut, speech)
    yield from stages.dub(own)
    yield from stages.export(own)
    edit.tell(
        *(
            f"In the shot of '{cut.name}': {text}"
            for level, text in own.messages
            if level == "WARNING"
        ),
        level="WARNING",
    )
    _place(edit, own, cut)


def _fill_in(own: LongAction, edit: LongAction, cut: _Cut, speech: Path) -> None:
    wishes, settings, face = edit.settings.strips, own.settings, own.face
    settings.scope, face.language = wishes.scope, wishes.language
    face.driver = "TRANSLATOR" if cut.translator else "AUDIO"
    setattr(face, "translator" if cut.translator else "audio", str(speech))
    settings.export.format = cut.origin.format
    settings.export.path = str(cut.file("dub", FORMATS[cut.origin.format][1]))
    settings.strips.tag = cut.tag
    replace(cut.origin, speech_file=speech.name).store(own.scene)


def _place(edit: LongAction, own: LongAction, cut: _Cut) -> None:
    """The artist may have moved the strip while it was dubbed."""
    output = Path(own.settings.export.path)
    actor = next((strip for strip in every_strip(edit.scene) if strip.name == cut.name), None)
    if actor is None:
        raise InputError(f"the strip was removed or renamed meanwhile; its dub is {output}")
    shift = round(timing(actor, "content_start") - cut.anchor)
    frames = range(cut.frames.start + shift, cut.frames.stop + shift)
    dub = placing.lay_over(actor, output, frames, own.settings.strips.tag)
    if origin := Origin.of(own.scene):
        name = looks.name_of(actor, frames.start - origin.start)
        replace(origin, looks=(name,), keys=keys_name(own.scene)).store(own.scene)
    if hidden := placing.hidden_by(dub, actor):
        edit.tell(f"'{dub.name}' covers {', '.join(hidden)}; move that above it", level="WARNING")


def _plate_start(dub: Strip, shot_scene: bpy.types.Scene) -> int:
    origin = Origin.of(shot_scene)
    return file_start(dub) - (origin.played_from if origin else 0)


def show_shot(shot: Shot, dub: Strip) -> None:
    """Go to the picture that the edit's playhead is on, or the dub's nearest, and to its face."""
    frames, scene = frames_of(dub), shot.scene
    here = min(max(dub.id_data.frame_current, frames.start), frames.stop - 1)
    index = min(max(here - _plate_start(dub, scene), 0), shot.count - 1)
    if not scene.frame_preview_start <= index + FIRST_FRAME <= scene.frame_preview_end:
        scene.use_preview_range = False
    scene.frame_set(index + FIRST_FRAME)
    if rig := rig_in_view(scene):
        scene.lipdub_settings.face = rig.number
    view.show_shot(shot)


def show_edit(scene: bpy.types.Scene, shot: Shot) -> None:
    """Switch to an edit, on the shot's picture, and to a workspace with a Video Sequencer."""
    for dub in plays(scene, shot.scene.lipdub_settings.strips.tag):
        if (frame := _plate_start(dub, shot.scene) + shot.index) in frames_of(dub):
            scene.frame_current = frame
    if (window := view.main_window()) is None:
        return
    window.scene = scene
    editing = (
        workspace
        for workspace in (window.workspace, *bpy.data.workspaces)
        for screen in workspace.screens
        if any(area.type == "SEQUENCE_EDITOR" for area in screen.areas)
    )
    window.workspace = next(editing, window.workspace)
