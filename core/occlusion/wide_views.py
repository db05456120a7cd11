"""The pictures in which hands are sought, cut only once they are wanted."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..geometry import Array
from ..media import Clip
from ..track.track import FaceTrack
from .closeup import cut, placement_of

WIDE_PX, WIDE_PX_PER_SPAN = 320, 68
"""A wide view shares its pivot with the close-up, and holds the whole of a hand that reaches it."""


class WideViews:
    """One for each of `indices`. Most hints are no hand, and need only the `first` rows."""

    def __init__(
        self,
        clip: Clip,
        track: FaceTrack,
        indices: Array,
        first: Sequence[int],
        tick: Callable[[], None],
    ) -> None:
        self._clip, self._track, self._indices, self._tick = clip, track, indices, tick
        self._views: dict[int, Array] = {}
        self._cut(np.unique(first))

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, row: int) -> Array:
        if row not in self._views:
            self._cut(np.setdiff1d(np.arange(len(self)), list(self._views)))
        return self._views[row]

    def _cut(self, rows: Array) -> None:
        frames = self._clip.frames_at(self._indices[rows.astype(int)])
        for row, frame in zip(rows.tolist(), frames, strict=True):
            self._tick()
            wide = placement_of(self._track, frame.index, WIDE_PX, WIDE_PX_PER_SPAN)
            self._views[row] = cut(frame, wide, WIDE_PX, black_outside=True)
