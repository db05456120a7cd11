"""Export several ranges of a shot. Each becomes a clip of its own, with its timecode."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...core.media import Clip, check_output
from ...core.media.frame_ranges import clip_spans
from ...core.media.stills.numbering import Pattern
from ...core.progress import Progress
from ...core.report import Report
from ...core.review_page.page import check_page
from ..scene.shot import Shot
from .export import ExportOptions, export_shot

Export = tuple[Path, ExportOptions]


def range_exports(
    clip: Clip, output: Path, options: ExportOptions, inputs: list[Path], count: int | None = None
) -> list[Export]:
    """What to write for each range. With several, `out.mov` becomes `out.0010-0050.mov`.

    Those names are checked against `inputs`.
    """
    exports, spans = [], clip_spans(clip, options.frames, options.handles, count)
    for span in spans:
        own = replace(options, frames=(span.start + 1, span.stop), handles=0)
        if len(spans) == 1:
            return [(output, own)]
        label = f"{span.start + 1:04}-{span.stop:04}"
        own = replace(own, review=own.review and _labelled(own.review, label))
        if Pattern.parse(output):  # Its frames have their numbers, but not its sound.
            exports.append((output, replace(own, output=replace(own.output, sound_label=label))))
        else:
            exports.append((_labelled(output, label), own))
    for path, own in exports:
        check_output(path, inputs, own.output)
        if own.review:
            check_page(own.review, inputs)
    return exports


def _labelled(path: Path, label: str) -> Path:
    return path.with_stem(f"{path.stem}.{label}")


def export_ranges(
    shot: Shot, output: Path, options: ExportOptions, report: Report, progress: Progress
) -> None:
    """As `export_shot`, for any number of ranges. `report` sums them up."""
    exports = range_exports(shot.clip, output, options, list(shot.inputs), shot.count)
    for path, settings in exports:
        own = report if len(exports) == 1 else Report()
        export_shot(shot, path, settings, own, progress)
        if own is not report:
            report.add(own)
    report.outputs = list(dict.fromkeys(str(path) for path, _ in exports))
    report.output = report.outputs[0]
