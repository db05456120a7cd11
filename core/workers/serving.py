"""A worker's side: take orders until the pool has gone."""

from __future__ import annotations

import os
import threading
import time
from functools import lru_cache
from queue import SimpleQueue
from typing import IO, NoReturn

import cv2

from ..errors import LipDubError
from ..media import open_clip
from ..media.background import DecoderThreads
from ..system import keep_freed_memory
from .messages import GREETING, receive, send, task_named
from .serialization import from_bytes, to_bytes

_REPORT_SECONDS = 0.2
# To open a film is to list all of its packets.
_opened = lru_cache(maxsize=4)(open_clip)


def serve(orders: IO[bytes], replies: IO[bytes]) -> NoReturn:
    """An error that is not LipDub's own ends the process, whose log then says why."""
    cv2.setNumThreads(1)
    DecoderThreads.count = 1
    keep_freed_memory()
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, inbox), daemon=True).start()
    last = 0.0

    def progress(_stage: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > _REPORT_SECONDS:
            last = time.monotonic()
            send(replies, to_bytes({"share": done / max(total, 1)}))

    replies.write(b"\n" + GREETING)
    replies.flush()
    while True:
        # The task first: its module loads the add-on's records among the arguments.
        task = task_named(inbox.get().decode())
        try:
            arguments = from_bytes(inbox.get(), "an order", _opened)
            send(replies, to_bytes({"items": list(task(**arguments, progress=progress))}))
        except LipDubError as error:
            send(replies, to_bytes({"error": error}))


def _listen(orders: IO[bytes], inbox: SimpleQueue[bytes]) -> None:
    """The pipe closes when the pool's process ends, however it does. So there are no orphans."""
    try:
        while True:
            inbox.put(receive(orders))
    finally:
        os._exit(0)
