"""Share the chunks of some work with the open pool, or do them all here if there is none.

What a chunk gives may not depend on who does it, or on what they did before.
"""

from __future__ import annotations

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import cv2
import numpy as np

from ..geometry import Array
from ..machine import job_count, memory_budget
from ..media import Clip
from ..media.background import DecoderThreads
from ..progress import Progress
from ..storage.cache import scratch_folder
from .pool import Pool, Start, WorkItem
from .splitting import clip_chunks, reading_seconds

Item = TypeVar("Item")

_WAIT_SECONDS = 0.1
# Memory for Blender and the solvers, and more for each pixel of the plate. The first process also
# has the encoder, and the code that the others share.
_OWN_BYTES, _OWN_BYTES_PER_PX = 850e6, 300
_WORKER_BYTES, _WORKER_BYTES_PER_PX = 300e6, 100
# A core's time for all the stages of a frame, and more for each of its pixels.
_DUB_SECONDS, _DUB_SECONDS_PER_PX = 0.06, 60e-9
_open: list[Pool] = []
_spent: defaultdict[int, float] = defaultdict(float)


class Chunk(NamedTuple):
    """A task's keywords, and its steps in the progress of the whole."""

    arguments: dict[str, Any]
    steps: int


@contextmanager
def open_pool(jobs: int | None, start: Start, warnings: list[str]) -> Iterator[None]:
    """Let the block use up to `jobs` processes. Inside another such block, it uses that one's."""
    budget = memory_budget(count := job_count(jobs))
    if _open:
        yield
        return
    # Our pictures are too small to gain from OpenCV's threads, which spin while they wait.
    threads, decoders = cv2.getNumThreads(), DecoderThreads.count
    with scratch_folder() as folder, closing(Pool(count, budget, start, folder)) as pool:
        _open.append(pool)
        cv2.setNumThreads(1)
        try:
            yield
        finally:
            cv2.setNumThreads(threads)
            DecoderThreads.count = decoders
            _open.clear()
    warnings += dict.fromkeys(pool.warnings)


def own_bytes(pixels: int) -> float:
    """About the most memory that a dub takes in one process, for pictures of this size."""
    return _OWN_BYTES + _OWN_BYTES_PER_PX * pixels


def worker_bytes(pixels: int) -> float:
    """Likewise for each of its workers."""
    return _WORKER_BYTES + _WORKER_BYTES_PER_PX * pixels


def request_workers(clip: Clip, seconds: float, held_bytes: float = 0.0) -> int:
    """Get workers for about `seconds` of one core's work on a clip. Returns how many there are.

    `held_bytes` is what each process needs beyond the usual.
    """
    if not _open:
        return 0
    pixels = clip.width * clip.height
    workers = _open[0].request_workers(
        seconds, worker_bytes(pixels) + held_bytes, own_bytes(pixels) + held_bytes
    )
    if workers:  # This process decodes every frame for the encoder, and must keep up with them.
        DecoderThreads.count = (_open[0].jobs + 1) // 2
    return workers


def request_workers_for_dub(clip: Clip) -> None:
    """Start the workers that rendering will want, so that they can help with all before it."""
    request_workers(
        clip, clip.expected_frames * (_DUB_SECONDS + _DUB_SECONDS_PER_PX * clip.width * clip.height)
    )


def worker_count() -> int:
    """How many workers have been requested."""
    return _open[0].worker_count if _open else 0


def pool_folder() -> Path:
    """For files that workers read. It lasts as long as they do."""
    return _open[0].folder


def chunk_seconds() -> float:
    """The CPU time that this process's threads have spent on chunks, for the benchmark."""
    return sum(_spent.values())


@contextmanager
def _in_a_chunk() -> Iterator[None]:
    """A chunk may share out chunks of its own, whose time must not count twice."""
    thread = threading.get_ident()
    others = _spent[thread] - time.thread_time()
    try:
        yield
    finally:
        _spent[thread] = others + time.thread_time()


def _timed(begin: Callable[[], Iterable[Item]]) -> Iterator[Item]:
    with _in_a_chunk():
        items = iter(begin())
    while True:
        with _in_a_chunk():
            found = list(islice(items, 1))
        if not found:
            return
        yield found[0]


def map_chunks(
    task: Callable[..., Iterable[Item]],
    chunks: Sequence[Chunk],
    stage: str,
    progress: Progress,
    here: Callable[..., Iterable[Item]] | None = None,
) -> Generator[Item, None, None]:
    """The items of every chunk, in order. Call `request_workers` first.

    `task` is a module's function that takes a chunk's keywords and `progress`. This process calls
    `here` in its place, if given: for the next chunk as its items are asked for, and for a later
    chunk when it would otherwise have to wait.
    """
    pool = _open[0] if _open else None
    calls = [WorkItem(task, chunk.arguments) for chunk in chunks]
    total = sum(chunk.steps for chunk in chunks)

    def report() -> None:
        for call in calls:
            if call.error:
                raise call.error
        done = sum(each.share * chunk.steps for each, chunk in zip(calls, chunks, strict=True))
        progress(stage, round(done), total)

    def run(call: WorkItem) -> Iterator[Item]:
        def note(_stage: str, done: int, steps: int) -> None:
            call.share = done / max(steps, 1)
            report()

        yield from _timed(lambda: (here or task)(**call.arguments, progress=note))
        call.share = 1.0

    if pool:
        pool.offer(calls[1:])
    try:
        for place, call in enumerate(calls):
            if not (pool and place) or pool.withdraw(call):
                yield from run(call)
                continue
            while call.items is None:
                if later := next(filter(pool.withdraw, calls[place + 1 :]), None):
                    later.items = list(run(later))
                else:
                    pool.wait(call, _WAIT_SECONDS)
                    report()
            items, call.items = call.items, []
            for item in items:
                report()
                yield item
    finally:
        for call in calls:
            if pool:
                pool.withdraw(call)


def submit_when_idle(
    task: Callable[..., Iterable[object]], calls: Iterable[dict[str, Any]]
) -> None:
    """Give idle workers some short calls that only fill the cache. They may never be made.

    So their errors are dropped: whoever needs the result meets the same one.
    """
    if worker_count():
        _open[0].offer([WorkItem(task, arguments, is_spare=True) for arguments in calls])


def map_frames(
    task: Callable[..., Iterable[Item]],
    clip: Clip,
    indices: Array,
    others: dict[str, Any],
    stage: str,
    progress: Progress,
) -> Iterator[Item]:
    """`map_chunks`, for a task that spends most of its time in reading some of a clip's frames.

    It takes `clip`, some of the rising `indices`, and the `others`.
    """
    parts = [indices]
    if request_workers(clip, len(indices) * reading_seconds(clip)):
        parts = np.split(indices, indices.searchsorted([each.start for each in clip_chunks(clip)]))
    chunks = [Chunk({"clip": clip, "indices": each, **others}, len(each)) for each in parts]
    return map_chunks(task, [chunk for chunk in chunks if chunk.steps], stage, progress)
