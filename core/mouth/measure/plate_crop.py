"""A face's window in one frame, and a reader that gets it for the frames round the current one."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...geometry import Array, Box
from ...media import Clip, Frame
from ..images import as_float, inpainted

# Enough for the self-check of one frame, so that several faces can share a reader.
_KEPT_FRAMES = 5
OPAQUE = 0.99
"""Lossy codecs give an opaque picture a little less than full alpha."""


def is_cut_out(frame: Frame, window: Box) -> bool:
    """True if some of the window is transparent."""
    alpha = frame.read_alpha(window)
    return alpha is not None and bool(alpha.min() < OPAQUE)


@dataclass(frozen=True)
class PlateCrop:
    """`stored` is the plate's `box` as textures hold it. `occluder` is 1 on what is in front."""

    box: Box
    stored: Array
    occluder: Array | None

    @cached_property
    def plate(self) -> Array:
        return as_float(self.stored)

    @cached_property
    def visible(self) -> Array | None:
        """0 where the face is hidden. None if nothing is in front."""
        if self.occluder is None or not self.occluder.any():
            return None
        return 1 - np.clip(self.occluder, 0, 1)

    @cached_property
    def window(self) -> Array:
        """`plate` with the occluder painted out, so that the mesh cannot drag it along."""
        return self.plate if self.visible is None else inpainted(self.plate, self.visible)

    def behind(self, mask: Array | None) -> PlateCrop:
        """The same, with more in front of the face."""
        if mask is None or not mask.any():
            return self
        both = mask if self.occluder is None else np.maximum(self.occluder, mask)
        return PlateCrop(self.box, self.stored, both)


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
