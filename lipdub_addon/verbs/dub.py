"""`lipdub.dub`. `options.py` declares its keywords for the command line and for batches."""

from __future__ import annotations

import shutil
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from ...core.drivers.driver import Driver
from ...core.drivers.motion import parse_motion
from ...core.dub.actor import portrait_of
from ...core.dub.solve import Part, solve_dub
from ...core.dub.transfer import TransferOptions
from ...core.media import OutputOptions, open_clip
from ...core.mouth.sources import Teeth, is_library_file
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.storage.cache import cache_root, scratch_folder
from ...core.storage.files import staged
from ...core.track.pipeline import TrackOptions
from ...core.track.stages import parse_stages
from ..render.delivery import Delivery
from ..render.export import ExportOptions, frame_span
from ..render.textures import bake_shot
from ..scene.build import build_shot, link_plate
from ..scene.shot import Shot
from ..scene.storage import folder_for, move_files, write_blend
from ..scene.temporary import temporary_data
from .paths import File, path_or_none


def dub(
    actor: File,
    output: File,
    *,
    translator: File | None = None,
    audio: File | None = None,
    text: str | None = None,
    cues: File | None = None,
    language: str = "en",
    encoding: str | None = None,
    speech_model: str = "learnt",
    translator_face: int | None = None,
    translator_pins: File | None = None,
    correct_offset: bool = False,
    also: Mapping[int, File] | None = None,
    face: int | None = None,
    fit: File | None = None,
    track: File | None = None,
    pins: File | None = None,
    stages: str | None = None,
    flat: bool = False,
    rate: float | str | None = None,
    motion: str | None = None,
    amount: float = 1.0,
    exaggeration: float = 1.0,
    base_views: bool = False,
    library: File | Sequence[File] = (),
    teeth: Teeth | None = None,
    matte: bool = True,
    frames: tuple[int, int] | None = None,
    handles: int = 0,
    lossless: bool = False,
    codec: str | None = None,
    keep_original_sound: bool = False,
    layers: File | None = None,
    curves: File | None = None,
    gpu: bool = False,
    blend: File | None = None,
    bake: bool = True,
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
    chosen = parse_stages(stages)
    driver = Driver(
        *(
            path_or_none(translator),
            path_or_none(audio),
            text,
            path_or_none(cues),
            language,
            encoding,
        ),
        *(translator_face, path_or_none(translator_pins), chosen, correct_offset, speech_model),
    )
    tracking = TrackOptions(
        face, path_or_none(fit), path_or_none(track), path_or_none(pins), chosen, flat
    )
    transfer = TransferOptions.checked(amount, exaggeration, base_views)
    parts = [Part(driver, tracking, transfer, others, teeth, parse_motion(motion), matte)]
    for number, file in (also or {}).items():
        spoken = Driver.of_file(Path(file), language, speech_model)
        seen = TrackOptions(number, stages=chosen)
        parts.append(Part(spoken, seen, transfer, keep_covers=matte))

    clip, result = open_clip(plate, rate), Report()
    settings = OutputOptions(lossless, codec, keep_original_sound=keep_original_sound)
    export = ExportOptions(settings, frames, handles, path_or_none(layers), gpu)
    if output.suffix == ".blend" and blend is None:
        delivery = Delivery(None, export, path_or_none(curves), output, path_or_none(report))
    else:
        delivery = Delivery(output, export, path_or_none(curves), blend, path_or_none(report))
    delivery.check([*clip.files, *(path for part in parts for path in part.files)])
    if clip.kind != "photo":
        frame_span(clip.expected_frames, frames, handles)

    solution = solve_dub(clip, parts, result, progress)
    with temporary_data(), scratch_folder() as folder:
        with result.timing("scene"):
            shot = build_shot(solution, folder)
        delivery.write(shot, result, progress)
        if delivery.blend:
            with result.timing("save"):
                save_shot(shot, delivery.blend, result, progress, bake=bake)
    return delivery.finish(result)


def save_shot(
    shot: Shot, blend: Path, result: Report, progress: Progress, *, bake: bool = True
) -> None:
    """Save the shot. With `bake`, it has all that it needs to render without the add-on."""
    folder = folder_for(blend)
    move_files(shot, folder)
    if shot.clip.kind == "photo" and shot.plate_path.is_relative_to(cache_root().absolute()):
        with staged(kept := folder / shot.plate_path.name) as temporary:
            shutil.copyfile(shot.plate_path, temporary)
        link_plate(shot, shot.open_plate(kept))
    bake_shot(shot, progress, only=None if bake else ())
    if backup := write_blend(shot, blend):
        result.notes.append(f"The earlier {blend} is kept as {backup}.")
