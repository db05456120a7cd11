"""Occluders for a track of which some stretches have been tracked again.

The search learns from the whole clip, so a new one could change the matte of any frame. The earlier
masks lie on the plate, and still hold wherever the face has moved little.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..geometry import Array, Box
from ..media import Clip, Frame
from ..progress import Progress, no_progress
from ..track.track import FaceTrack, unbroken_runs
from .matte import OcclusionMasks
from .storage import occlusion_of

# A face that was placed this far off, in spans, may have been taken for its own occluder.
_MISPLACED_SPANS = 0.05
# A stretch is searched with this much of the clip either side, to learn the clear face from.
_CONTEXT_SECONDS = 2.0


@dataclass(frozen=True)
class RetrackedMasks:
    """`moved` is how far each frame of `track` lies from the `earlier` one's, in spans."""

    clip: Clip
    earlier: FaceTrack
    track: FaceTrack
    moved: Array
    _found: dict[range | None, OcclusionMasks] = field(default_factory=dict, init=False)

    @cached_property
    def _stretches(self) -> dict[int, range]:
        runs = unbroken_runs((self.moved > _MISPLACED_SPANS) & self.track.present)
        return {at: range(run.start, run.stop) for run in runs for at in range(run.start, run.stop)}

    def stretch_of(self, index: int) -> range | None:
        """The frames with which this one is searched again, if it is."""
        return self._stretches.get(index)

    def find_all(self, progress: Progress) -> None:
        for stretch in {None, *self._stretches.values()}:
            self._masks(stretch, progress)

    def matte(self, frame: Frame, box: Box) -> Array | None:
        """As that of `OcclusionMasks`."""
        return self._masks(self.stretch_of(frame.index)).matte(frame, box)

    def _masks(self, stretch: range | None, progress: Progress = no_progress) -> OcclusionMasks:
        if stretch not in self._found:
            track = self._around(stretch) if stretch else self.earlier
            self._found[stretch] = occlusion_of(self.clip, track, progress, stretch)
        return self._found[stretch]

    def _around(self, stretch: range) -> FaceTrack:
        track, seconds = self.earlier.with_rows(np.array(stretch), self.track), self.track.seconds
        away = np.maximum(seconds[stretch[0]] - seconds, seconds - seconds[stretch[-1]])
        return replace(track, confidence=track.confidence * (away <= _CONTEXT_SECONDS))
