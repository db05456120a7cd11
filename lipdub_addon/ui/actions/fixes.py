"""Load what a review page saved."""

from __future__ import annotations

from pathlib import Path

from ....core.report import Report
from ....core.review_page.fixes import read_fixes
from ...jobs.fixing import fix_steps
from ...scene.fixes import applied_fixes
from .footage import rig_for, show_result
from .long_action import LongAction, Steps


def load(action: LongAction, path: Path) -> Steps:
    fixes, report, before = read_fixes(path), Report(), applied_fixes(action.shot)
    try:
        yield from fix_steps(lambda: action.shot, lambda n: rig_for(action, n), fixes, report)
    finally:
        if applied_fixes(action.shot) != before:
            action.changed = True
            show_result(action.shot)
    action.tell(*report.notes[:1])  # The comments have a list of their own.
    action.tell(*report.warnings, level="WARNING")
