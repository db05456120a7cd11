"""Read the frames round the current one, without going back to a keyframe for each."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator

from ..errors import InputError
from .clip import Clip
from .pixels.frame import Frame

# Enough for the self-check of one frame, so that several faces can share a reader.
_KEPT_FRAMES = 5


class FrameReader:
    """Frames by their index, not to be changed. It is quick while the indices rise."""

    def __init__(self, clip: Clip) -> None:
        self._clip, self._keyframes = clip, clip.keyframes
        self._frames: Iterator[Frame] = iter(())
        self._kept: deque[Frame] = deque(maxlen=_KEPT_FRAMES)
        self._position: int | None = None

    def read(self, index: int) -> Frame:
        if kept := next((frame for frame in self._kept if frame.index == index), None):
            return kept
        keyframe = self._keyframes[bisect_right(self._keyframes, index) - 1]
        if self._position is None or not keyframe - _KEPT_FRAMES <= self._position < index:
            self._kept.clear()
            self._frames = self._clip.frames(index)
        for frame in self._frames:
            self._kept.append(frame)
            self._position = frame.index
            if frame.index == index:
                return frame
        self.close()
        raise InputError(f"{self._clip.path}: ends before frame {index + 1}")

    def take(self, index: int) -> Frame:
        """A frame for the caller to change. The reader forgets it, and those before it."""
        frame = self.read(index)
        while self._kept and self._kept[0].index <= index:
            self._kept.popleft()
        return frame

    def close(self) -> None:
        """Let go of the file, until the next `read`."""
        self._frames, self._position = iter(()), None
        self._kept.clear()
