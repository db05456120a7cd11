"""Which of a shot's files have changed, for the panel. A thread reads them, so no redraw waits."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

import bpy

from .current import redraw

if TYPE_CHECKING:
    from ..scene.shot import Shot
    from ..scene.sources import Source

# A look only compares time stamps, unless a file has been touched.
_PAUSE_SECONDS, _POLL_SECONDS = 2.0, 0.1


@dataclass
class _Look:
    """The thread leaves its result in `found`, which is `shown` from the next redraw."""

    thread: threading.Thread | None = None
    found: frozenset[Source] = frozenset()
    shown: frozenset[Source] = frozenset()
    ended_at: float = -_PAUSE_SECONDS


_look = _Look()


def seen_changes(shot: Shot) -> list[Source]:
    """What the last look found. Another is started if that was a while ago."""
    from ..scene.sources import sources_of

    sources = sources_of(shot)
    if _look.thread is None and time.monotonic() - _look.ended_at > _PAUSE_SECONDS:
        _look.thread = threading.Thread(target=_read, args=(sources,), daemon=True)
        _look.thread.start()
        bpy.app.timers.register(_collect, first_interval=_POLL_SECONDS, persistent=True)
    return [source for source in sources if source in _look.shown]


def _read(sources: list[Source]) -> None:
    _look.found = frozenset(source for source in sources if source.has_changed())


def _collect() -> float | None:
    if _look.thread and _look.thread.is_alive():
        return _POLL_SECONDS
    _look.thread, _look.ended_at = None, time.monotonic()
    if _look.shown != _look.found:
        _look.shown = _look.found
        redraw()
    return None


def stop() -> None:
    if bpy.app.timers.is_registered(_collect):
        bpy.app.timers.unregister(_collect)
    _look.thread = None
