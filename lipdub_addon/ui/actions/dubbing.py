"""The Dub button: one face, all the speakers, or one line. Also the sound that goes with them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.drivers.driver import Driver, names_a_file, words_or_script
from ....core.drivers.soundtrack import Stems
from ....core.dub.cast import Cast
from ....core.dub.overrun import extended_track
from ....core.dub.scene import Replacement
from ....core.dub.solve import Part, Solution, SolvedPart
from ....core.dub.work import Work
from ....core.report import Report
from ....core.track.pipeline import held
from ...jobs import dubbing as tasks
from ...jobs.order import Order
from ...render.export import frame_span
from ...scene import build
from ...scene.cast import SoundPlan, boxes_of, cast_of, set_soundtrack
from ..current import path_of
from .footage import footage_of, rig_for, show_result, start_shot, unsaved_folder
from .long_action import LongAction, Steps
from .tracking import needs_new_track, plate_track, track, track_options

_DRIVER_FIELDS = (
    *("driver", "audio", "audio_track", "text", "cues"),
    *("language", "encoding", "speech_model"),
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
    )


def _words_in(field: str) -> str | Path | None:
    """A script may be named as in a file field."""
    is_relative = field.startswith(("//", "~")) and names_a_file(field)
    return path_of(field) if is_relative else words_or_script(field or None)


def stems_in(settings: Any) -> Stems:  # noqa: ANN401
    """The Sound panel's files. Both may be filled in, and then the finished mix is taken."""
    finished = path_of(settings.finished_mix)
    stems = Stems(None if finished else path_of(settings.music), finished)
    stems.check()
    return stems


def _work_of(action: LongAction) -> Work:
    face, rig, settings = action.face, action.rig, action.settings
    driver = driver_of(face)
    driver.check()
    part = Part(
        driver,
        replace(track_options(action), face=action.number),
        library=tuple(rig.library_sources) if rig and settings.scope != "SPEAKERS" else (),
        teeth=None if face.teeth == "AUTO" else face.teeth,
        motion=frozenset(face.motion),
    )
    lines = []
    if settings.scope == "LINE":
        playhead = action.shot.seconds[action.shot.index] if action.has_shot else 0.0
        times = settings.line_at.strip() or playhead, settings.line_until.strip() or None
        lines.append(Replacement.timed(driver, footage_of(action).open(), *times))
    return Work((part,), settings.scope == "SPEAKERS", tuple(lines), settings.overrun)


def _earlier(action: LongAction) -> tasks.Earlier:
    shot, rig, span = action.shot, action.rig, action.settings.dub_frames.span
    driven = [each for each in shot.rigs if each.has_driver]
    whole, by_lines = (
        {each.number: each.performance() for each in driven if each.state.by_lines == wanted}
        for wanted in (False, True)
    )
    only = None
    if span and rig and rig.number in whole and action.settings.scope == "FACE":
        frames = frame_span(shot.count, span)
        only = float(shot.seconds[frames[0]]), float(shot.seconds[frames[-1]])
    return tasks.Earlier(whole, by_lines, shot.script, only)


def _cast(action: LongAction) -> Cast:
    """With the tracks of the faces that may be dubbed."""
    everyone = action.settings.scope == "SPEAKERS"
    rigs = [rig for rig in action.shot.rigs if everyone or rig.number == action.number]
    tracks = {rig.number: plate_track(rig, with_edits=True) for rig in rigs}
    return replace(cast_of(action.shot), tracks=tracks)


def dub(action: LongAction) -> Steps:
    """Drive the faces, after loading and tracking them if that is still to do."""
    footage, work = footage_of(action), _work_of(action)
    stems_in(action.settings)
    arguments = {"footage": footage, "work": work, "folder": unsaved_folder()}
    if not action.has_shot:
        clip = footage.open()
        found, dubbed = yield Order(tasks.load_and_dub, None, arguments)
        start_shot(action, clip, found)
    else:
        if action.rig is not None and needs_new_track(action.tracked_rig):
            work.check(footage.open(), Report())
            yield from track(action)
        arguments |= {"cast": _cast(action), "earlier": _earlier(action)}
        dubbed = yield Order(tasks.dub, None, arguments)
    _key_dub(action, dubbed)
    yield from mix_sound(action)


