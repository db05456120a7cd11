"""`lipdub.render`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...core.drivers.soundtrack import Stems
from ...core.errors import InputError
from ...core.media import OutputOptions
from ...core.media.frame_ranges import Frames
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.review_page.fixes import read_fixes
from ...core.sound.steps import ALL_STEPS, PLAIN_MIX
from ...core.storage.cache import scratch_folder
from ..render.delivery import Delivery
from ..render.export import ExportOptions
from ..scene.cast import mix_soundtrack, recorded_steps
from ..scene.migrations import version_warning
from ..scene.shot import Shot
from ..scene.storage import append_shot
from ..scene.temporary import temporary_data
from ..workers import using_jobs
from .changes import IfChanged, up_to_date
from .fixes import apply_fixes
from .paths import File, path_or_none


@contextmanager
def opened_shot(blend: Path, result: Report, scene: str | None = None) -> Iterator[Shot]:
    """A saved shot, in this session for the length of the block."""
    with temporary_data():
        shot = append_shot(blend, scene)
        if warning := version_warning(shot.scene):
            result.warnings.append(f"{blend}: {warning}")
        if not shot.rigs:
            raise InputError(f"{blend}: the shot has no dubbed face yet")
        # A Blender without the add-on may have changed the controls, or Tracked.
        for rig in shot.rigs:
            rig.follow_controls()
        yield shot


def render(
    shot: File,
    output: File,
    *,
    scene: str | None = None,
    if_changed: IfChanged = "stop",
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
    review: File | None = None,
    fixes: File | None = None,
    report: File | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Export a saved shot as it is keyed. The shot and its folder are only read.

    `if_changed` says what to do if its plate or a driver's file has changed since it was solved.
    """
    settings = OutputOptions(lossless, codec, keep_original_sound=keep_original_sound)
    export = ExportOptions(
        settings, frames, handles, path_or_none(layers), gpu, path_or_none(review)
    )
    delivery, result = (
        Delivery(
            Path(output), export, path_or_none(curves), None, path_or_none(report), curve_names
        ),
        Report(),
    )
    stems = Stems(path_or_none(mix), path_or_none(sound), ambience)
    stems.check()
    wanted = read_fixes(Path(fixes)) if fixes else None
    with opened_shot(Path(shot), result, scene) as opened, using_jobs(jobs, result.warnings):
        inputs = [Path(shot), *opened.inputs, *stems.files, *([wanted.path] if wanted else [])]
        delivery.check(inputs)
        delivery.check_ranges(opened.clip, inputs, opened.count)
        with up_to_date(opened, if_changed, result, progress), scratch_folder() as folder:
            if wanted:
                apply_fixes(opened, wanted, folder, result, progress)
            if stems.files or ambience:
                stems.check(opened.clip)
                steps = recorded_steps(opened, ALL_STEPS if ambience else PLAIN_MIX)
                stems = replace(stems, steps=steps)
                result.notes += mix_soundtrack(opened, stems, progress)
            delivery.write(opened, result, progress)
    return delivery.finish(result)
