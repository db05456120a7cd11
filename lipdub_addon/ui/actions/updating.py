"""Bring stale dubs up to date with their strips. Each keeps its shot, and the artist's fixes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.errors import CancelledError, InputError, LipDubError
from ....core.media import open_clip
from ...jobs import excerpts
from ...jobs.order import Order
from ...scene import lengthening
from ...scene.approval import edited_frames, listed_approved, unapprove
from ...scene.shot import Shot
from ...scene.sources import changed_sources
from ..current import newer_format
from ..export_formats import FORMATS
from ..sequencer import looks, placing, reading
from ..sequencer.origin import heard, keys_name, note_keys, slip_between
from ..sequencer.selection import (
    SHOT_TAG,
    SPEECH_TAG,
    add_tag,
    dub_in,
    every_strip,
    file_of,
    frames_of,
    new_speech_for,
    overlap,
    remove_tag,
)
from ..sequencer.survey import Survey, is_kept, shots_in, stale_dubs, surveys_of
from . import baking, changes, stages
from .long_action import LongAction, Steps
from .strips import cut_name


def update_strips(action: LongAction, *, every: bool) -> Steps:
    """The active dub, or `every` stale one. One that fails leaves a note, and the others go on."""
    dub = dub_in(action.scene)
    tags = list(stale_dubs(action.scene)) if every or dub is None else [dub[SHOT_TAG]]
    del dub
    failures = []
    for tag in tags:
        name = next(each.name for each in every_strip(action.scene) if each.get(SHOT_TAG) == tag)
        try:
            yield from _update(action, tag, name)
        except CancelledError:
            raise
        except LipDubError as error:
            failures.append(f"{name}: {error}")
    done = len(tags) - len(failures)
    action.tell(*(failures if done else failures[:-1]), level="WARNING")
    if failures and not done:
        raise InputError(failures[-1])
    outcomes = {0: "No dub is stale", 1: "Updated the dub"}
    action.tell(outcomes.get(len(tags), f"Updated {done} of {len(tags)} dubs"))


def use_selected_speech(action: LongAction) -> Steps:
    """Give the active dub the selected sound strips, in place of the speech that it had."""
    dub = dub_in(action.scene)
    assert dub is not None
    tag, speech = dub[SHOT_TAG], new_speech_for(dub)
    if _survey(action, tag).origin.has_translator != (speech[0].type == "MOVIE"):
        raise InputError("a sound cannot take a translator's place, or the reverse. Dub anew")
    for strip in every_strip(action.scene):
        (add_tag if strip in speech else remove_tag)(strip, SPEECH_TAG, tag)
    action.changed = True
    del dub, speech
    yield from update_strips(action, every=False)


def _survey(edit: LongAction, tag: str) -> Survey:
    if tag not in shots_in(edit.scene):
        raise InputError("the dub or its shot has been removed")
    if (survey := surveys_of(edit.scene).get(tag)) is None:
        raise InputError("another version of LipDub dubbed this strip. Dub it anew")
    return survey


def _update(edit: LongAction, tag: str, name: str) -> Steps:
    if not _survey(edit, tag).speech:
        raise InputError("its speech is gone. Select another, and press Use Selected Speech")
    if warning := newer_format(shots_in(edit.scene)[tag]):
        raise InputError(warning)
    own = LongAction.on(shots_in(edit.scene)[tag])
    try:
        yield from _take_plate(edit, own, tag)
        yield from _take_speech(edit, own, tag)
        if changed_sources(own.shot):
            yield from changes.solve_again(own, keep=False, same_pictures=True)
        output = _next_take(edit, tag)
        for rig in own.shot.rigs:
            rig.follow_controls()
        keys = keys_name(own.scene)
        yield from stages.export_whole(own, output, _survey(edit, tag).origin.format)
        _lay(edit, own, tag, output)
        note_keys(own.scene, keys)
        yield from baking.bake_in_worker(own)
    finally:
        edit.changed |= own.changed
        warnings = (text for level, text in own.messages if level == "WARNING")
        edit.tell(*(f"{name}: {text}" for text in dict.fromkeys(warnings)), level="WARNING")


def _folder(edit: LongAction, tag: str) -> Path:
    return file_of(_survey(edit, tag).dubs[0]).parent


def _next_take(edit: LongAction, tag: str) -> Path:
    survey = _survey(edit, tag)
    return placing.free_name(file_of(survey.dubs[0]).with_suffix(FORMATS[survey.origin.format][1]))


def _take_plate(edit: LongAction, own: LongAction, tag: str) -> Steps:
    """Put the shot on a new cut of the footage, if it needs one. It is tracked afterwards."""
    survey = _survey(edit, tag)
    origin, (footage, seconds, before) = survey.origin, survey.plate()
    if footage == origin.footage and len(seconds) == len(origin.seconds):
        return
    source, shot = file_of(survey.actors[0]), own.shot
    clip = open_clip(source)
    if (clip.width, clip.height) != (shot.space.width, shot.space.height):
        raise InputError("the footage now has another size. Dub the strip anew")
    if shot.count != len(origin.seconds):
        raise InputError("its shot was extended for the speech, so it cannot be cut again")
    target = cut_name(_folder(edit, tag), source, "plate", ".mkv")
    pictures = excerpts.Pictures(source, seconds, origin.rate)
    del survey, shot
    plate = yield Order(excerpts.cut_pictures, None, {"pictures": pictures, "target": target})
    own.changed = True
    if footage != origin.footage and (listed := listed_approved(own.shot)):
        unapprove(own.shot, (1, own.shot.count))
        own.tell(f"the footage is new, so frames {listed} are not approved", level="WARNING")
    lengthening.lengthen(own.shot, open_clip(plate), before, origin.speech_file)
    _follow_in_panels(own, plate, before, len(origin.seconds))
    longer = origin.with_plate(footage, seconds.tolist(), before)
    # The speech's file starts with the plate, so it has to be cut again too.
    replace(longer, is_pending=True).store(own.scene)


def _follow_in_panels(own: LongAction, plate: Path, before: int, count: int) -> None:
    settings = own.settings
    settings.footage = str(plate)
    ranges = settings.track_frames, settings.dub_frames, settings.edit_frames
    for frames in (*ranges, settings.export.frames):
        if frames.use or (frames.first, frames.last) != (1, count):
            frames.first, frames.last = frames.first + before, frames.last + before
        else:
            frames.last = own.shot.count
    if before and settings.mask:
        note = f"a mask's keys cannot be moved from here. Move them {before} frames later"
        own.tell(note, level="WARNING")


def _take_speech(edit: LongAction, own: LongAction, tag: str) -> Steps:
    """Give the shot a new cut of its speech, if it needs one. It is solved afterwards."""
    survey = _survey(edit, tag)
    origin, runs = survey.origin, survey.runs()
    if not (origin.is_pending or survey.speech_has_changed()):
        return
    if not runs:
        raise InputError("its speech no longer lies under it. Move that back, or delete the dub")
    order = _speech_order(survey, _folder(edit, tag))
    del survey
    path = yield order
    own.changed, slip = True, slip_between(origin.speech, runs)
    if not _replace_speech(own.shot, origin.speech_file, path):
        own.tell("its shot has been given other speech, which stays", level="WARNING")
    elif slip:
        lengthening.shift_speech(own.shot, slip / float(reading.rate_of(edit.scene)))
        if any(edited_frames(rig).any() for rig in own.shot.rigs):
            own.tell("your keys stay on their frames, though the speech has moved", level="WARNING")
    approved = set(np.flatnonzero(own.shot.approved).tolist())
    if heard(runs, approved) != heard(origin.speech, approved):
        own.tell("approved frames keep their lips, though the speech has changed", level="WARNING")
    replace(origin, speech=runs, speech_file=path.name, is_pending=True).store(own.scene)


def _speech_order(survey: Survey, folder: Path) -> Order:
    pieces, source = list(survey.reaches()), file_of(survey.pieces[0].strip)
    if survey.origin.has_translator:
        parts = [
            reading.pictures_of(
                max(survey.speech, key=lambda s: len(overlap(frames_of(s), piece.frames))),
                piece.frames,
            )
            for piece in pieces
        ]
        seconds = np.concatenate([part.seconds for part in parts])
        if len({part.path for part in parts}) > 1 or (np.diff(seconds) < 0).any():
            raise InputError("its translator is no longer one clip in order. Dub the parts anew")
        target = cut_name(folder, source, "translator", ".mkv")
        arguments = {"pictures": replace(parts[0], seconds=seconds), "target": target}
        return Order(excerpts.cut_pictures, None, arguments)
    rate = float(reading.rate_of(survey.speech[0].id_data))
    sounds = [
        replace(sound, delay_seconds=sound.delay_seconds + piece.indices.start / rate)
        for piece in pieces
        for strip in survey.speech
        if (sound := reading.sound_of(strip, piece.frames))
    ]
    target = cut_name(folder, source, "speech", ".wav")
    return Order(excerpts.cut_sound, None, {"sounds": sounds, "target": target})


def _replace_speech(shot: Shot, old_name: str, path: Path) -> bool:
    """The takes keep the old file's hash, so the shot knows that it is still to be solved."""
    is_used = any(old.name == old_name for take in shot.takes for old in take.files.values())
    shot.set_takes([t.moved(lambda old: path if old.name == old_name else old) for t in shot.takes])
    for face in (shot.scene.lipdub_settings.new_face, *(r.dub.lipdub_face for r in shot.rigs)):
        for field in ("audio", "translator"):
            if Path(getattr(face, field)).name == old_name:
                setattr(face, field, str(path))
    return is_used


