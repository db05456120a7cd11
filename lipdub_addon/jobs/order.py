"""What one process asks of another, and the files through which they talk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from ...core.progress import Progress, no_progress
from ..scene.shot import Shot

PATHS_FILE, SHOT_FILE, ORDER_FILE, RESULT_FILE = "paths.json", "shot.blend", "order", "result"
TASK_FILE, PROGRESS_FILE, STOP_FILE, LOG_FILE = "task", "progress", "stop", "log"
_ADD_ON = __name__.rsplit(".", 2)[0]


@dataclass(frozen=True)
class Order:
    """A call to one of the add-on's functions. It is given the shot first, if there is one."""

    task: Callable[..., Any]
    shot: Shot | None = None
    arguments: dict[str, Any] = field(default_factory=dict)

    @property
    def task_name(self) -> str:
        """For `task_named`. It leaves out the package's name, which differs between processes."""
        return f"{self.task.__module__.removeprefix(_ADD_ON)}:{self.task.__name__}"

    def run_here(self, progress: Progress = no_progress) -> Any:  # noqa: ANN401
        shot = () if self.shot is None else (self.shot,)
        return self.task(*shot, **self.arguments, progress=progress)


def task_named(name: str) -> Callable[..., Any]:
    module, _, function = name.partition(":")
    return getattr(import_module(_ADD_ON + module), function)
