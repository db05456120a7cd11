"""What the verbs do with a saved shot whose plate, speech or libraries have changed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Literal, get_args

from ...core.dub.transfer import TransferOptions
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.report import Report
from ...core.storage.cache import scratch_folder
from ..jobs.solving import Solving, Steps
from ..scene.build import add_rig
from ..scene.cast import mix_soundtrack, stems_of
from ..scene.shot import Shot
from ..scene.sources import Role, changed_sources, followed_changes, refuse_changes
from ..scene.storage import move_files
from .options import CHANGED_HINT

IfChanged = Literal["stop", "solve", "keep"]


def check_sources(shot: Shot, report: Report) -> None:
    """Refuse a shot whose keys are out of date. Libraries and music are taken as they are now."""
    changed = changed_sources(shot)
    refuse_changes(changed, CHANGED_HINT)
    report.warnings += followed_changes(changed)
    if any(source.role is Role.STEM for source in changed):
        mix_soundtrack(shot, stems_of(shot))


@contextmanager
def up_to_date(
    shot: Shot, if_changed: IfChanged, report: Report, progress: Progress
) -> Iterator[None]:
    """Within the block the shot goes with its files. Nothing is written into its own folder."""
    if if_changed not in get_args(IfChanged):
        choices = ", ".join(get_args(IfChanged))
        raise InputError(f"if_changed must be one of {choices}, not {if_changed}")
    if if_changed == "stop":
        check_sources(shot, report)
    if if_changed == "stop" or not (changed := changed_sources(shot)):
        yield
        return
    keep = if_changed == "keep"
    outcome = "the keys are kept" if keep else "the shot is solved again, with its hand edits"
    report.notes += [f"{source.change()}; {outcome}." for source in changed]
    with scratch_folder() as folder:

        def new_rig(number: int) -> None:
            add_rig(shot, number, folder).set_transfer_options(TransferOptions())

        move_files(shot, folder)
        steps = Solving(lambda: shot, new_rig, folder / "new", report).steps(changed, keep=keep)
        with report.timing("solve"):
            run_steps(steps, progress)
        yield


def run_steps(steps: Steps, progress: Progress) -> None:
    with suppress(StopIteration):
        order = next(steps)
        while True:
            order = steps.send(order.run_here(progress))
