"""`lipdub.scan`, `lipdub.chunk` and `lipdub.join`: the steps of a dub on a farm."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...core.errors import InputError
from ...core.media import OutputOptions, check_output, open_clip
from ...core.media.frame_ranges import Frames, clip_spans
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.storage.cache import cache_root
from ...core.track.scanning import scan_ahead
from ..render.farm import Chunks, join_chunks, render_chunk
from ..workers import using_jobs
from .changes import check_sources
from .paths import File
from .render import opened_shot


def scan(
    clip: File,
    *,
    frames: Frames | None = None,
    rate: float | str | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Find and follow the faces in a range of a clip's frames, and keep them in the cache.

    The work is done in fixed chunks, and a range takes those that begin in it.
    """
    opened, report = open_clip(Path(clip), rate), Report(str(cache_root()))
    spans = clip_spans(opened, frames)
    with report.timing("track"), using_jobs(jobs, report.warnings):
        for span in spans:
            scan_ahead(opened, span, progress)
    return report


def chunk(
    shot: File,
    output: File,
    *,
    scene: str | None = None,
    frames: Frames | None = None,
    jobs: int | None = None,
    encode: File | None = None,
    lossless: bool = False,
    codec: str | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Render a range of a saved shot's frames into the folder `output`, for `join`.

    With `encode`, which names the video that `join` is to make, they are encoded too.
    """
    if encode is None and (lossless or codec):
        raise InputError("a chunk has a codec only if it is to be encoded")
    report, options = Report(), OutputOptions(lossless, codec)
    with opened_shot(Path(shot), report, scene) as opened, using_jobs(jobs, report.warnings):
        check_sources(opened, report)
        spans = clip_spans(opened.clip, frames, count=opened.count)
        chunks = Chunks(opened, Path(shot), Path(output), scene)
        encoded = None if encode is None else (Path(encode), options)
        for span in spans:
            render_chunk(opened, chunks, span, own := Report(), progress, encoded)
            report.add(own)
        report.output = own.output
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
        check_sources(opened, report)
        found = Chunks(opened, Path(shot), Path(chunks), scene)
        options = replace(options, language=opened.state.language or None)
        join_chunks(opened, found, Path(output), options, report, progress)
    return report
