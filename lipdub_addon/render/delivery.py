"""The files that one run delivers: checked before any long work, and written after it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...core.drivers.export import check_curves, write_curves
from ...core.errors import OutputError
from ...core.media import Clip, check_layer_output, check_output
from ...core.media.frame_ranges import clip_spans
from ...core.progress import Progress
from ...core.report import Report
from ...core.review_page.page import check_page
from ...core.storage.cache import trim_cache
from ...core.storage.files import check_writable
from ..scene.cast import listed_lines
from ..scene.shot import Shot
from ..scene.timing import keyed_performance
from .export import ExportOptions
from .ranges import export_ranges, range_exports


@dataclass(frozen=True)
class Delivery:
    """`picture` is None when only the shot is saved."""

    picture: Path | None
    export: ExportOptions
    curves: Path | None
    blend: Path | None
    report: Path | None
    curve_names: str = "lipdub"

    def check(self, inputs: list[Path]) -> None:
        if self.blend and self.blend.suffix != ".blend":
            raise OutputError(f"{self.blend}: a shot's name must end in .blend")
        check_curves(self.curves, self.curve_names)
        if self.export.layers and not self.picture:
            raise OutputError(f"{self.export.layers}: layers are written only beside a picture")
        if self.export.review and not self.picture:
            raise OutputError(f"{self.export.review}: is written only beside a picture")
        if self.export.review:
            check_page(self.export.review, inputs)
        names = [self.picture, self.export.layers, self.curves, self.blend, self.report]
        resolved = [path.resolve() for path in (*names, self.export.review) if path]
        if twice := [path for path in resolved if resolved.count(path) > 1]:
            raise OutputError(f"{twice[0]}: is named for two different outputs")
        if self.picture:
            check_output(self.picture, inputs, self.export.output)
        if self.export.layers:
            check_layer_output(self.export.layers, inputs)
        for path in filter(None, (self.curves, self.blend, self.report)):
            check_writable(path, inputs)

    def check_ranges(self, clip: Clip, inputs: list[Path], count: int | None = None) -> None:
        """Refuse frames that the plate lacks, and the names of several ranges."""
        if self.picture:
            range_exports(clip, self.picture, self.export, inputs, count)
        else:
            clip_spans(clip, self.export.frames, self.export.handles, count)

    def write(self, shot: Shot, report: Report, progress: Progress) -> None:
        """Write the picture and the curves."""
        if self.picture:
            export_ranges(shot, self.picture, self.export, report, progress)
        else:
            report.lines = listed_lines(shot)
            trim_cache(keep=shot.inputs)  # An export does this itself.
        if self.curves:
            write_curves(keyed_performance(shot.rigs[0]), self.curves, self.curve_names)

    def finish(self, report: Report) -> Report:
        report.output = report.outputs[0] if report.outputs else str(self.picture or self.blend)
        if self.report:
            report.save(self.report)
        return report