def _lay(edit: LongAction, own: LongAction, tag: str, output: Path) -> None:
    survey, own.changed = _survey(edit, tag), True
    export, (places, left_over) = own.settings.export, survey.places()
    if Path(export.path).name in {file_of(dub).name for dub in survey.dubs}:
        export.path = str(output)
    within = range(len(survey.origin.seconds))
    for place in places:
        dub, piece, _ = place
        # The original may have been let out further while this ran. It then stays stale.
        frames = overlap(place.frames, range(piece.start, piece.start + len(within)))
        if not frames:
            continue
        if dub is None:
            strip = placing.lay_over(piece.strip, output, frames, tag)
            placing.move(strip, piece.strip, piece.start, frames, key_shift=0)
            continue
        is_restyled, had_own = survey.has_new_looks(place), survey.looks_of(dub)
        placing.swap_file(dub.strip, output)
        if not is_kept(place) or survey.origin.played_from:
            placing.move(dub.strip, piece.strip, piece.start, frames, piece.start - dub.start)
        if is_restyled and had_own in survey.origin.looks:
            looks.copy(piece.strip, dub.strip)
        elif is_restyled:
            own.tell("it has a grade or transform of its own, which stays", level="WARNING")
    for strip in left_over:
        strip.mute = True
        own.tell(f"'{strip.name}' lies over no original, and is muted", level="WARNING")
    survey.note_laid(own.scene)
