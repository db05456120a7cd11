"""Frames as they happen. A reader that falls behind gets the newest, and the rest are dropped."""

from __future__ import annotations

import re
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
import cv2

from ..errors import InputError
from ..media import Frame, open_clip
from ..media.pixels.planes import as_planar

# Enough for lips at arm's length, and what most webcams can send at this rate.
_CAMERA_SIZE, _CAMERA_RATE = (1280, 720), 30
_JOIN_SECONDS = 2.0
_POLL_SECONDS = 0.1


class Captured(NamedTuple):
    frame: Frame
    seconds: float
    """By `time.time`."""
    pixel_aspect: float = 1.0


def frames_of(source: str, stop: threading.Event, *, loop: bool) -> Generator[Captured, None, None]:
    """A camera's frames, if `source` is a number, or else a file's at the file's own pace."""
    if re.fullmatch(r"[0-9]{1,3}", source):
        return _from_camera(int(source))
    return _from_file(Path(source), stop, loop)


def _from_camera(number: int) -> Generator[Captured, None, None]:
    camera = cv2.VideoCapture(number)
    try:
        if not camera.isOpened():
            raise InputError(
                f"camera {number}: cannot be opened; it is missing, in use or not permitted"
            )
        # Uncompressed, USB 2 carries only 10 such frames a second.
        camera.set(cv2.CAP_PROP_FOURCC, compressed := cv2.VideoWriter.fourcc(*"MJPG"))
        camera.set(cv2.CAP_PROP_FRAME_WIDTH, _CAMERA_SIZE[0])
        camera.set(cv2.CAP_PROP_FRAME_HEIGHT, _CAMERA_SIZE[1])
        camera.set(cv2.CAP_PROP_FPS, _CAMERA_RATE)
        camera.set(cv2.CAP_PROP_FOURCC, compressed)  # DirectShow forgets it with each of those.
        index, step = 0, Fraction(1, _CAMERA_RATE)
        while (picture := camera.read()[1]) is not None:
            seconds = time.time()
            native = as_planar(av.VideoFrame.from_ndarray(picture, format="bgr24"))
            yield Captured(Frame(native, index, index * step, step), seconds)
            index += 1
        raise InputError(f"camera {number}: has stopped sending pictures")
    finally:
        camera.release()


def _from_file(path: Path, stop: threading.Event, loop: bool) -> Generator[Captured, None, None]:
    clip = open_clip(path)
    start_seconds = None
    while True:
        end_seconds = 0.0
        for frame in clip.frames():
            start_seconds = time.time() if start_seconds is None else start_seconds
            due_seconds = start_seconds + frame.seconds
            if stop.wait(max(due_seconds - time.time(), 0)):
                return
            yield Captured(frame, due_seconds, float(clip.pixel_aspect))
            end_seconds = due_seconds + float(frame.duration)
        if not loop:
            return
        start_seconds = end_seconds


class LatestFrameReader:
    """Reads a source in a thread of its own, and hands out only its latest frame."""

    def __init__(self, source: Generator[Captured, None, None], stop: threading.Event) -> None:
        self._source, self._stop = source, stop
        self._changed = threading.Condition()
        self._waiting: Captured | None = None
        self._has_ended = False
        self._failure: Exception | None = None
        self.dropped = 0

    def _read(self, first: Captured) -> None:
        try:
            with closing(self._source):
                captured: Captured | None = first
                while captured is not None and not self._stop.is_set():
                    with self._changed:
                        self.dropped += self._waiting is not None
                        self._waiting = captured
                        self._changed.notify()
                    captured = next(self._source, None)
        except Exception as error:  # Raised again in the reader's own thread.
            self._failure = error
        finally:
            with self._changed:
                self._has_ended = True
                self._changed.notify()

    def __iter__(self) -> Iterator[Captured]:
        # The source is opened here, because macOS grants a camera only to the main thread.
        if (first := next(self._source, None)) is None:
            return
        thread = threading.Thread(target=self._read, args=(first,), daemon=True)
        thread.start()
        try:
            while not self._stop.is_set():
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting or self._has_ended, _POLL_SECONDS)
                    captured, self._waiting, has_ended = self._waiting, None, self._has_ended
                if captured is not None:
                    yield captured
                elif has_ended:
                    break
        finally:
            self._stop.set()
            thread.join(_JOIN_SECONDS)
        if self._failure is not None:
            raise self._failure
