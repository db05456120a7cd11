"""`lipdub.chunk` and `lipdub.join`: the two halves of a render on a farm."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...core.media import OutputOptions, check_output
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ..render.export import frame_span
from ..render.farm import Chunks, join_chunks, render_chunk
from ..workers import using_jobs
from .paths import File
from .render import opened_shot


def chunk(
    shot: File,
    output: File,
    *,
    scene: str | None = None,
    frames: tuple[int, int] | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Render a range of a saved shot's frames into the folder `output`, for `join`."""
    report = Report()
    with opened_shot(Path(shot), report, scene) as opened, using_jobs(jobs, report.warnings):
        span = frame_span(opened.count, frames)
        chunks = Chunks(opened, Path(shot), Path(output), scene)
        render_chunk(opened, chunks, span, report, progress)
    return report


def join(
    shot: File,
    chunks: File,
    output: File,
    *,
    scene: str | None = None,
    lossless: bool = False,
    codec: str | None = None,
    keep_original_sound: bool = False,
    progress: Progress = no_progress,
) -> Report:
    """Make one file from the frames in the folder `chunks`. Any missing frame is an error."""
    report = Report(str(output))
    options = OutputOptions(lossless, codec, keep_original_sound=keep_original_sound)
    with opened_shot(Path(shot), report, scene) as opened:
        check_output(Path(output), [Path(shot), *opened.inputs], options)
        found = Chunks(opened, Path(shot), Path(chunks), scene)
        options = replace(options, language=opened.state.language or None)
        join_chunks(opened, found, Path(output), options, report, progress)
    return report
