"""The worker's side: carry out one job after another, for as long as the parent lives."""

from __future__ import annotations

import gc
import itertools
import json
import shutil
import time
from pathlib import Path
from typing import TextIO

from ...core.errors import CancelledError, LipDubError
from ...core.progress import Progress
from ...core.storage.cache import clear_abandoned_scratch
from ...core.workers.serialization import read_value, write_value
from ..launch import parent_is_gone
from ..scene.storage import append_shot
from ..scene.temporary import temporary_data
from . import order as files
from .order import Order, task_named

_REPORT_SECONDS = 0.05
# One edit tends to follow another. A worker that has waited longer looks less often.
_ALERT_SECONDS, _ALERT_POLL_SECONDS, _IDLE_POLL_SECONDS = 10.0, 0.005, 0.05


def serve(home: Path) -> None:
    """An error that is not LipDub's own ends the process, so the next job gets a sound one."""
    for number in itertools.count():
        folder, since = home / str(number), time.monotonic()
        while not (folder / files.TASK_FILE).exists():
            if parent_is_gone():
                shutil.rmtree(home, ignore_errors=True)
                clear_abandoned_scratch()
                return
            is_alert = time.monotonic() - since < _ALERT_SECONDS
            time.sleep(_ALERT_POLL_SECONDS if is_alert else _IDLE_POLL_SECONDS)
        result = _carry_out(folder)
        if (error := result.get("error")) is not None:
            error.__traceback__ = error.__cause__ = error.__context__ = None
            gc.collect()  # A reader that the error cut short still has its file open.
        write_value(folder / files.RESULT_FILE, result)


def _carry_out(folder: Path) -> dict:
    """Whatever the job brings into Blender's data goes with it."""
    counter, warnings = itertools.count(), list[str]()

    def tell(news: object) -> None:
        write_value(folder / files.NEWS_FILE.format(next(counter)), news)

    try:
        with (
            (folder / files.PROGRESS_FILE).open("a", encoding="utf-8", buffering=1) as log,
            temporary_data(),
        ):
            report = _reporter(folder, log)
            # The task first: its module loads the records that the arguments are made of.
            task = task_named((folder / files.TASK_FILE).read_text(encoding="utf-8"))
            report("Starting", 0, 1)
            details, blend = read_value(folder / files.ORDER_FILE), folder / files.SHOT_FILE
            order = Order(task, append_shot(blend) if blend.exists() else None, **details)
            return {"value": order.run_here(report, tell, warnings), "warnings": warnings}
    except LipDubError as error:
        return {"error": error}


def _reporter(folder: Path, log: TextIO) -> Progress:
    last = 0.0

    def report(stage: str, done: int, total: int) -> None:
        nonlocal last
        if (folder / files.STOP_FILE).exists() or parent_is_gone():
            raise CancelledError(f"{stage} was stopped")
        if time.monotonic() - last > _REPORT_SECONDS or done >= total:
            last = time.monotonic()
            print(json.dumps([stage, int(done), int(total)]), file=log)

    return report
