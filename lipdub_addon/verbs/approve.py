"""`lipdub.approve`."""

from __future__ import annotations

from pathlib import Path

from ...core.media.frame_ranges import Frames, clip_spans
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ..render import approving
from ..render.delivery import Delivery
from ..render.export import ExportOptions
from ..scene.approval import approved_ranges, listed_approved, unapprove
from ..workers import using_jobs
from .changes import check_sources
from .dub import save_shot
from .paths import File
from .render import opened_shot


def approve(
    shot: File,
    output: File,
    *,
    frames: Frames | None = None,
    remove: bool = False,
    scene: str | None = None,
    bake: bool = True,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Lock `frames`, or all of them, as they are now, and save the shot as `output`.

    With `remove` they are unlocked. The report's `frames_approved` are all that are locked after.
    """
    delivery, result = Delivery(None, ExportOptions(), None, Path(output), None), Report()
    with opened_shot(Path(shot), result, scene) as opened, using_jobs(jobs, result.warnings):
        delivery.check(opened.inputs)
        check_sources(opened, result)
        for span in clip_spans(opened.clip, frames, count=opened.count):
            if remove:
                unapprove(opened, (span.start + 1, span.stop))
            else:
                approving.approve(opened, (span.start + 1, span.stop), progress)
        result.frames_approved = [list(each) for each in approved_ranges(opened)]
        result.notes.append(f"Approved frames: {listed_approved(opened) or 'none'}.")
        with result.timing("save"):
            save_shot(opened, Path(output), result, progress, bake=bake)
    return delivery.finish(result)
