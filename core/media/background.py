"""Decoding and encoding beside the caller's work. FFmpeg frees the interpreter's lock."""

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")

# Enough to even out fast and slow frames. Each one waiting is a whole picture in memory.
QUEUE_DEPTH = 3


class DecoderThreads:
    """With more than one, decoding takes a third more CPU time, which pays only on idle cores."""

    count = 0
    """For each video that is opened from now on. 0 leaves it to FFmpeg."""


def read_ahead(source: Generator[Item, None, None]) -> Iterator[Item]:
    """`source`'s items, none of which is None, made a few steps early in another thread."""
    pool = ThreadPoolExecutor(1, "lipdub-read")
    try:
        pending = deque(pool.submit(next, source, None) for _ in range(QUEUE_DEPTH))
        while (item := pending.popleft().result()) is not None:
            pending.append(pool.submit(next, source, None))
            yield item
    finally:
        if not sys.is_finalizing():
            # Without waiting: the garbage collector can get here from the worker itself.
            for future in pending:
                future.cancel()
            pool.shutdown(wait=False)


@contextmanager
def write_behind(consume: Callable[[Item], None]) -> Iterator[Callable[[Item], None]]:
    """Give a function that queues items for `consume`. Its errors come back to the caller."""
    pool = ThreadPoolExecutor(1, "lipdub-write")
    pending: deque[Future[None]] = deque()
    failures: list[BaseException] = []

    def guarded(item: Item) -> None:
        if failures:  # An encoder that has failed must not be fed again.
            raise failures[0]
        try:
            consume(item)
        except BaseException as error:
            failures.append(error)
            raise

    def submit(item: Item) -> None:
        pending.append(pool.submit(guarded, item))
        if len(pending) > QUEUE_DEPTH:
            pending.popleft().result()

    try:
        yield submit
        for future in pending:
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)
