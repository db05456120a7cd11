"""A face's occlusion masks are found once for a clip, and kept in the cache."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..face.landmarks import CHIN, EYE_CORNERS, LIP_MIDDLES, MOUTH_CORNERS
from ..geometry import Array, Box
from ..media import Clip, Frame
from ..progress import Progress, no_progress
from ..storage.arrays import ArrayFormat, read_arrays, write_arrays
from ..storage.cache import cache_folder
from ..storage.keys import cache_key
from ..track.track import FaceTrack, unbroken_runs
from .matte import OcclusionMasks
from .search import FrameCallback, search_clip

_FORMAT = ArrayFormat("appearance")
# A track that has been through Blender's keyframes is the same track to within this.
_SAME_TRACK_PX = 0.05
# Faces in one clip get files of their own by their place, counted in cells of this size.
_PLACE_CELL_PX = 32
_KEY_POINTS = [*EYE_CORNERS, *MOUTH_CORNERS, *LIP_MIDDLES, CHIN]
# A face that was placed this far off, in spans, may have been taken for its own occluder.
_MISPLACED_SPANS = 0.05
# A stretch is searched with this much of the clip either side, to learn the clear face from.
_CONTEXT_SECONDS = 2.0


def occlusion_of(
    clip: Clip, track: FaceTrack, progress: Progress = no_progress, part: range | None = None
) -> OcclusionMasks:
    """The occlusion masks of a tracked face, through the cache.

    A search that is for a `part` of the clip is kept beside that of the whole.
    """
    return occlusion_with(clip, track, None, progress, part)[0]


def occlusion_with(
    clip: Clip,
    track: FaceTrack,
    callback: FrameCallback | None,
    progress: Progress,
    part: range | None = None,
) -> tuple[OcclusionMasks, dict[int, Any]]:
    """`search_clip`, through the cache. The callback is not run if that has the masks."""
    points_px = _key_points(track)
    place = points_px[:1].mean(axis=1) // _PLACE_CELL_PX
    name = cache_key(__name__, clip.fingerprint, track.present, track.shots, place, part)
    path = cache_folder("appearances") / f"{name}.npz"
    try:
        kept = read_arrays(path, _FORMAT)
        if np.allclose(kept["points_px"], points_px, rtol=0, atol=_SAME_TRACK_PX):
            masks = dict(zip(kept["frames"].tolist(), kept["masks"], strict=True))
            return OcclusionMasks(track, masks, bool(kept["is_still"])), {}
    except (InputError, KeyError, ValueError):
        pass  # A missing or damaged cache entry is only work to do again.
    found, results = search_clip(clip, track, callback, progress)
    arrays = {"frames": list(found.masks), "masks": list(found.masks.values())}
    write_arrays(path, _FORMAT, {"points_px": points_px, "is_still": found.is_still, **arrays})
    return found, results


def _key_points(track: FaceTrack) -> Array:
    """A few points of every frame that shows the face, which any edit of the track moves."""
    face, seen = track.face, np.flatnonzero(track.present)
    moves = np.tensordot(track.values[seen], face.keys[:, _KEY_POINTS], 1)
    return track.pose[seen].project(face.rest[_KEY_POINTS] + moves).astype(np.float32)


@dataclass(frozen=True)
class RetrackedMasks:
    """For a `track` whose frames have `moved` by so many spans from an `earlier` one's.

    The search learns from the whole clip, so a new one could change the matte of any frame. The
    earlier masks lie on the plate, and still hold wherever the face has moved little.
    """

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
