"""Solve a shot again, or keep it as it is, when its files have changed."""

from __future__ import annotations

from ....core.report import Report
from ...jobs.solving import Solving
from ...scene.shot import Shot
from ...scene.sources import Role, Source, changed_sources, refuse_changes, sources_of
from ...scene.viewing import show_plate
from .footage import rig_for, show_result, unsaved_folder
from .long_action import LongAction, Steps


def check_sources(shot: Shot, *roles: Role) -> list[Source]:
    """Refuse keys that were solved from other files. Returns the rest of those that changed."""
    wanted = (each for each in sources_of(shot) if not roles or each.role in roles)
    changed = [source for source in wanted if source.has_changed()]
    refuse_changes(changed, "Press Solve Again, or Keep Keys if they still fit")
    return changed


def solve_again(action: LongAction, *, keep: bool, same_pictures: bool = False) -> Steps:
    if not (changed := changed_sources(action.shot)):
        action.tell("None of the shot's files has changed")
        return
    report, action.changed = Report(), True
    solving = Solving(
        lambda: action.shot, lambda n: rig_for(action, n), unsaved_folder(), report, same_pictures
    )
    yield from solving.steps(changed, keep=keep)
    if not action.settings.export.frames.use:
        action.settings.export.frames.last = action.shot.count
    show_plate(action.shot)
    show_result(action.shot)
    names = ", ".join(dict.fromkeys(source.path.name for source in changed))
    action.tell(*report.warnings, level="WARNING")
    action.tell(*report.notes, f"{'Kept the keys for' if keep else 'Solved again from'} {names}")
