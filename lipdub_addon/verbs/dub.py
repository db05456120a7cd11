"""`lipdub.dub`. `options.py` declares its keywords for the command line and for batches."""

from __future__ import annotations

import dataclasses
import shutil
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from ...core.detect.choose import SEVERAL_SPEAK
from ...core.detect.portraits import portraits_of
from ...core.drivers.driver import Driver, words_or_script
from ...core.drivers.motion import parse_motion
from ...core.drivers.soundtrack import Stems
from ...core.dub.actor import portrait_of
from ...core.dub.cast import Cast
from ...core.dub.overrun import Overrun
from ...core.dub.placing import Replacement
from ...core.dub.solve import Part
from ...core.dub.transfer import TransferOptions
from ...core.dub.work import Work
from ...core.errors import InputError
from ...core.media import Clip, OutputOptions, open_clip
from ...core.media.frame_ranges import Frames
from ...core.mouth.measure.sources import Teeth, is_library_file
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.review_page.fixes import clip_content, read_fixes
from ...core.sound.steps import chosen_steps
from ...core.speech.default_language import DEFAULT_LANGUAGE, chosen_language
from ...core.speech.voices.choice import Voices, voice_entries
from ...core.speech.whisper_models import model_name
from ...core.storage.cache import cache_root, scratch_folder
from ...core.storage.files import staged
from ...core.track.pipeline import TrackOptions
from ...core.track.stages import parse_stages
from ...core.workers.sharing import request_workers_for_dub
from ..render.baking import bake_all
from ..render.delivery import Delivery
from ..render.export import ExportOptions
from ..render.textures import bake_shot
from ..scene.build import build_shot, link_plate
from ..scene.cast import add_portraits, boxes_of, mix_soundtrack
from ..scene.libraries import pack_libraries
from ..scene.shot import Shot
from ..scene.storage import move_files, unused_folder, write_blend
from ..scene.takes import driver_contents, takes_of
from ..scene.temporary import temporary_data
from ..workers import using_jobs
from .fixes import apply_fixes
from .options import SPEAKERS, SPEAKERS_HINT
from .paths import File, path_or_none


