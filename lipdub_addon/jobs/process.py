"""The parent's side of a job: start it, watch it, stop it."""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import CancelledError, LipDubError, OutputError
from ...core.progress import Progress, no_progress
from ...core.storage.files import cause_of
from ...core.workers.serialization import read_value, write_value
from ..launch import last_words, start_script
from . import order as files
from .order import Order

# Time for a child to notice that it should stop, and to remove what it half wrote.
_GRACE_SECONDS = 5.0
# No step of any task is this slow, so a child that says nothing for so long has hung.
_SILENCE_SECONDS = 1800.0
_WAIT_SECONDS = 0.02


class Job:
    """An order that is being carried out, on a copy of the shot. It holds no Blender data."""

    def __init__(self, order: Order) -> None:
        self.stage, self.share = "Starting", 0.0
        self._progress: Progress = no_progress
        self._heard_at, self._read_bytes = time.monotonic(), 0
        self._stopped_at: float | None = None
        self._folder = Path(tempfile.mkdtemp(prefix="lipdub-job-"))
        try:
            self._write(order)
            with (self._folder / files.LOG_FILE).open("wb") as log:
                script = Path(__file__).with_name("child.py")
                self._process = start_script(script, self._folder, log)
        except BaseException:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise

    def _write(self, order: Order) -> None:
        try:
            (self._folder / files.PATHS_FILE).write_text(json.dumps(sys.path), encoding="utf-8")
            (self._folder / files.PROGRESS_FILE).touch()
            (self._folder / files.TASK_FILE).write_text(order.task_name, encoding="utf-8")
            write_value(self._folder / files.ORDER_FILE, order.arguments)
            if order.shot is not None:
                path = str(self._folder / files.SHOT_FILE)
                bpy.data.libraries.write(path, {order.shot.scene}, path_remap="ABSOLUTE")
        except (OSError, RuntimeError) as error:
            raise OutputError(f"{self._folder}: cannot be written ({cause_of(error)})") from error

    def is_running(self) -> bool:
        """Also brings `stage` and `share` up to date, and ends a child that will not end."""
        self._listen()
        now = time.monotonic()
        overdue = self._stopped_at is not None and now - self._stopped_at > _GRACE_SECONDS
        if overdue or now - self._heard_at > _SILENCE_SECONDS:
            self._process.kill()
        return self._process.poll() is None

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
        """Ask the child to stop. This does not wait."""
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
            self._process.kill()
            self._process.wait()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _wait(self) -> None:
        while self.is_running():
            time.sleep(_WAIT_SECONDS)

    def _outcome(self) -> Any:  # noqa: ANN401
        if self._stopped_at is not None:
            raise CancelledError("stopped")
        if not (self._folder / files.RESULT_FILE).exists():
            log = (self._folder / files.LOG_FILE).read_bytes()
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
        return result["value"]

    def abandon(self) -> None:
        """Stop the child, and wait until it has gone."""
        self.stop()
        with suppress(CancelledError):
            self.result()
