"""Measure the teeth and the tongue in a tracked clip."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..face.model import INSIDE_COLUMNS
from ..face.parameters import lip_gap
from ..geometry import Array
from ..lips.cutout import Cutout
from ..lips.interior import LEGIBLE_SPANS, POINTS, Interior, inside_keys, read_interior
from ..media import Clip, Frame
from ..progress import Progress, no_progress
from ..workers.sharing import share_frames
from .track import FaceTrack

# At this size a pixel is about one of the rows that are read.
_SPAN_PX = 130
_STAGE = "Reading the teeth"


def interior_in(frame: Frame, track: FaceTrack) -> Interior:
    points = track.points_px(frame.index)
    zoom = _SPAN_PX / float(track.pose.span_px[frame.index])
    cutout = Cutout.around(frame, points[POINTS], 2 / min(zoom, 1), zoom)

    def sample(places: Array) -> Array:
        return cutout.sample(places) / 255

    return read_interior(sample, points)


def interiors(
    *, clip: Clip, indices: Array, track: FaceTrack, progress: Progress
) -> Iterator[Interior]:
    """A worker's task."""
    for done, frame in enumerate(clip.frames_at(indices), 1):
        yield interior_in(frame, track)
        progress(_STAGE, done, len(indices))


def with_inside(clip: Clip, track: FaceTrack, progress: Progress = no_progress) -> FaceTrack:
    """`track` with Teeth Apart and Tongue read from the picture, wherever the lips are parted."""
    gaps, values = lip_gap(track.values), track.values.copy()
    parted = np.flatnonzero(track.present & (gaps > LEGIBLE_SPANS[0]))
    seen = list(share_frames(interiors, clip, parted, {"track": track}, _STAGE, progress))
    values[:, INSIDE_COLUMNS] = 0
    if seen:
        every = Interior(*map(np.array, zip(*seen, strict=True)))
        values[parted, INSIDE_COLUMNS] = inside_keys(every, gaps[parted])
    return replace(track, values=values)
