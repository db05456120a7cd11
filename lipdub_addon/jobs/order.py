"""What one process asks of another, and the files through which they talk.

A worker has a folder, and in it a numbered folder for each of its jobs.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from ...core.progress import Progress, no_progress
from ...core.storage.on_demand import using_models_in
from ..scene.shot import Shot
from ..workers import using_jobs

PATHS_FILE, LOG_FILE = "paths.json", "log"
SHOT_FILE, ORDER_FILE, RESULT_FILE, NEWS_FILE = "shot.blend", "order", "result", "news{}"
TASK_FILE, PROGRESS_FILE, STOP_FILE = "task", "progress", "stop"
_ADD_ON = __name__.rsplit(".", 2)[0]

Tell = Callable[[Any], None]
"""Hands over a part of the result while the task goes on."""


@dataclass(frozen=True)
class Order:
    """A call to one of the add-on's functions. It is given the shot first, if there is one.

    A task that `tells` is also given a `Tell`. It may use up to `jobs` processes, and 0 is one for
    each core. None leaves that to the task. `models` is the user's folder of them.
    """

    task: Callable[..., Any]
    shot: Shot | None = None
    arguments: dict[str, Any] = field(default_factory=dict)
    tells: bool = False
    jobs: int | None = None
    models: Path | None = None

    @property
    def task_name(self) -> str:
        """For `task_named`. It leaves out the package's name, which differs between processes."""
        return f"{self.task.__module__.removeprefix(_ADD_ON)}:{self.task.__name__}"

    def run_here(
        self,
        progress: Progress = no_progress,
        tell: Tell = lambda _news: None,
        warnings: list[str] | None = None,
    ) -> Any:  # noqa: ANN401
        """`warnings` gets those about the processes."""
        shot = () if self.shot is None else (self.shot,)
        more = {"tell": tell} if self.tells else {}
        warnings = [] if warnings is None else warnings
        pool = nullcontext() if self.jobs is None else using_jobs(self.jobs or None, warnings)
        with using_models_in(self.models), pool:
            return self.task(*shot, **self.arguments, **more, progress=progress)


def task_named(name: str) -> Callable[..., Any]:
    module, _, function = name.partition(":")
    return getattr(import_module(_ADD_ON + module), function)
