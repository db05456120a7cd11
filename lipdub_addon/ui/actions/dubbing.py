"""The Dub button: one face, all the speakers, or one line. Also the sound that goes with them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ....core.drivers.driver import Driver, names_a_file, words_or_script
from ....core.drivers.soundtrack import Stems
from ....core.dub.cast import Cast
from ....core.dub.placing import Replacement
from ....core.dub.solve import Part
from ....core.dub.work import Work
from ....core.sound.steps import ALL_STEPS
from ....core.speech.voices.choice import voice_entries
from ...jobs import dubbing as tasks
from ...jobs.order import Order
from ...render.export import frame_span
from ...scene import keying
from ...scene.approval import kept_notes
from ...scene.cast import SoundPlan, cast_of, plate_track, set_soundtrack, stems_of
from ...scene.shot import Shot
from ...scene.sources import Role
from ...scene.speech_edits import forget_assignments, keeping_speech_edits
from ...scene.takes import with_takes
from ..current import path_of, whisper_model
from .changes import check_sources
from .footage import footage_of, rig_for, show_result, start_shot, unsaved_folder
from .long_action import LongAction, Steps
from .tracking import needs_new_track, track, track_options

_DRIVER_FIELDS = (
    *("driver", "audio", "audio_track", "text", "cues"),
    *("voice", "transcribe"),
    *("language", "encoding", "speech_model", "offset"),
)


def driver_of(face: Any) -> Driver:  # noqa: ANN401
    """Only the fields that the chosen kind of driver shows."""
    language = face.language.strip() or "en"
    if face.driver == "TRANSLATOR":
        return Driver(
            path_of(face.translator),
            language=language,
            translator_face=face.translator_face or None,
            translator_pins=path_of(face.translator_pins),
            correct_offset=face.correct_offset,
        )
    audio = None if face.driver == "TEXT" else path_of(face.audio)
    return Driver(
        audio=audio,
        text=None if face.driver == "CUES" else _words_in(face.text.strip()),
        cues=path_of(face.cues) if face.driver == "CUES" else None,
        language=language,
        encoding=face.encoding.strip() or None,
        speech_model=face.speech_model,
        audio_track=face.audio_track or None if audio else None,
        voices=voice_entries(None if audio else face.voice, Path(bpy.path.abspath("//"))),
        transcribe=bool(audio and face.transcribe),
        whisper=whisper_model(),
    )


def _words_in(field: str) -> str | Path | None:
    """A script may be named as in a file field."""
    is_relative = field.startswith(("//", "~")) and names_a_file(field)
    return path_of(field) if is_relative else words_or_script(field or None)


def stems_in(settings: Any) -> Stems:  # noqa: ANN401
    """The Sound panel's files. A finished mix comes before music, and music before ambience."""
    finished = path_of(settings.finished_mix)
    music = None if finished else path_of(settings.music)
    ambience = settings.ambience and not (music or finished)
    stems = Stems(music, finished, ambience, frozenset(settings.sound_steps))
    stems.check()
    return stems


def is_mixed_as_set(action: LongAction) -> bool:
    """A shot that records no steps keeps its sound, until the artist changes the panel."""
    wanted, mixed = stems_in(action.settings), stems_of(action.shot)
    if action.shot.state.sound_steps is None and wanted.steps == ALL_STEPS:
        wanted = replace(wanted, steps=mixed.steps)
    return wanted == mixed


def _work_of(action: LongAction) -> Work:
    face, rig, settings = action.face, action.rig, action.settings
    offset = 0.0 if settings.scope == "LINE" else round(face.offset, 3)
    steps = frozenset(settings.sound_steps)
    driver = replace(driver_of(face), offset_seconds=offset, sound_steps=steps)
    driver.check()
    part = Part(
        driver,
        replace(track_options(action), face=action.number),
        library=tuple(rig.library_sources) if rig and settings.scope != "SPEAKERS" else (),
        teeth=None if face.teeth == "AUTO" else face.teeth,
        motion=frozenset(face.motion),
    )
    lines = []
    if settings.scope == "LINE" and (words := settings.line_words.strip()):
        near = settings.line_at.strip() or None
        lines.append(Replacement.of_words(driver, footage_of(action).open(), words, near))
    elif settings.scope == "LINE":
        playhead = action.shot.seconds[action.shot.index] if action.has_shot else 0.0
        times = settings.line_at.strip() or playhead, settings.line_until.strip() or None
        lines.append(Replacement.timed(driver, footage_of(action).open(), *times))
    return Work((part,), settings.scope == "SPEAKERS", tuple(lines), settings.overrun)


