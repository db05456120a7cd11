"""From each frame to key values, with no knowledge of the frames to come."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ..detect.crops import Canvas, Crop
from ..detect.finder import Finder, Observation
from ..detect.follow import Follower
from ..detect.search import pyramid, turned
from ..face.model import Face
from ..face.parameters import EXPRESSION
from ..geometry import Array
from ..track.solve import person
from ..track.solve.frame_solver import solve_keys, solve_pose
from .reading import Reading, State
from .sources import Captured

CALIBRATION_SECONDS = 1.0
# Whoever drives a rig sits near the camera, so the face is at least this share of the picture.
_LEAST_FACE_SHARE = 0.12
# Searching costs a frame no more than following does.
_TILES_PER_FRAME = 4
# The neutral face is learnt from this many frames at most, which takes less than a frame's time.
_CALIBRATION_FRAMES = 10


class LiveTracker:
    """Follows the largest face that it first finds, and takes its first second as neutral."""

    def __init__(self) -> None:
        # Everything slow is loaded now, so that the first frames do not wait for it.
        self._finder = Finder(Canvas(0, 0))
        self._face, self._floor = Face(), 0.0
        self._follower: Follower | None = None
        self._tiles: Iterator[Crop] = iter(())
        self._neutral: list[tuple[float, Array]] | None = []

    def calibrate(self) -> None:
        """Take the next second as the neutral face."""
        self._neutral = []

    def read(self, captured: Captured) -> Reading:
        observation = self._find(captured)
        if observation is None:
            return Reading(captured.seconds, State.NO_FACE, np.zeros(len(EXPRESSION)))
        if self._neutral is not None:
            self._collect(self._neutral, captured.seconds, observation.points)
        pose, shapes = solve_pose(observation.points[None], self._face.rest)
        values = solve_keys(self._face, person.remove_floor(shapes, self._floor), pose.view)[0]
        state = State.TRACKING if self._neutral is None else State.CALIBRATING
        return Reading(captured.seconds, state, values)

    def _collect(self, neutral: list[tuple[float, Array]], seconds: float, points: Array) -> None:
        """The first frame gives a rough neutral face at once, and the whole second a steady one."""
        neutral.append((seconds, points))
        is_done = seconds - neutral[0][0] >= CALIBRATION_SECONDS
        if is_done or len(neutral) == 1:
            step = -(-len(neutral) // _CALIBRATION_FRAMES)
            examples = np.array([each for _, each in neutral[::step]])
            self._face = Face(person.learn_rest(examples, 1.0), self._face.keys)
            self._floor = person.gap_floor(solve_pose(examples, self._face.rest)[1])
        if is_done:
            self._neutral = None

    def _find(self, captured: Captured) -> Observation | None:
        frame, finder = captured.frame, self._finder
        canvas = Canvas(frame.width, frame.height, captured.pixel_aspect)
        if canvas != finder.canvas:
            levels = pyramid(canvas, _LEAST_FACE_SHARE * min(frame.width, frame.height))
            self._tiles = itertools.cycle([*itertools.chain(*levels), *turned(levels[0])])
            finder.canvas, self._follower = canvas, None
        if self._follower and (observation := self._follower.step(frame)):
            return observation
        self._follower = None
        for tile in itertools.islice(self._tiles, _TILES_PER_FRAME):
            for crop in sorted(finder.candidates(frame, tile), key=lambda crop: -crop.side):
                if observation := finder.discover(frame, crop):
                    self._follower = Follower(finder, observation.crop)
                    return observation
        return None
