"""Measure the teeth and the tongue in a tracked clip."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..face.model import INSIDE_COLUMNS
from ..face.parameters import lip_gap
from ..geometry import Array
from ..lips.interior import LEGIBLE_SPANS, Interior, inside_keys, read_interior
from ..lips.sections import Sections, interior_cutout, read_sections
from ..media import Clip, Frame
from ..progress import Progress, no_progress
from ..workers.sharing import map_frames
from .solve.evidence import Evidence
from .track import FaceTrack

_STAGE = "Reading the teeth"


def interior_in(frame: Frame, track: FaceTrack) -> Interior:
    points = track.points_px(frame.index)
    cutout = interior_cutout(frame, points, float(track.pose.span_px[frame.index]))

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


def _from_sections(
    track: FaceTrack, wanted: Array, evidence: Sequence[Evidence]
) -> Iterator[tuple[int, Interior]]:
    for each in evidence:
        for row, index in enumerate(range(each.frames.start, each.frames.stop)):
            if each.sections and wanted[index]:
                sections = Sections(*(part[row] for part in each.sections))
                mask = track.points_px(index), float(track.pose.span_px[index])
                if interior := read_sections(sections, *mask):
                    yield index, interior


def with_inside(
    clip: Clip,
    track: FaceTrack,
    progress: Progress = no_progress,
    evidence: Sequence[Evidence] = (),
) -> FaceTrack:
    """`track` with Teeth Apart and Tongue read from the picture, wherever the lips are parted.

    Only frames for which the `evidence` does not serve are decoded.
    """
    gaps, values = lip_gap(track.values), track.values.copy()
    is_parted = track.present & (gaps > LEGIBLE_SPANS[0])
    parted, seen = np.flatnonzero(is_parted), dict(_from_sections(track, is_parted, evidence))
    unread = np.setdiff1d(parted, list(seen))
    read = map_frames(interiors, clip, unread, {"track": track}, _STAGE, progress)
    seen |= zip(unread.tolist(), read, strict=True)
    values[:, INSIDE_COLUMNS] = 0
    if seen:
        every = Interior(*map(np.array, zip(*(seen[at] for at in sorted(seen)), strict=True)))
        values[parted, INSIDE_COLUMNS] = inside_keys(every, gaps[parted])
    return replace(track, values=values)
