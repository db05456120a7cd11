"""The stages in their order: load, track, dub and export."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import bpy

from ....core.errors import InputError
from ....core.media import OutputOptions, check_output
from ...jobs import tasks
from ...jobs.order import Order
from ...render.delivery import Delivery
from ...render.export import ExportOptions
from ...scene.history import note_plans
from ...scene.sources import Role, followed_changes
from ..current import path_of
from ..export_formats import FORMATS, output_path
from ..sequencer import placing
from ..sequencer.origin import keys_name, note_keys
from .changes import check_sources
from .dubbing import driver_of, dub, is_mixed_as_set, mix_sound, stems_in
from .footage import footage_of
from .long_action import LongAction, Steps
from .outputs import layers_beside
from .tracking import load, refine_span, track

__all__ = ["dub", "dub_and_export", "export", "load", "mix_sound", "refine_span", "track"]


def output_of(settings: Any) -> tuple[Path, OutputOptions]:  # noqa: ANN401
    """The Export panel's file, with the ending of its format, and the encoder's options."""
    path = output_path(settings)
    if path is None or path.is_dir():
        raise InputError("give the output a file name")
    return path, _encoding(settings.format, keep_sound=settings.keep_original_sound)


def _encoding(form: str, *, keep_sound: bool = False) -> OutputOptions:
    codec = None if form == "NAME" else FORMATS[form][2]
    if codec == "h264":  # As the ending's usual codec, it is made to play everywhere.
        codec = None
    return OutputOptions(codec == "ffv1", codec, None, keep_sound)


def _uses_gpu(action: LongAction) -> bool:
    """A child process starts without the user's preferences, so it has to be told."""
    cycles = bpy.context.preferences.addons["cycles"].preferences
    return action.scene.cycles.device == "GPU" and cycles.has_active_device()


def export(action: LongAction) -> Steps:
    settings = action.settings.export
    output, encoding = output_of(settings)
    played, is_whole = output, not settings.frames.use
    # A strip holds its file open, and an undo must find the earlier take still there.
    if placing.playing(played, action.settings.strips.tag):
        output = placing.free_name(output)
    layers = layers_beside(output)
    options = ExportOptions(
        encoding,
        (settings.frames.use and settings.ranges.strip()) or settings.frames.span,
        settings.handles * settings.frames.use,
        layers if settings.layers else None,
        gpu=_uses_gpu(action),
        review=path_of(settings.review),
    )
    del settings
    for rig in action.shot.rigs:
        rig.follow_controls()
    keys = keys_name(action.scene)
    yield from _deliver(action, output, options)
    if output != played and is_whole:
        action.settings.export.path = str(output)
        for strip in placing.playing(played, action.settings.strips.tag):
            placing.swap_file(strip, output)
        note_keys(action.scene, keys)


def export_whole(action: LongAction, output: Path, form: str) -> Steps:
    """Every frame in one of the `FORMATS`, whatever the Export panel says."""
    yield from _deliver(action, output, ExportOptions(_encoding(form), gpu=_uses_gpu(action)))


def _deliver(action: LongAction, output: Path, options: ExportOptions) -> Steps:
    inputs = [*action.shot.inputs, *stems_in(action.settings).files]
    inputs += [path for rig in action.shot.rigs for path in driver_of(rig.dub.lipdub_face).files]
    delivery = Delivery(output, options, None, None, None)
    delivery.check_ranges(action.shot.clip, inputs, action.shot.count)
    delivery.check(inputs)
    changed = check_sources(action.shot)
    action.tell(*followed_changes(changed), level="WARNING")
    is_remixed = any(source.role is Role.STEM for source in changed)
    if is_remixed or not is_mixed_as_set(action):
        yield from mix_sound(action)
    for rig in action.shot.rigs:
        rig.follow_controls()
    arguments = {"output": output, "options": options}
    report, plans = yield Order(tasks.export_and_plan, action.shot, arguments)
    note_plans(action.shot, plans)
    action.tell(*report.warnings, level="WARNING")
    action.tell(*report.notes)
    written = ", ".join(Path(each).name for each in report.outputs)
    action.tell(f"Wrote {written}: {report.frames_dubbed} of {report.frames} frames dubbed")


def dub_and_export(action: LongAction) -> Steps:
    """Everything that is still to do. It ends at the preview if no output is named."""
    has_output = bool(action.settings.export.path.strip())
    if has_output:
        output, encoding = output_of(action.settings.export)
        check_output(output, [footage_of(action).path, *driver_of(action.face).files], encoding)
    yield from dub(action)
    if has_output:
        yield from export(action)
