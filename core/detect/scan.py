"""One pass over a clip that finds its shots and follows its faces."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..progress import Progress
from .chunks import ScanChunk
from .crops import Canvas, Crop
from .finder import Finder
from .multi_face import MultiFaceTracker, Refine
from .search import TileScheduler, pyramid, turned
from .shots import NEW_SCENE_CHANGE, THUMBNAIL, ShotFinder

if TYPE_CHECKING:
    from ..media import Clip, Frame

# Tiles that the scheduler may search in a frame. With no face to follow there is time to spare.
_TILES_PER_FRAME = 0.34
_TILES_PER_EMPTY_FRAME = 3
# The detector's idea of a face's size is rough, so somewhat smaller faces are let in.
_SIZE_LENIENCY = 0.6
# After a cut to no upright face, this many of the coarsest levels are searched at every roll.
_TURNED_LEVELS = 2
# Faces of this width are searched for. Halving it makes searching four times the work.
_SMALLEST_FACE_PX = 60.0
# This many faces are followed at once. In a crowd, they are the largest.
_MOST_FACES = 8


class _Scanner:
    """Decides, frame by frame, how hard to look for new faces."""

    def __init__(self, clip: Clip, refine: Refine | None, start: int) -> None:
        canvas, self._start = Canvas(clip.width, clip.height, float(clip.pixel_aspect)), start
        smallest_px = min(_SMALLEST_FACE_PX, min(canvas.width, canvas.height) / 4)
        self._levels = pyramid(canvas, smallest_px)
        self._tiles = [tile for level in self._levels for tile in level]
        self._scheduler = TileScheduler(canvas, self._tiles, THUMBNAIL)
        self._allowance = 0.0
        self._is_swept = False
        self.shots = ShotFinder()
        least_px = smallest_px * _SIZE_LENIENCY
        self.tracker = MultiFaceTracker(Finder(canvas), refine, least_px, _MOST_FACES, start)

    def scan(
        self, frames: Iterable[Frame], expected: int, progress: Progress, known: Sequence[Crop] = ()
    ) -> ScanChunk:
        times: list[float] = []
        for frame in frames:
            self._step(frame, () if times else known)
            times.append(frame.seconds)
            progress("Finding faces", len(times), max(expected, len(times)))
        return ScanChunk(self._start, np.array(times), *self.shots.kept, self.tracker.finish())

    def _step(self, frame: Frame, known: Sequence[Crop]) -> None:
        thumbnail = frame.view8(None, THUMBNAIL)
        jolt = self.shots.add(thumbnail)
        before = self.tracker.crops
        is_new_scene = jolt > NEW_SCENE_CHANGE or self.shots.is_blank
        if is_new_scene:
            self.tracker.cut()
        elif jolt:
            self.tracker.jump()
        self.tracker.step(frame)
        self.tracker.resume(known)
        self._scheduler.observe(thumbnail, self.tracker.crops)
        if self.shots.is_blank:
            return
        if is_new_scene or not self._is_swept or (jolt and len(self.tracker.crops) < len(before)):
            self.tracker.admit(before)
            self._sweep()
        elif self.tracker.crops:
            self._allowance = min(self._allowance, 1.0) + _TILES_PER_FRAME
            if self._allowance >= 1 and (tile := self._scheduler.next_tile()):
                self._allowance -= 1
                self.tracker.search([tile])
        else:
            self.tracker.search(
                filter(None, [self._scheduler.next_tile() for _ in range(_TILES_PER_EMPTY_FRAME)])
            )

    def _sweep(self) -> None:
        self.tracker.search(self._tiles)
        self._scheduler.mark_swept()
        # The first frame may be all there is, so it is searched to the end.
        for level in self._levels[: _TURNED_LEVELS if self._is_swept or self._start else None]:
            if not self.tracker.crops:
                self.tracker.search(turned(level))
        self._is_swept = True


def scan_chunk(
    clip: Clip,
    start: int,
    stop: int | None,
    progress: Progress,
    refine: Refine | None,
    known: Sequence[Crop] = (),
) -> ScanChunk:
    """Some frames of the whole clip's scan, for `join_chunks`. Faces are `known` in the first.

    `refine` is called on each observation, in order of time for each face. Its state starts empty
    when a face is found, and again after a cut.
    """
    scanner = _Scanner(clip, refine, start)
    expected = (clip.expected_frames if stop is None else stop) - start
    return scanner.scan(clip.frames(start, stop), expected, progress, known)
