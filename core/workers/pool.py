"""Worker processes, which are started only when there is enough work to repay that."""

from __future__ import annotations

import re
import subprocess
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ..errors import LipDubError
from .messages import GREETING, name_of, receive, send
from .serialization import from_bytes, to_bytes

Start = Callable[[Path, IO[bytes]], "subprocess.Popen[bytes]"]
"""Starts a process that calls `serve`. It is given a folder for its files, and its log."""

# A worker takes a few seconds to start and to warm up, so each process must have this much to do.
WORTH_SECONDS = 9.0
# No step of any task is this slow, so a worker that says nothing for so long has hung.
_SILENCE_SECONDS = 1800.0
_EXIT_SECONDS = 5.0


@dataclass(eq=False)
class WorkItem:
    """One call of a task. It has `items` or an `error` once it is over."""

    task: Callable[..., Iterable[Any]]
    arguments: dict[str, Any]
    is_spare: bool = False
    """Nobody waits for it, and it is taken only when there is no other."""
    share: float = 0.0
    heard_at: float | None = None
    items: list[Any] | None = None
    error: BaseException | None = None


class Pool:
    """Up to `jobs` less one workers: the process that owns the pool works too."""

    def __init__(self, jobs: int, budget_bytes: float, start: Start, folder: Path) -> None:
        self.jobs, self.budget_bytes, self.folder = jobs, budget_bytes, folder
        self.warnings: list[str] = []
        self._start = start
        self._workers: list[tuple[subprocess.Popen[bytes], threading.Thread]] = []
        self._waiting: list[WorkItem] = []
        self._spare: list[WorkItem] = []
        self._news = threading.Condition()
        self._is_closed = False
        self._allowed = 0

    def request_workers(self, seconds: float, worker_bytes: float, own_bytes: float) -> int:
        """Get workers for about so much work. Returns how many will take part."""
        fitting = int((self.budget_bytes - own_bytes) // worker_bytes)
        with self._news:
            self._allowed = max(min(self.jobs - 1, fitting), 0)
            while len(self._workers) < min(self._allowed, seconds // WORTH_SECONDS - 1):
                self._add_worker()
            self._news.notify_all()
            return self.worker_count

    @property
    def worker_count(self) -> int:
        return min(len(self._workers), self._allowed)

    def _add_worker(self) -> None:
        number = len(self._workers)
        (folder := self.folder / f"worker{number + 1}").mkdir()
        with (folder / "log").open("wb") as log:
            process = self._start(folder, log)
        thread = threading.Thread(
            target=self._feed, args=(number, process, folder / "log"), daemon=True
        )
        self._workers.append((process, thread))
        thread.start()

    def offer(self, calls: Iterable[WorkItem]) -> None:
        with self._news:
            for call in calls:
                (self._spare if call.is_spare else self._waiting).append(call)
            self._news.notify_all()

    def withdraw(self, call: WorkItem) -> bool:
        """Whether no worker had taken the call. None will now."""
        with self._news:
            if is_waiting := call in self._waiting:
                self._waiting.remove(call)
            return is_waiting

    def wait(self, call: WorkItem, seconds: float) -> None:
        """Wait a little for a call that a worker has."""
        with self._news:
            self._news.wait_for(lambda: call.items is not None or call.error, seconds)
        if call.heard_at and time.monotonic() - call.heard_at > _SILENCE_SECONDS:
            raise LipDubError("a worker process has hung; try again with one job")

    def close(self) -> None:
        """End the workers. Each of their files is whole or absent, so none needs to be asked."""
        with self._news:
            self._is_closed = True
            self._news.notify_all()
        for process, _ in self._workers:
            process.kill()
        for process, thread in self._workers:
            with suppress(OSError):  # An order may be half written.
                assert process.stdin
                process.stdin.close()
            process.wait()
            thread.join(_EXIT_SECONDS)

    def _take(self, number: int) -> WorkItem | None:
        with self._news:
            self._news.wait_for(
                lambda: (
                    self._is_closed or ((self._waiting or self._spare) and number < self._allowed)
                )
            )
            return None if self._is_closed else (self._waiting or self._spare).pop(0)

    def _feed(self, number: int, process: subprocess.Popen[bytes], log: Path) -> None:
        """One worker's thread. It takes no call until the worker is ready for it."""
        assert process.stdin and process.stdout
        call = None
        try:
            with process.stdout as replies:
                if GREETING not in replies:
                    raise EOFError
                while call := self._take(number):
                    self._carry_out(call, process.stdin, replies)
        except Exception as error:
            if self._is_closed:
                return
            cause = f"a worker process failed ({_cause(process, log, error)})"
            if call is None or call.is_spare:
                when = "" if call else " as it started"
                self.warnings.append(f"{cause}{when}, so the work took longer")
                return
            with self._news:
                call.error = LipDubError(f"{cause}; try again with fewer jobs")
                self._news.notify_all()

    def _carry_out(self, call: WorkItem, orders: IO[bytes], replies: IO[bytes]) -> None:
        content = to_bytes(call.arguments)
        send(orders, name_of(call.task).encode())
        send(orders, content)
        reply: dict[str, Any] = {"share": 0.0}
        while "share" in reply:
            call.share, call.heard_at = reply["share"], time.monotonic()
            reply = from_bytes(receive(replies), "a worker's reply")
        with self._news:
            call.share, call.items, call.error = 1.0, reply.get("items"), reply.get("error")
            self._news.notify_all()


def _cause(process: subprocess.Popen[bytes], log: Path, error: Exception) -> str:
    if not isinstance(error, EOFError | OSError):
        return f"{type(error).__name__}: {error}"
    with suppress(subprocess.TimeoutExpired):
        process.wait(_EXIT_SECONDS)
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    # A bare "Error:" is Blender's, which on Windows prints one whenever it is ended.
    raised = [line for line in lines if re.match(r"([\w.]+[Ee]rror|[\w.]*Exception)(:|$)", line)]
    if raised and process.returncode == 1:  # That is Python's code for an error.
        return raised[-1]
    return f"exit code {process.returncode}; it may have run out of memory"
