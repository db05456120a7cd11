"""Real worker processes: order, errors, crashes, cancelling, orphans and the memory budget."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from lipdub.core.errors import CancelledError, InputError, LipDubError
from lipdub.core.progress import no_progress
from lipdub.core.workers import sharing
from lipdub.core.workers.sharing import (
    Chunk,
    map_chunks,
    open_pool,
    pool_folder,
    request_workers,
    submit_when_idle,
)
from lipdub.lipdub_addon.workers import using_jobs
from support import workers
from support.processes import is_running
from support.waiting import until

HD = SimpleNamespace(width=1920, height=1080)
ORPHANING = """
import os, sys
sys.path.append(sys.argv[1])
from types import SimpleNamespace
from lipdub.core.workers import pool
from lipdub.core.workers.sharing import Chunk, request_workers, map_chunks
from lipdub.lipdub_addon.workers import using_jobs
from support.workers import act
pool.Pool.withdraw = lambda *_: False
with using_jobs(2, []):
    request_workers(SimpleNamespace(width=9, height=9), 1e3)
    chunks = [Chunk({"deed": deed}, 1) for deed in ("a", "b", "linger")]
    for deed, process in map_chunks(act, chunks, "Acting", lambda *_: None):
        if deed == "b":
            print(process, flush=True)
            os._exit(0)
"""


def acts(*deeds, progress=no_progress):
    request_workers(HD, 1e3)
    return map_chunks(workers.act, [Chunk({"deed": deed}, 2) for deed in deeds], "Acting", progress)


def not_needed(folder, log):
    """A process that ends at once."""
    command = [sys.executable, "-c", "raise ImportError('no bpy')"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)


def test_a_worker_answers_in_order_passes_errors_on_and_ends_when_cancelled(monkeypatch):
    def cancel(stage, done, total):
        if done >= 2:  # The first chunk is done, and the worker lingers over the second.
            raise CancelledError(stage)

    workers.eager(monkeypatch)
    with pytest.raises(CancelledError), using_jobs(2, []):
        folder, (deeds, processes) = pool_folder(), zip(*acts("a", "b", "c"), strict=True)
        assert deeds == ("a", "b", "c")
        assert os.getpid() == processes[0] != processes[1] == processes[2]
        with pytest.raises(InputError, match=r"take\.mp4: is damaged"):
            list(acts("a", "refuse"))
        list(acts("a", "linger", progress=cancel))
    until(lambda: not is_running(processes[1]))
    assert not folder.exists()


@pytest.mark.parametrize(
    ("deed", "cause"), [("slip", "ZeroDivisionError: a slip"), ("crash", "exit code 77")]
)
def test_a_workers_death_is_an_error_that_names_its_cause(deed, cause, monkeypatch):
    workers.eager(monkeypatch)
    with pytest.raises(LipDubError, match=f"a worker process failed .{cause}"), using_jobs(2, []):
        list(acts("a", deed))


def test_spare_work_waits_for_all_other_and_its_failure_stops_nothing(tmp_path, monkeypatch):
    def calls(*deeds):
        return [{"book": book, "deed": deed} for deed in deeds]

    book, warnings = tmp_path / "book", []
    workers.eager(monkeypatch)
    with using_jobs(2, warnings):
        request_workers(HD, 1e3)
        signing = map_chunks(
            workers.sign, [Chunk(each, 1) for each in calls(*"abc")], "", no_progress
        )
        with (pool := sharing._open[0])._news:  # The worker sees both kinds at once.
            submit_when_idle(workers.sign, calls("refuse", "crash"))
            next(signing)
        assert [deed for deed, _ in signing] == ["b", "c"]
        until(lambda: pool.warnings)
    assert book.read_text() == "abcrefusecrash"
    assert "exit code 77" in warnings[0] and "took longer" in warnings[0]


def test_the_time_of_a_chunk_within_a_chunk_counts_once(monkeypatch):
    def inner(progress):
        clock[0] += 2
        yield

    def outer(progress):
        clock[0] += 1
        yield from map_chunks(inner, [Chunk({}, 1)], "", progress)

    clock, before = [0.0], sharing.chunk_seconds()
    monkeypatch.setattr(sharing, "time", SimpleNamespace(thread_time=lambda: clock[0]))
    for _ in map_chunks(outer, [Chunk({}, 1)] * 2, "", no_progress):
        clock[0] += 100
    assert sharing.chunk_seconds() - before == pytest.approx(6)


def test_a_worker_does_not_outlive_a_killed_parent(tmp_path):
    command = [sys.executable, "-c", ORPHANING, Path(workers.__file__).parents[1]]
    places = dict.fromkeys(("TMPDIR", "TEMP"), str(tmp_path))
    said = subprocess.run(command, capture_output=True, timeout=300, env=os.environ | places)
    (worker,) = filter(bytes.isdigit, said.stdout.splitlines())
    until(lambda: not is_running(int(worker)))


def test_the_work_is_done_here_with_a_warning_if_no_worker_starts():
    warnings, started = [], []

    def start(folder, log):
        started.append(not_needed(folder, log))
        return started[-1]

    with open_pool(2, start, warnings):
        assert list(acts("a", "b")) == [("a", os.getpid()), ("b", os.getpid())]
        until(lambda: started[0].returncode is not None and started[0].stdout.closed)
    assert "ImportError: no bpy" in warnings[0]


@pytest.mark.parametrize(
    ("jobs", "gigabytes", "seconds", "count"),
    [(4, "64", 1e3, 3), (1, "64", 1e3, 0), (8, "2,7", 1e3, 2), (8, "1", 1e3, 0), (8, "64", 10, 0)],
)
def test_workers_are_limited_by_jobs_memory_and_work(jobs, gigabytes, seconds, count, monkeypatch):
    monkeypatch.setenv("LIPDUB_MEMORY_GB", gigabytes)
    with open_pool(jobs, not_needed, []):
        assert request_workers(HD, seconds) == count


@pytest.mark.parametrize(("jobs", "gigabytes"), [(0, "4"), (1.5, "4"), (2, "lots"), (2, "-1")])
def test_bad_limits_are_refused(jobs, gigabytes, monkeypatch):
    monkeypatch.setenv("LIPDUB_MEMORY_GB", gigabytes)
    with pytest.raises(InputError, match="must be a"), open_pool(jobs, not_needed, []):
        pass


def test_two_jobs_have_room_for_a_worker_at_1080p_but_not_at_4k(monkeypatch):
    monkeypatch.delenv("LIPDUB_MEMORY_GB", raising=False)
    with open_pool(2, not_needed, []):
        assert request_workers(SimpleNamespace(width=3840, height=2160), 1e3) == 0
        assert request_workers(HD, 1e3) == 1
