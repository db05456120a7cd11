"""Stream the plate through the scene into a file."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...core.errors import InputError
from ...core.media import OutputOptions, open_layer_writer, open_writer, output_notes
from ...core.media.frame_ranges import Frames, clip_spans
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.review_page.page import open_page
from ...core.storage.entries import refuse_damaged
from ..scene.cast import listed_lines
from ..scene.shot import Shot
from .changes import open_changes
from .devices import graphics_card
from .doubts import CONCEALED, note_doubts
from .layers import frame_layers
from .review import subject_of


@dataclass(frozen=True)
class ExportOptions:
    """`frames` is the first and last frame, counted from 1. `handles` adds more at both ends.

    `layers` is a name.####.exr for the changed pixels, their matte and an ST map. `review` is a
    web page on which to check the result.
    """

    output: OutputOptions = field(default_factory=OutputOptions)
    frames: Frames | None = None
    handles: int = 0
    layers: Path | None = None
    gpu: bool = False
    review: Path | None = None


def frame_span(count: int, frames: tuple[int, int] | None) -> range:
    """The indices of a range of frames, in a plate of `count`."""
    first, last = frames or (1, count)
    if not 1 <= first <= last <= count:
        raise InputError(f"frames {first}-{last} are not within the plate's 1-{count}")
    return range(first - 1, last)


def export_shot(
    shot: Shot,
    output: Path,
    options: ExportOptions,
    report: Report,
    progress: Progress = no_progress,
) -> None:
    """Write one range of the dub. Every pixel outside the faces' patches is the decoder's own."""
    (span,) = clip_spans(shot.clip, options.frames, options.handles, shot.count)
    refuse_damaged(shot.sound)
    settings = replace(options.output, sound=shot.sound, language=shot.state.language or None)
    report.output, report.lines = str(output), listed_lines(shot)
    report.notes += output_notes(output, shot.clip, settings)
    page = options.review
    with (
        report.timing("export"),
        open_page(page, subject_of(shot), span, report) if page else nullcontext() as compare,
        open_writer(output, shot.clip, settings, shot.inputs) as writer,
        graphics_card(shot.scene, wanted=options.gpu),
        open_changes(shot, span, report, progress) as (changes, patcher),
        open_layer_writer(options.layers, shot.clip) if options.layers else nullcontext() as layers,
    ):
        for change in changes:
            frame = change.read()
            if frame.is_concealed and frame.index not in shot.approved_patches:
                note_doubts(report, frame.index, [CONCEALED])
            if layers:
                approved = change.patches if frame.index in shot.approved_patches else None
                layers.write(frame.index, *frame_layers(patcher, frame, approved))
            before = frame.snapshot() if compare else frame
            for patch in change.patches:
                frame.add(patch.box, patch.delta)
            if compare:
                compare(before, frame)
            writer.write(frame)
