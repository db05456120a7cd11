"""The parent's side of a job: start it, watch it, stop it."""

from __future__ import annotations

import json
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import bpy

from ...core.errors import CancelledError, LipDubError, OutputError
from ...core.progress import Progress, no_progress
from ...core.storage.files import cause_of, staged
from ...core.workers.serialization import read_value, write_value
from ..launch import last_words
from . import order as files
from .order import Order
from .worker import Worker

# Time for a child to notice that it should stop, and to remove what it half wrote.
_GRACE_SECONDS = 5.0
# No step of any task is this slow, so a child that says nothing for so long has hung.
_SILENCE_SECONDS = 1800.0
_WAIT_SECONDS = 0.01


class Job:
    """An order that is being carried out, on a copy of the shot. It holds no Blender data.

    The `worker` must be idle. With none, the job has a process of its own.
    """

    def __init__(self, order: Order, worker: Worker | None = None) -> None:
        self.stage, self.share = "Starting", 0.0
        self.warnings: list[str] = []
        self._progress: Progress = no_progress
        self._heard_at, self._read_bytes, self._told = time.monotonic(), 0, 0
        self._stopped_at: float | None = None
        self._worker, self._owns_worker = worker or Worker(), worker is None
        self._process, self._folder = self._worker.process, self._worker.next_folder()
        try:
            self._write(order)
        except BaseException:
            self._worker.close()  # It would wait for this job for ever.
            raise

    def _write(self, order: Order) -> None:
        details = {"arguments": order.arguments, "tells": order.tells, "jobs": order.jobs}
        details["models"] = order.models
        try:
            self._log_start = self._worker.log.stat().st_size
            self._folder.mkdir()
            (self._folder / files.PROGRESS_FILE).touch()
            write_value(self._folder / files.ORDER_FILE, details)
            if order.shot is not None:
                path = str(self._folder / files.SHOT_FILE)
                bpy.data.libraries.write(path, {order.shot.scene}, path_remap="ABSOLUTE")
            with staged(self._folder / files.TASK_FILE) as temporary:  # This starts the job.
                temporary.write_text(order.task_name, encoding="utf-8")
        except (OSError, RuntimeError) as error:
            raise OutputError(f"{self._folder}: cannot be written ({cause_of(error)})") from error

    @property
    def _has_result(self) -> bool:
        return (self._folder / files.RESULT_FILE).exists()

    def is_running(self) -> bool:
        """Also brings `stage` and `share` up to date, and ends a worker that will not stop."""
        self._listen()
        if self._has_result:
            return False
        now = time.monotonic()
        overdue = self._stopped_at is not None and now - self._stopped_at > _GRACE_SECONDS
        if overdue or now - self._heard_at > _SILENCE_SECONDS:
            self._process.kill()
        return self._process.poll() is None

    def news(self) -> Iterator[Any]:
        """What the task has told since this was last asked."""
        while (path := self._folder / files.NEWS_FILE.format(self._told)).exists():
            self._told += 1
            yield read_value(path)

    def _listen(self) -> None:
        with (self._folder / files.PROGRESS_FILE).open("rb") as log:
            log.seek(self._read_bytes)
            lines = log.read().split(b"\n")[:-1]
        if lines:
            self._read_bytes += sum(len(line) + 1 for line in lines)
            stage, done, total = json.loads(lines[-1])
            self._heard_at, self.share = time.monotonic(), min(done / max(total, 1), 1.0)
            self.stage = stage if self._stopped_at is None else self.stage
        for line in lines if self._stopped_at is None else ():
            self._progress(*json.loads(line))

    def stop(self) -> None:
        """Ask the worker to stop. This does not wait."""
        if self._stopped_at is None:
            self._stopped_at, self.stage = time.monotonic(), "Stopping"
            (self._folder / files.STOP_FILE).touch()

    def result(self, progress: Progress = no_progress) -> Any:  # noqa: ANN401
        """Wait for the task's value, or raise its error. The job is over afterwards."""
        self._progress = progress
        try:
            self._wait()
            self._listen()
            return self._outcome()
        except (KeyboardInterrupt, CancelledError):
            self.stop()
            self._wait()  # The child removes what it half wrote.
            raise
        finally:
            if self._owns_worker or not self._has_result:
                self._worker.close()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _wait(self) -> None:
        while self.is_running():
            time.sleep(_WAIT_SECONDS)

    def _outcome(self) -> Any:  # noqa: ANN401
        if self._stopped_at is not None:
            raise CancelledError("stopped")
        if not self._has_result:
            log = self._worker.log.read_bytes()[self._log_start :]
            print(log.decode(errors="replace"), file=sys.stderr)
            code = self._process.returncode
            cause = last_words(log) if code == 1 else None  # That is Python's code for an error.
            raise LipDubError(
                f"the background process failed ({cause or f'exit code {code}'});"
                " see the system console"
            )
        result = read_value(self._folder / files.RESULT_FILE)
        if "error" in result:
            raise result["error"]
        self.warnings = result["warnings"]
        return result["value"]

    def abandon(self) -> None:
        """Stop the job, and wait until it is over."""
        self.stop()
        with suppress(CancelledError):
            self.result()