def dub(
    actor: File,
    output: File,
    *,
    translator: File | None = None,
    audio: File | None = None,
    audio_track: int | None = None,
    text: str | None = None,
    cues: File | None = None,
    language: str = DEFAULT_LANGUAGE,
    voice: Voices = (),
    transcribe: bool = False,
    whisper: File | None = None,
    encoding: str | None = None,
    speech_model: str = "learnt",
    translator_face: int | None = None,
    translator_pins: File | None = None,
    correct_offset: bool = False,
    also: Mapping[int, File] | None = None,
    at: float | str | None = None,
    until: float | str | None = None,
    replace: str | None = None,
    also_at: Mapping[float | str, File] | None = None,
    offset: float = 0.0,
    overrun: Overrun = "cut",
    trim: bool = True,
    match_level: bool = True,
    match_tone: bool = True,
    room_tone: bool = True,
    fades: bool = True,
    face: int | str | None = None,
    fit: File | None = None,
    track: File | None = None,
    pins: File | None = None,
    stages: str | None = None,
    flat: bool = False,
    rate: float | str | None = None,
    motion: str | None = None,
    amount: float = 1.0,
    exaggeration: float = 1.0,
    acting: float = 1.0,
    base_views: bool = False,
    library: File | Sequence[File] = (),
    teeth: Teeth | None = None,
    matte: bool = True,
    frames: Frames | None = None,
    handles: int = 0,
    lossless: bool = False,
    codec: str | None = None,
    keep_original_sound: bool = False,
    mix: File | None = None,
    sound: File | None = None,
    ambience: bool = False,
    layers: File | None = None,
    curves: File | None = None,
    curve_names: str = "lipdub",
    gpu: bool = False,
    jobs: int | None = None,
    blend: File | None = None,
    bake: bool = True,
    review: File | None = None,
    fixes: File | None = None,
    report: File | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Make the face in `actor` speak a driver, and write the result to `output`.

    Each keyword is the flag of `lipdub dub` with the same name. Raises `LipDubError`.
    """
    plate, output, blend = Path(actor), Path(output), path_or_none(blend)
    others = tuple(map(Path, [library] if isinstance(library, str | PathLike) else library))
    if is_library_file(plate):
        plate, others, motion = portrait_of(plate), (plate, *others), motion or "all"
    chosen, language = parse_stages(stages), chosen_language(language)
    driver = Driver(
        *(
            path_or_none(translator),
            path_or_none(audio),
            words_or_script(text),
            path_or_none(cues),
            language,
            encoding,
        ),
        *(translator_face, path_or_none(translator_pins), chosen, correct_offset, speech_model),
        audio_track,
    )
    steps = chosen_steps(
        trim=trim, match_level=match_level, match_tone=match_tone, room_tone=room_tone, fades=fades
    )
    driver = dataclasses.replace(driver, offset_seconds=offset, sound_steps=steps)
    driver = dataclasses.replace(
        driver, voices=voice_entries(voice), transcribe=transcribe, whisper=model_name(whisper)
    )
    if isinstance(face, str) and face != SPEAKERS:
        raise InputError(f"the face must be a number or '{SPEAKERS}', not '{face}'")
    number = None if isinstance(face, str) else face
    tracking = TrackOptions(
        number, path_or_none(fit), path_or_none(track), path_or_none(pins), chosen, flat
    )
    transfer = TransferOptions.checked(amount, exaggeration, base_views, acting)
    parts = [Part(driver, tracking, transfer, others, teeth, parse_motion(motion), matte)]
    for number, file in (also or {}).items():
        spoken = _further_driver(file, driver)
        seen = TrackOptions(number, stages=chosen)
        parts.append(Part(spoken, seen, transfer, keep_covers=matte))

    clip, result = open_clip(plate, rate), Report()
    lines = _replacements(clip, driver, at, until, replace, also_at or {})
    work = Work(tuple(parts), face == SPEAKERS, lines, overrun)
    stems = Stems(path_or_none(mix), path_or_none(sound), ambience, steps)
    stems.check(clip)
    settings = OutputOptions(lossless, codec, keep_original_sound=keep_original_sound)
    export = ExportOptions(
        settings, frames, handles, path_or_none(layers), gpu, path_or_none(review)
    )
    if output.suffix == ".blend" and blend is None:
        delivery = Delivery(None, export, path_or_none(curves), output, path_or_none(report))
    else:
        delivery = Delivery(output, export, path_or_none(curves), blend, path_or_none(report))
    delivery = dataclasses.replace(delivery, curve_names=curve_names)
    if wanted := read_fixes(Path(fixes)) if fixes else None:
        wanted.check_content(clip_content(clip), clip.path)
    delivery.check([*clip.files, *work.files, *stems.files, *([wanted.path] if wanted else [])])
    if clip.kind != "photo" and overrun != "extend":
        delivery.check_ranges(clip, [*clip.files, *work.files, *stems.files])

    with temporary_data(), scratch_folder() as folder, using_jobs(jobs, result.warnings):
        work = work.located(clip, result, progress)
        if (delivery.picture and not frames) or (delivery.blend and bake):
            request_workers_for_dub(clip)
        contents = driver_contents(work)
        solution = work.solve(clip, Cast(), folder, result, progress)
        result.notes = [note.replace(SEVERAL_SPEAK, SPEAKERS_HINT) for note in result.notes]
        with result.timing("scene"):
            shot = build_shot(solution, folder)
            shot.set_takes(takes_of(work, solution, contents))
            result.notes += mix_soundtrack(shot, stems, progress)
        if wanted:
            apply_fixes(shot, wanted, folder, result, progress)
        delivery.write(shot, result, progress)
        if delivery.blend:
            with result.timing("save"):
                save_shot(shot, delivery.blend, result, progress, bake=bake)
    return delivery.finish(result)


def _further_driver(file: File, first: Driver) -> Driver:
    """Another face's or line's file, read with the first driver's settings."""
    further = Driver.of_file(Path(file), first.language, first.speech_model)
    return dataclasses.replace(
        further,
        encoding=first.encoding,
        voices=first.voices,
        transcribe=first.transcribe,
        whisper=first.whisper,
        offset_seconds=first.offset_seconds,
        sound_steps=first.sound_steps,
    )


def _replacements(
    clip: Clip,
    driver: Driver,
    at: float | str | None,
    until: float | str | None,
    words: str | None,
    also_at: Mapping[float | str, File],
) -> tuple[Replacement, ...]:
    if words is not None and until is not None:
        raise InputError("give either the words to replace or the line's end, not both")
    if at is None and until is not None:
        raise InputError("the end of a replaced line needs its start")
    has_driver = bool(driver.files or driver.text)
    if at is None and words is None and also_at and has_driver:
        raise InputError("give the first line its time too, to replace further lines")
    if words is not None:
        lines = [Replacement.of_words(driver, clip, words, at)]
    else:
        lines = [] if at is None else [Replacement.timed(driver, clip, at, until)]
    for times, file in also_at.items():
        start, _, end = times.partition("-") if isinstance(times, str) else (times, "", "")
        spoken = _further_driver(file, driver)
        lines.append(Replacement.timed(spoken, clip, start, end or None))
    return tuple(lines)


def save_shot(
    shot: Shot, blend: Path, result: Report, progress: Progress, *, bake: bool = True
) -> None:
    """Save the shot. With `bake`, it has all that it needs to render without the add-on."""
    folder = unused_folder(blend)
    add_portraits(shot, portraits_of(shot.clip, boxes_of(shot)))
    move_files(shot, folder)
    if shot.clip.kind == "photo" and shot.plate_path.is_relative_to(cache_root().absolute()):
        with staged(kept := folder / shot.plate_path.name) as temporary:
            shutil.copyfile(shot.plate_path, temporary)
        link_plate(shot, shot.open_plate(kept))
    if bake:
        bake_all(shot, progress)
    else:
        bake_shot(shot, progress, only=())
    for rig in shot.rigs:
        pack_libraries(rig)
    if backup := write_blend(shot, blend):
        result.notes.append(f"The earlier {blend} is kept as {backup}.")
