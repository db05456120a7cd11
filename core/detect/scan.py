"""One pass over a clip that finds its shots and follows its faces."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..progress import Progress, no_progress
from .crops import Canvas, Crop
from .crowd import Crowd, Refine
from .finder import Finder
from .parts import Part, join_parts
from .results import Scan
from .search import Patrol, pyramid, turned
from .shots import NEW_SCENE_CHANGE, THUMBNAIL, ShotFinder

if TYPE_CHECKING:
    from ..media import Clip, Frame

# Tiles that the patrol may search in a frame. With no face to follow there is time to spare.
_TILES_PER_FRAME = 0.34
_TILES_PER_EMPTY_FRAME = 3
# The detector's idea of a face's size is rough, so somewhat smaller faces are let in.
_SIZE_LENIENCY = 0.6
# After a cut to no upright face, this many of the coarsest levels are searched at every roll.
_TURNED_LEVELS = 2


@dataclass(frozen=True)
class ScanOptions:
    frames: range | None = None
    """The clip's frames to scan, or None for all."""
    smallest_face_px: float = 60.0
    """Faces of this width are searched for. Halving it makes searching four times the work."""
    most_faces: int = 8
    """How many faces are followed at once. In a crowd, these are the largest."""


class _Scanner:
    """Decides, frame by frame, how hard to look for new faces."""

    def __init__(
        self, clip: Clip, options: ScanOptions, refine: Refine | None, start: int = 0
    ) -> None:
        canvas, self._start = Canvas(clip.width, clip.height, float(clip.pixel_aspect)), start
        smallest_px = min(options.smallest_face_px, min(canvas.width, canvas.height) / 4)
        self._levels = pyramid(canvas, smallest_px)
        self._tiles = [tile for level in self._levels for tile in level]
        self._patrol = Patrol(canvas, self._tiles, THUMBNAIL)
        self._allowance = 0.0
        self._is_swept = False
        self.shots = ShotFinder()
        least_px = smallest_px * _SIZE_LENIENCY
        self.crowd = Crowd(Finder(canvas), refine, least_px, options.most_faces, start)

    def scan(
        self, frames: Iterable[Frame], expected: int, progress: Progress, known: Sequence[Crop] = ()
    ) -> Part:
        times: list[float] = []
        for frame in frames:
            self._step(frame, () if times else known)
            times.append(frame.seconds)
            progress("Finding faces", len(times), max(expected, len(times)))
        return Part(self._start, np.array(times), *self.shots.kept, self.crowd.finish())

    def _step(self, frame: Frame, known: Sequence[Crop]) -> None:
        thumbnail = frame.view8(None, THUMBNAIL)
        jolt = self.shots.add(thumbnail)
        before = self.crowd.crops
        is_new_scene = jolt > NEW_SCENE_CHANGE or self.shots.is_blank
        if is_new_scene:
            self.crowd.cut()
        elif jolt:
            self.crowd.jump()
        self.crowd.step(frame)
        self.crowd.resume(known)
        self._patrol.watch(thumbnail, self.crowd.crops)
        if self.shots.is_blank:
            return
        if is_new_scene or not self._is_swept or (jolt and len(self.crowd.crops) < len(before)):
            self.crowd.admit(before)
            self._sweep()
        elif self.crowd.crops:
            self._allowance = min(self._allowance, 1.0) + _TILES_PER_FRAME
            if self._allowance >= 1 and (tile := self._patrol.take()):
                self._allowance -= 1
                self.crowd.search([tile])
        else:
            self.crowd.search(
                filter(None, [self._patrol.take() for _ in range(_TILES_PER_EMPTY_FRAME)])
            )

    def _sweep(self) -> None:
        self.crowd.search(self._tiles)
        self._patrol.swept()
        # The first frame may be all there is, so it is searched to the end.
        for level in self._levels[: _TURNED_LEVELS if self._is_swept or self._start else None]:
            if not self.crowd.crops:
                self.crowd.search(turned(level))
        self._is_swept = True


def scan_clip(
    clip: Clip,
    options: ScanOptions | None = None,
    progress: Progress = no_progress,
    refine: Refine | None = None,
) -> Scan:
    """Find the shots, and the landmarks of every person in every frame.

    `refine` is called on each sighting, in order of time for each face. Its state starts empty
    when a face is found, and again after a cut.
    """
    options = options or ScanOptions()
    wanted = options.frames
    first = 0 if wanted is None else wanted.start
    frames = clip.frames(first, None if wanted is None else wanted.stop)
    expected = clip.expected_frames if wanted is None else len(wanted)
    part = _Scanner(clip, options, refine).scan(frames, expected, progress)
    return join_parts(clip, [part], first)


def scan_part(
    clip: Clip,
    start: int,
    stop: int | None,
    progress: Progress,
    refine: Refine | None,
    known: Sequence[Crop] = (),
) -> Part:
    """Some frames of the whole clip's scan, for `join_parts`. Faces are `known` in the first."""
    scanner = _Scanner(clip, ScanOptions(), refine, start)
    expected = (clip.expected_frames if stop is None else stop) - start
    return scanner.scan(clip.frames(start, stop), expected, progress, known)
