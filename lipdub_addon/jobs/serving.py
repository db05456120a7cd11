"""The child's side of a job."""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import TextIO

from ...core.errors import CancelledError, LipDubError
from ...core.progress import Progress
from ...core.workers.serialization import read_value, write_value
from ..launch import parent_is_gone
from ..scene.storage import append_shot
from .order import (
    ORDER_FILE,
    PROGRESS_FILE,
    RESULT_FILE,
    SHOT_FILE,
    STOP_FILE,
    TASK_FILE,
    Order,
    task_named,
)

_REPORT_SECONDS = 0.05


def serve(folder: Path) -> None:
    """Carry out the order in `folder`, and leave the result or the error there."""
    try:
        with (folder / PROGRESS_FILE).open("a", encoding="utf-8", buffering=1) as log:
            # The task first: its module loads the records that the arguments are made of.
            task = task_named((folder / TASK_FILE).read_text(encoding="utf-8"))
            arguments = read_value(folder / ORDER_FILE)
            shot = append_shot(folder / SHOT_FILE) if (folder / SHOT_FILE).exists() else None
            order = Order(task, shot, arguments)
            result = {"value": order.run_here(_reporter(folder, log))}
    except CancelledError:
        return
    except LipDubError as error:
        result = {"error": error}
    write_value(folder / RESULT_FILE, result)


def _reporter(folder: Path, log: TextIO) -> Progress:
    last = 0.0

    def report(stage: str, done: int, total: int) -> None:
        nonlocal last
        if (folder / STOP_FILE).exists() or parent_is_gone():
            raise CancelledError(f"{stage} was stopped")
        if time.monotonic() - last > _REPORT_SECONDS or done >= total:
            last = time.monotonic()
            print(json.dumps([stage, int(done), int(total)]), file=log)

    return report
