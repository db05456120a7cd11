"""Load, track, dub and export. A result is keyed only when it is whole."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....core.curves.performance import Performance
from ....core.drivers.driver import Driver
from ....core.dub.solve import Part
from ....core.errors import InputError
from ....core.media import OutputOptions, check_output
from ....core.media.stills.numbering import IMAGE_ENDINGS
from ....core.media.writing.formats import CONTAINERS
from ....core.track.pins.flat import is_flat
from ....core.track.pipeline import TrackOptions, held
from ....core.track.track import FaceTrack
from ...jobs import tasks
from ...jobs.order import Order
from ...render.delivery import Delivery
from ...render.export import ExportOptions, frame_span
from ...scene.build import apply_part
from ...scene.rig import Rig
from ...scene.shot import Shot
from ..current import path_of
from ..export_formats import FORMATS
from .footage import footage_of, rig_for, show_result, start_shot
from .long_action import LongAction, Steps


def load(action: LongAction) -> Steps:
    """Find the plate's cuts and faces, and make its scene if it has none."""
    footage = footage_of(action)
    clip = footage.open()
    found = yield Order(tasks.find_faces, None, {"footage": footage})
    if action.has_shot:
        _set_boxes(action, found)
    else:
        start_shot(action, clip, found)
    count = len(found.boxes)
    if count == 0:
        action.tell("No face was found. Place one by hand in the Fit panel", level="WARNING")
    else:
        action.tell("Found one face" if count == 1 else f"Found {count} faces; click one")