def mix_sound(action: LongAction) -> Steps:
    """Make the shot's sound anew, from its faces' speech and the Sound panel's files."""
    plan = SoundPlan.of(action.shot, stems_in(action.settings))
    sound = (
        (yield Order(tasks.mix_sound, None, {"plan": plan})) if plan.needs_mixing else plan.make()
    )
    set_soundtrack(action.shot, plan.stems, sound)
    action.changed = True


def _key_dub(action: LongAction, dubbed: tasks.Dubbed) -> None:
    solution, shot, action.changed = dubbed.solution, action.shot, True
    fields = {name: getattr(action.face, name) for name in _DRIVER_FIELDS}
    if shot.state.kind == "photo":
        _hold_photo(action, dubbed.solved)
    if solution.rows is not None:
        _extend(action, solution)
    if solution.script:
        shot.set_script(solution.script)
    for rig in (rig for rig in shot.rigs if rig.number in dubbed.others):
        rig.set_performance(dubbed.others[rig.number])
        rig.state.by_lines = True
    for solved in reversed(solution.parts):
        _key_part(action, solved)
        for name, value in fields.items():
            setattr(action.face, name, value)
    for rig in (rig for rig in shot.rigs if rig.state.by_lines):
        rig.retarget()
    shot.state.language = dubbed.solved.part.driver.language
    shot.note_home()
    show_result(shot)
    numbers = ", ".join(map(str, sorted(each.number for each in solution.parts)))
    action.tell(*dubbed.report.warnings, level="WARNING")
    action.tell(*dubbed.report.notes, f"Dubbed face{'s' * (len(solution.parts) > 1)} {numbers}")


def _key_part(action: LongAction, solved: SolvedPart) -> None:
    is_new = action.shot.rig(solved.number) is None
    rig = rig_for(action, solved.number)
    own = solved.track if is_new else rig.track(with_edits=False)
    if rig.plate.state.kind == "photo":
        own = held(own, rig.plate.clip)
    sources, keeps_covers = tuple(rig.library_sources), rig.state.keep_covers
    is_whole_library = sources == solved.part.library
    part = replace(solved.part, transfer=rig.transfer_options(), keep_covers=keeps_covers)
    build.apply_part(rig, replace(solved, part=part, track=own))
    if not is_whole_library:  # The next bake gathers it from these.
        rig.set_library_sources(sources)


def _hold_photo(action: LongAction, solved: SolvedPart) -> None:
    """A photo lasts as long as its longest speech."""
    shot, seconds = action.shot, solved.track.seconds
    others = [rig for rig in shot.rigs if rig.number != solved.number and rig.has_driver]
    if (others or action.settings.dub_frames.use) and len(seconds) <= shot.count:
        return
    tracks = {rig.number: rig.track(with_edits=False) for rig in shot.rigs}
    shot.hold_for(seconds)
    for rig in shot.rigs:
        rig.set_motion(held(tracks[rig.number], shot.clip))
        rig.retarget()
        rig.fit_motion()


def _extend(action: LongAction, solution: Solution) -> None:
    """Put the shot on the longer plate."""
    shot, clip, rows = action.shot, solution.clip, np.asarray(solution.rows)
    tracks = [extended_track(rig.track(with_edits=False), rows, clip) for rig in shot.rigs]
    shot.set_face_boxes({face: own[rows] for face, own in boxes_of(shot).items()})
    shot.state.original = shot.state.original or solution.original
    shot.note_home()
    shot.set_length(solution.parts[0].track.seconds)
    build.link_plate(shot, clip)
    build.play_plate(shot, clip)
    shot.state.home = clip.files[0].absolute().parent
    for rig, longer in zip(shot.rigs, tracks, strict=True):
        rig.set_motion(longer)
        rig.retarget()
    if not action.settings.export.frames.use:
        action.settings.export.frames.last = shot.count