def _earlier(action: LongAction) -> tasks.Earlier:
    shot, rig, span = action.shot, action.rig, action.settings.dub_frames.span
    earlier = tasks.Earlier.of(shot)
    if span and rig and rig.number in earlier.whole and action.settings.scope == "FACE":
        frames = frame_span(shot.count, span)
        only = float(shot.seconds[frames[0]]), float(shot.seconds[frames[-1]])
        return replace(earlier, only=only)
    return earlier


def _cast(action: LongAction) -> Cast:
    """With the tracks of the faces that may be dubbed."""
    everyone = action.settings.scope == "SPEAKERS"
    rigs = [rig for rig in action.shot.rigs if everyone or rig.number == action.number]
    tracks = {rig.number: plate_track(rig, with_edits=True) for rig in rigs}
    return replace(cast_of(action.shot), tracks=tracks)


def dub(action: LongAction) -> Steps:
    """Drive the faces, after loading and tracking them if that is still to do."""
    footage, work = footage_of(action), _work_of(action)
    stems_in(action.settings).check(footage.open())
    arguments = {"footage": footage, "work": work, "folder": unsaved_folder()}
    if not action.has_shot:
        clip = footage.open()
        found, dubbed = yield Order(tasks.load_and_dub, None, arguments)
        start_shot(action, clip, found)
    else:
        check_sources(action.shot, Role.PLATE)
        if action.rig is not None and needs_new_track(action.tracked_rig):
            work.check(footage.open())
            yield from track(action)
        arguments |= {"cast": _cast(action), "earlier": _earlier(action)}
        dubbed = yield Order(tasks.dub, None, arguments)
    _key_dub(action, dubbed)
    yield from mix_sound(action)


def mix_sound(action: LongAction) -> Steps:
    """Make the shot's sound anew, from its faces' speech and the Sound panel's files."""
    plan = SoundPlan.of(action.shot, stems_in(action.settings))
    if plan.stems.ambience:
        plan.stems.check(action.shot.clip)
    sound = (
        (yield Order(tasks.mix_sound, None, {"plan": plan})) if plan.needs_mixing else plan.make()
    )
    set_soundtrack(action.shot, plan.stems, sound)
    action.tell(*plan.notes)
    action.changed = True


def _key_dub(action: LongAction, dubbed: tasks.Dubbed) -> None:
    solution, shot, action.changed = dubbed.solution, action.shot, True
    fields = {name: getattr(action.face, name) for name in _DRIVER_FIELDS}
    settings = action.settings
    add_rig, is_partial = partial(rig_for, action), settings.dub_frames.use
    with keeping_speech_edits(shot, dubbed.report.warnings):
        keying.key_solution(shot, solution, dubbed.others, add_rig, is_partial=is_partial)
        _note_takes(shot, dubbed)
    for solved in reversed(solution.parts):
        rig_for(action, solved.number)
        for name, value in fields.items():
            setattr(action.face, name, value)
    if solution.rows is not None and not settings.export.frames.use:
        settings.export.frames.last = shot.count
    show_result(shot)
    numbers = ", ".join(map(str, sorted(each.number for each in solution.parts)))
    action.tell(*dubbed.report.warnings, level="WARNING")
    action.tell(*kept_notes(shot))
    action.tell(*dubbed.report.notes, f"Dubbed face{'s' * (len(solution.parts) > 1)} {numbers}")


def _note_takes(shot: Shot, dubbed: tasks.Dubbed) -> None:
    whole_lines = shot.script.keeps_sound and dubbed.solved.by_lines
    shot.set_takes(with_takes(shot.takes, dubbed.takes, whole_lines=whole_lines))
    for span in (take.span for take in dubbed.takes if take.line and take.span):
        forget_assignments(shot, span)
