"""What the verbs do with a fixes file."""

from __future__ import annotations

from pathlib import Path

from ...core.dub.transfer import TransferOptions
from ...core.progress import Progress
from ...core.report import Report
from ...core.review_page.fixes import Fixes
from ..jobs.fixing import fix_steps
from ..scene.build import add_rig
from ..scene.rig import Rig
from ..scene.shot import Shot
from .changes import run_steps


def apply_fixes(shot: Shot, fixes: Fixes, folder: Path, report: Report, progress: Progress) -> None:
    """`folder` takes the files of any face that is given its first line."""

    def new_rig(number: int) -> Rig:
        rig = add_rig(shot, number, folder)
        rig.set_transfer_options(TransferOptions())
        rig.state.keep_covers = shot.rigs[0].state.keep_covers
        return rig

    with report.timing("fixes"):
        run_steps(fix_steps(lambda: shot, new_rig, fixes, report), progress)
