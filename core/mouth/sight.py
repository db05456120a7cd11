"""A face's window in one frame, and a reader that gets it for the frames round the current one."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..geometry import Array, Box
from ..media import Clip, Frame
from .view import as_float
from .window import without_cover

# Enough for the self-check of one frame, so that several faces can share a reader.
_KEPT_FRAMES = 9


@dataclass(frozen=True)
class Sight:
    """`stored` is the plate's `box` as textures hold it. `cover` is 1 on what is in front."""

    box: Box
    stored: Array
    cover: Array | None

    @cached_property
    def plate(self) -> Array:
        return as_float(self.stored)

    @cached_property
    def clear(self) -> Array | None:
        return (
            1 - np.clip(self.cover, 0, 1) if self.cover is not None and self.cover.any() else None
        )

    @cached_property
    def window(self) -> Array:
        """`plate` with the cover painted out."""
        return self.plate if self.clear is None else without_cover(self.plate, self.clear)

    def behind(self, mask: Array | None) -> Sight:
        """The same, with more in front of the face."""
        if mask is None or not mask.any():
            return self
        cover = mask if self.cover is None else np.maximum(self.cover, mask)
        return Sight(self.box, self.stored, cover)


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
