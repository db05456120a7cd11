"""Run a batch's dubs in processes of their own, several side by side.

A *lane* is one such process, with its share of the dubs and of the cores.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.errors import CancelledError, LipDubError
from ...core.machine import job_count, memory_budget
from ...core.media import open_clip
from ...core.progress import Progress
from ...core.report import Report
from ...core.storage.cache import scratch_folder
from ...core.workers.serialization import read_value, write_value
from ...core.workers.sharing import own_bytes, worker_bytes
from ..jobs.order import Order
from ..jobs.process import Job

Dubs = dict[Path, dict[str, Any]]
"""The keywords of `dub`, by the file that is to get the report or the error."""
_WAIT_SECONDS = 0.05


def _size_of(actor: Path) -> tuple[int, int]:
    """Its frames and their pixels. What is wrong with a plate is for its dub to say."""
    with suppress(LipDubError):
        clip = open_clip(actor)
        return clip.expected_frames, clip.width * clip.height
    return 0, 0


def plan_lanes(dubs: Dubs, jobs: int | None) -> list[Dubs]:
    """Lanes of about equal work. A plate's dubs share one, so that it is tracked once."""
    budget = memory_budget(count := job_count(jobs))
    plates: dict[Path, Dubs] = {}
    for path, flags in dubs.items():
        plates.setdefault(flags["actor"].resolve(), {})[path] = flags
    sizes = {actor: _size_of(actor) for actor in plates}
    work = {actor: max(sizes[actor][0], 1) * len(plates[actor]) for actor in plates}
    pixels = max((size[1] for size in sizes.values()), default=0)
    # No more lanes than can be kept busy: a long shot uses the cores better by itself.
    even = round(sum(work.values()) / max(work.values(), default=1))
    loads = [0] * max(min(count, even, int(budget // own_bytes(pixels))), 1)
    spare = budget / len(loads) - own_bytes(pixels)
    each = max(min(count // len(loads), 1 + int(spare // worker_bytes(pixels))), 1)
    places: dict[Path, int] = {}
    for actor in sorted(plates, key=work.__getitem__, reverse=True):
        lane = loads.index(min(loads))
        loads[lane] += work[actor]
        places |= dict.fromkeys(plates[actor], lane)
    return [
        {path: {"jobs": each} | flags for path, flags in dubs.items() if places[path] == lane}
        for lane in range(len(loads))
    ]


class _Lane:
    """If its process dies, another takes up the next dub."""

    def __init__(self, task: Callable[..., None], dubs: Dubs) -> None:
        self._task, self._dubs = task, dubs
        self.job: Job | None = None

    @property
    def _owed(self) -> Dubs:
        return {path: flags for path, flags in self._dubs.items() if not path.exists()}

    def go_on(self, progress: Progress, *, wait: bool) -> bool:
        """Whether there is more to do. `progress` is called only if it is to `wait`."""
        if self.job and (wait or not self.job.is_running()):
            job, self.job = self.job, None
            try:
                job.result(progress) if wait else job.result()
            except CancelledError:
                raise
            except LipDubError as error:
                if crashed := next(iter(self._owed), None):
                    write_value(crashed, LipDubError(f"{self._dubs[crashed]['actor']}: {error}"))
        if self.job is None and (owed := self._owed):
            self.job = Job(Order(self._task, None, {"jobs": owed}))
        return self.job is not None


def run_in_lanes(
    task: Callable[..., None], dubs: list[dict[str, Any]], jobs: int | None, progress: Progress
) -> list[Report | LipDubError]:
    """`task` takes some `Dubs` as `jobs`, and does them in turn."""
    with scratch_folder() as folder:
        owed = {folder / str(number): flags for number, flags in enumerate(dubs)}
        lanes = [_Lane(task, each) for each in plan_lanes(owed, jobs)]
        try:
            while [lane for lane in lanes if lane.go_on(progress, wait=len(lanes) == 1)]:
                if len(lanes) > 1:
                    progress("Dubbing shots", sum(path.exists() for path in owed), len(owed))
                    time.sleep(_WAIT_SECONDS)
        finally:
            running = [lane.job for lane in lanes if lane.job]
            for job in running:
                job.stop()
            for job in running:
                job.abandon()
        return [read_value(path) for path in owed]
