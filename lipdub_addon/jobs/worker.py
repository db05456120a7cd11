"""A second, windowless Blender that stays up between jobs, with the solvers loaded."""

from __future__ import annotations

import atexit
import itertools
import json
import sys
from contextlib import ExitStack
from pathlib import Path

import bpy

from ...core.errors import OutputError
from ...core.storage.cache import scratch_folder
from ...core.storage.files import cause_of
from ..launch import chosen_cards, start_script
from .order import LOG_FILE, PATHS_FILE


def _preferences() -> tuple[bool, str]:
    """Those that a worker is told of as it starts."""
    return bpy.app.online_access, chosen_cards()


class Worker:
    """It takes one job at a time. It ends with this process, however that ends."""

    def __init__(self) -> None:
        self._preferences, self._numbers = _preferences(), itertools.count()
        self._scratch = ExitStack()
        self._folder = self._scratch.enter_context(scratch_folder())
        try:
            (self._folder / PATHS_FILE).write_text(json.dumps(sys.path), encoding="utf-8")
            with self.log.open("wb") as log:
                script = Path(__file__).with_name("child.py")
                self.process = start_script(script, self._folder, log)
        except BaseException as error:
            self._scratch.close()
            if isinstance(error, OSError):
                raise OutputError(
                    f"{self._folder}: cannot be written ({cause_of(error)})"
                ) from error
            raise
        atexit.register(self.close)

    @property
    def log(self) -> Path:
        return self._folder / LOG_FILE

    @property
    def is_fit(self) -> bool:
        """Whether it can take a job. A system may have swept its temporary folder meanwhile."""
        is_alive = self.process.poll() is None and self.log.exists()
        return is_alive and self._preferences == _preferences()

    def next_folder(self) -> Path:
        """Where it looks for its next job."""
        return self._folder / str(next(self._numbers))

    def close(self) -> None:
        atexit.unregister(self.close)
        self.process.kill()
        self.process.wait()
        self._scratch.close()
