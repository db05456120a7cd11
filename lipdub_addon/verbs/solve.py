"""`lipdub.solve`."""

from __future__ import annotations

from pathlib import Path

from ...core.progress import Progress, no_progress
from ...core.report import Report
from ..render.delivery import Delivery
from ..render.export import ExportOptions
from ..scene.sources import changed_sources, note_unrecorded
from ..workers import using_jobs
from .changes import up_to_date
from .dub import save_shot
from .paths import File
from .render import opened_shot


def solve(
    shot: File,
    output: File,
    *,
    scene: str | None = None,
    keep: bool = False,
    bake: bool = True,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Solve again what came from files that have changed, and save the shot as `output`.

    The hand edits stay. With `keep` all the keys stay, and the new files are accepted as they are.
    """
    delivery, result = Delivery(None, ExportOptions(), None, Path(output), None), Report()
    with opened_shot(Path(shot), result, scene) as opened, using_jobs(jobs, result.warnings):
        delivery.check(opened.inputs)
        if not opened.state.contents:
            result.warnings.append(
                f"{shot}: has no record of what its files held, so nothing is solved again;"
                " they are recorded as they are now"
            )
        elif not changed_sources(opened):
            result.notes.append("None of the shot's files has changed.")
        note_unrecorded(opened)
        with up_to_date(opened, "keep" if keep else "solve", result, progress):
            delivery.write(opened, result, progress)
            with result.timing("save"):
                save_shot(opened, Path(output), result, progress, bake=bake)
    return delivery.finish(result)
