"""Track a source and send its readings, until it ends or is stopped."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field

from ..errors import InputError
from .address import Address
from .osc import Sender
from .reading import Damper, State
from .sources import LatestFrameReader, frames_of
from .tracker import LiveTracker


@dataclass(frozen=True)
class Controls:
    """Set these from any thread."""

    stop: threading.Event = field(default_factory=threading.Event)
    calibrate: threading.Event = field(default_factory=threading.Event)

    def obey(self, descriptor: int, *, stop_at_end: bool) -> None:
        """Calibrate at each line that comes from a file descriptor."""

        def listen() -> None:
            # Unbuffered: Python aborts at exit if a thread still holds a buffer's lock.
            with suppress(OSError):
                while os.read(descriptor, 256):
                    self.calibrate.set()
            if stop_at_end:
                self.stop.set()

        threading.Thread(target=listen, daemon=True).start()


@dataclass
class StreamCounts:
    sent: int = 0
    with_face: int = 0
    dropped: int = 0


def stream(
    source: str,
    to: Address,
    controls: Controls,
    *,
    damping: float = 0.0,
    loop: bool = False,
    on_state: Callable[[State], None] = lambda state: None,
) -> StreamCounts:
    """`source` is a camera's number or a file. `on_state` hears of each change of state."""
    if not 0 <= damping <= 1:
        raise InputError(f"damping is {damping}, and must be from 0 to 1")
    counts, state = StreamCounts(), None
    with closing(Sender(to)) as sender:
        tracker, damper = LiveTracker(), Damper()
        newest = LatestFrameReader(frames_of(source, controls.stop, loop=loop), controls.stop)
        for captured in newest:
            if controls.calibrate.is_set():
                controls.calibrate.clear()
                tracker.calibrate()
            reading = damper(tracker.read(captured), damping)
            sender.send(reading)
            counts.sent += 1
            counts.with_face += reading.state != State.NO_FACE
            if reading.state != state:
                on_state(state := reading.state)
        counts.dropped = newest.dropped
    return counts