def _set_boxes(action: LongAction, found: tasks.Found) -> None:
    shot, action.changed = action.shot, True
    shot.set_face_boxes(found.boxes.repeat(shot.count // len(found.seconds), axis=1))


def track_options(action: LongAction) -> TrackOptions:
    """A face that was placed by hand has no number in the scan, and is known by its pins."""
    face, rig = action.face, action.rig
    number = None if rig and rig.state.by_hand else action.number
    return TrackOptions(face=number, stages=face.stages, flat=face.flat)


def _needs_new_track(rig: Rig) -> bool:
    return rig.state.placed or rig.dub.lipdub_face.flat != is_flat(rig.track().face)


def plate_track(rig: Rig, *, with_edits: bool) -> FaceTrack:
    """The track with a row for each picture of the plate, which for a photo is one."""
    track = rig.track(with_edits=with_edits)
    return held(track, rig.plate.clip.held(1)) if rig.plate.state.kind == "photo" else track


def key_track(rig: Rig, track: FaceTrack) -> None:
    shot = rig.plate
    if shot.state.kind == "photo":
        track = held(track, shot.clip)
    if len(track.seconds) != shot.count:
        raise InputError(f"the track has {len(track.seconds)} frames, and the shot {shot.count}")
    rig.set_track(track)
    rig.state.placed = False
    rig.retarget()
    show_result(Shot.of(rig))


def track(action: LongAction, frames: tuple[int, int] | None = None) -> Steps:
    """Track the face: all of it the first time, and later on `frames` or the panel's range."""
    if not action.has_shot:
        yield from load(action)
    rig = action.rig
    if rig is not None and not _needs_new_track(rig):
        yield from _track_again(action, frames or action.settings.track_frames.span)
        return
    arguments: dict[str, Any] = {"footage": footage_of(action), "options": track_options(action)}
    if rig is not None:
        arguments["pins"] = rig.pins
    del rig
    tracking = yield Order(tasks.track_face, None, arguments)
    key_track(rig_for(action, action.number or tracking.number), tracking.track)
    action.tell(*tracking.notes, f"Tracked {tracking.track.present.sum()} frames")


def _track_again(action: LongAction, span: tuple[int, int] | None) -> Steps:
    before = plate_track(action.tracked_rig, with_edits=False)
    frames = frame_span(action.shot.count, span) if len(before.seconds) > 1 else range(1)
    arguments = {
        "footage": footage_of(action),
        "track": before,
        "pins": action.tracked_rig.pins,
        "frames": frames,
        "head": action.settings.track_head,
        "lips": action.settings.track_lips,
        "stages": action.face.stages,
    }
    after = yield Order(tasks.track_again, None, arguments)
    action.changed = True
    key_track(action.tracked_rig, after)
    action.tell(f"Tracked frames {frames.start + 1}-{frames.stop}")


def refine_span(rig: Rig) -> tuple[int, int]:
    """From the pinned frame before the playhead to the one after it, within the cut."""
    here = rig.plate.index
    cut = next(frames for frames in rig.plate.shots if here in frames)
    pinned = rig.pins.within(cut)
    first = max((index for index in pinned if index < here), default=cut.start)
    last = min((index for index in pinned if index > here), default=cut.stop - 1)
    return first + 1, last + 1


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
    return Driver(
        audio=None if face.driver == "TEXT" else path_of(face.audio),
        text=None if face.driver == "CUES" else face.text.strip() or None,
        cues=path_of(face.cues) if face.driver == "CUES" else None,
        language=language,
        encoding=face.encoding.strip() or None if face.driver == "CUES" else None,
        speech_model=face.speech_model,
    )


def _part_of(action: LongAction) -> Part:
    face, rig = action.face, action.rig
    driver = driver_of(face)
    driver.check()
    return Part(
        driver,
        track_options(action),
        library=tuple(rig.library_sources) if rig else (),
        teeth=None if face.teeth == "AUTO" else face.teeth,
        motion=frozenset(face.motion),
    )


def _stretch_to_replace(action: LongAction) -> tuple[Performance, float, float] | None:
    rig, span = action.rig, action.settings.dub_frames.span
    if rig is None or span is None or not rig.has_driver:
        return None
    frames, seconds = frame_span(rig.plate.count, span), rig.plate.seconds
    return rig.performance(), float(seconds[frames[0]]), float(seconds[frames[-1]])


def dub(action: LongAction) -> Steps:
    """Drive the face, after loading and tracking it if that is still to do."""
    footage, part = footage_of(action), _part_of(action)
    if not action.has_shot:
        clip = footage.open()
        found, dubbed = yield Order(tasks.load_and_dub, None, {"footage": footage, "part": part})
        start_shot(action, clip, found)
    else:
        if action.rig is not None and _needs_new_track(action.tracked_rig):
            yield from track(action)
        arguments = {
            "footage": footage,
            "part": part,
            "track": plate_track(action.tracked_rig, with_edits=True) if action.rig else None,
            "only": _stretch_to_replace(action),
            "other_sounds": [
                rig.sound for rig in action.shot.rigs if rig.sound and rig.number != action.number
            ],
        }
        dubbed = yield Order(tasks.dub_face, None, arguments)
    _key_dub(action, dubbed)


def _key_dub(action: LongAction, dubbed: tasks.Dubbed) -> None:
    solved = replace(dubbed.solved, number=action.number or dubbed.solved.number)
    if action.shot.state.kind == "photo":
        _hold_photo(action, solved.track.seconds)
    is_new = action.shot.rig(solved.number) is None
    rig = rig_for(action, solved.number)
    track = solved.track if is_new else rig.track(with_edits=False)
    if rig.plate.state.kind == "photo":
        track = held(track, rig.plate.clip)
    keeps_covers = rig.state.keep_covers
    part = replace(solved.part, transfer=rig.transfer_options(), keep_covers=keeps_covers)
    apply_part(rig, replace(solved, part=part, track=track))
    rig.state.translator_face, rig.state.filmed = part.driver.translator_face or 0, ""
    rig.plate.set_sound(dubbed.sound)
    Shot.of(rig).note_home()
    show_result(Shot.of(rig))
    action.tell(*dubbed.report.warnings, level="WARNING")
    action.tell(*dubbed.report.notes, f"Dubbed face {rig.number}")


def _hold_photo(action: LongAction, seconds: np.ndarray) -> None:
    """A photo lasts as long as its longest speech."""
    shot = action.shot
    others = [rig for rig in shot.rigs if rig.number != action.number and rig.has_driver]
    if (others or action.settings.dub_frames.use) and len(seconds) <= shot.count:
        return
    tracks = {rig.number: rig.track(with_edits=False) for rig in shot.rigs}
    shot.hold_for(seconds)
    for rig in shot.rigs:
        rig.set_motion(held(tracks[rig.number], shot.clip))
        rig.retarget()
        rig.fit_motion()


def output_of(settings: Any) -> tuple[Path, OutputOptions]:  # noqa: ANN401
    """The Export panel's file, with the ending of its format, and the encoder's options."""
    path, codec = path_of(settings.path), None
    if path is None or path.is_dir():
        raise InputError("give the output a file name")
    if settings.format != "NAME":
        _, ending, codec = FORMATS[settings.format]
        # Only a format's ending is replaced: "line.fr" and "line.de" must stay two files.
        name = path.stem if path.suffix.lower() in {*CONTAINERS, *IMAGE_ENDINGS} else path.name
        number = ".####" if codec is None and "#" not in name else ""
        path = path.with_name(name + number + ending)
    return path, OutputOptions(codec == "ffv1", codec, None, settings.keep_original_sound)


def _has_graphics_card() -> bool:
    """A child process starts without the user's preferences, so it has to be told."""
    return bpy.context.preferences.addons["cycles"].preferences.has_active_device()


def export(action: LongAction) -> Steps:
    settings = action.settings.export
    output, encoding = output_of(settings)
    layers = output.with_name(re.sub(r"[._]?#+", "", output.stem) + "_layers") / "layers.####.exr"
    options = ExportOptions(
        encoding,
        settings.frames.span,
        settings.handles * settings.frames.use,
        layers if settings.layers else None,
        gpu=action.scene.cycles.device == "GPU" and _has_graphics_card(),
    )
    frame_span(action.shot.count, options.frames)
    Delivery(output, options, None, None, None).check(action.shot.inputs)
    del settings
    for rig in action.shot.rigs:
        rig.follow_controls()
    report = yield Order(tasks.export, action.shot, {"output": output, "options": options})
    action.tell(*report.warnings, level="WARNING")
    action.tell(f"Wrote {output.name}: {report.frames_dubbed} of {report.frames} frames dubbed")


def dub_and_export(action: LongAction) -> Steps:
    """Everything that is still to do. It ends at the preview if no output is named."""
    has_output = bool(action.settings.export.path.strip())
    if has_output:
        output, encoding = output_of(action.settings.export)
        check_output(output, [footage_of(action).path, *driver_of(action.face).files], encoding)
    yield from dub(action)
    if has_output:
        yield from export(action)
