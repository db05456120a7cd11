"""Following all the faces in view, as they come, cross and go."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

from ..geometry import Array
from . import turned
from .appearance import appearance_of, nearest
from .crops import CROP_PER_FACE, Crop
from .finder import Finder, Observation
from .follow import Follower, TurningFollower
from .tracklets import Tracklet, spread

if TYPE_CHECKING:
    from ..media import Frame

Refine = Callable[["Frame", Array, dict[str, Any]], Array]
"""Improves one face's (468, 3) points in plate pixels. Its dict lasts as long as the tracklet."""

# Crops nearer than this, as a share of the larger one's side, are on the same face.
_SAME_FACE_DISTANCE = 0.15
# The detector's rough crops stray further, and so do its hits on a known face's ear or chin.
_KNOWN_CANDIDATE_DISTANCE = 0.3
# Recent frames are kept, so that a face found late can be followed back to its entrance.
_RECENT_PIXELS = 60_000_000
_MOST_RECENT_FRAMES = 60
# A lost face's place is watched for this long, at every few frames.
_WATCH_FRAMES = 48
_WATCH_EVERY_FRAMES = 3
# Profiles are searched for at this interval, and then followed back.
_PROFILE_EVERY_FRAMES = 24
# Two followers on one face are judged by how each looked before they met.
_BEFORE_MEETING = slice(-6, -2)


@dataclass(eq=False)
class _Followed:
    follower: Follower
    tracklet: Tracklet
    latest: Observation
    state: dict[str, Any] = field(default_factory=dict)

    def appearance_drift(self) -> float:
        appearances = list(self.tracklet.appearances.values())
        return nearest(
            spread(appearances[_BEFORE_MEETING] or appearances[:1]), appearance_of(self.latest)
        )


class MultiFaceTracker:
    """Give it each frame with `step`, and tiles to `search`; `finish` returns the tracklets."""

    def __init__(
        self,
        finder: Finder,
        refine: Refine | None,
        least_face_px: float,
        most_faces: int,
        start: int = 0,
    ) -> None:
        """`start` is the position of the first frame."""
        self._finder = finder
        self._refine = refine
        self._least_side_px = least_face_px * CROP_PER_FACE
        self._most_faces = most_faces
        kept = _RECENT_PIXELS // (finder.canvas.width * finder.canvas.height)
        self._kept = min(max(kept, 2), _MOST_RECENT_FRAMES)
        self._recent: deque[Frame] = deque(maxlen=self._kept)
        self._position = self._scene_start = start - 1
        self._followed: list[_Followed] = []
        self._ended: list[Tracklet] = []
        self._lost: list[Tracklet] = []

    @property
    def crops(self) -> list[Crop]:
        """Where the followed faces are."""
        return [face.follower.crop for face in self._followed]

    def cut(self) -> None:
        """End every tracklet, because the next frame shows another scene."""
        if self._recent:
            self._search_profiles()
        self._scene_start = self._position
        self._ended += [face.tracklet for face in self._followed]
        self._followed, self._lost = [], []
        self._recent.clear()

    def jump(self) -> None:
        """Follow on in new tracklets, because the next frame may be a jump cut."""
        for face in self._followed:
            face.follower, face.state = TurningFollower(self._finder, face.latest), {}
            self._ended.append(face.tracklet)
            face.tracklet = Tracklet(face.tracklet.stop)

    def finish(self) -> list[Tracklet]:
        self.cut()
        return self._ended

    def resume(self, crops: Iterable[Crop]) -> None:
        """Follow faces that are known to be in the latest frame, however hard they are to find."""
        frame = self._recent[-1]
        for crop in crops:
            observation = self._finder.follow(frame, crop) or turned.follow(
                self._finder, frame, crop
            )
            if observation and not _is_near(observation.crop, self.crops, _SAME_FACE_DISTANCE):
                self._start(observation)

    def step(self, frame: Frame) -> None:
        """Follow the known faces into the next frame."""
        self._position += 1
        self._recent.append(frame)
        for face in list(self._followed):
            observation = face.follower.step(frame)
            if observation is None:
                self._lose(face, face.tracklet)
            else:
                self._record(face, frame, observation)
        for pair in combinations(self._followed, 2):
            met = pair[0].follower.crop.distance(pair[1].follower.crop) < _SAME_FACE_DISTANCE
            if met and all(face in self._followed for face in pair):
                hidden = max(pair, key=_Followed.appearance_drift)
                self._lose(hidden, hidden.tracklet.before_jump(appearance_of(hidden.latest)))
        self._lost = [
            tracklet for tracklet in self._lost if self._position - tracklet.stop < _WATCH_FRAMES
        ]
        self.search(
            Follower.surroundings(tracklet.crops[-1])
            for tracklet in self._lost
            if (self._position - tracklet.stop) % _WATCH_EVERY_FRAMES == 1
        )
        if (self._position - self._scene_start) % min(_PROFILE_EVERY_FRAMES, self._kept) == 0:
            self._search_profiles()

    def _search_profiles(self) -> None:
        frame = self._recent[-1]
        for crop in turned.candidates(self._finder, frame):
            is_new = not _is_near(crop, self.crops, _KNOWN_CANDIDATE_DISTANCE)
            if is_new and crop.side >= self._least_side_px and len(self.crops) < self._most_faces:
                observation = turned.discover(self._finder, frame, crop)
                if observation and not _is_near(
                    observation.crop, self.crops, _KNOWN_CANDIDATE_DISTANCE
                ):
                    self._start(observation)

    def search(self, tiles: Iterable[Crop]) -> None:
        """Look for new faces in tiles of the latest frame."""
        frame = self._recent[-1]
        self.admit([crop for tile in tiles for crop in self._finder.candidates(frame, tile)])

    def admit(self, candidates: list[Crop]) -> None:
        """Follow those of some rough crops that hold new faces, the largest first."""
        for crop in sorted(candidates, key=lambda crop: -crop.side):
            if crop.side < self._least_side_px or _is_near(
                crop, self.crops, _KNOWN_CANDIDATE_DISTANCE
            ):
                continue
            is_full = len(self._followed) >= self._most_faces
            smallest = min(self._followed, key=lambda face: face.follower.crop.side, default=None)
            if is_full and smallest and crop.side < 1.5 * smallest.follower.crop.side:
                continue
            observation = self._finder.discover(self._recent[-1], crop)
            if observation and not _is_near(observation.crop, self.crops, _SAME_FACE_DISTANCE):
                if is_full and smallest:
                    self._lose(smallest, smallest.tracklet)
                self._start(observation)

    def _start(self, observation: Observation) -> None:
        frames = list(self._recent)
        history = [*reversed(self._trace_back(observation, frames[:-1])), observation]
        tracklet = Tracklet(self._position + 1 - len(history))
        face = _Followed(TurningFollower(self._finder, observation), tracklet, observation)
        for frame, seen in zip(frames[-len(history) :], history, strict=True):
            self._record(face, frame, seen)
        self._followed.append(face)
        self._lost = [
            lost
            for lost in self._lost
            if lost.crops[-1].distance(observation.crop) > _KNOWN_CANDIDATE_DISTANCE
        ]

    def _trace_back(self, start: Observation, frames: list[Frame]) -> list[Observation]:
        """The face in the frames before, latest first, until it is lost or is on record."""
        first = self._position - len(frames)
        others = [face.tracklet for face in self._followed] + [
            r for r in self._ended if r.stop > first
        ]
        follower = TurningFollower(self._finder, start)
        found = []
        for position, frame in reversed(list(enumerate(frames, first))):
            taken = [r.crops[position - r.start] for r in others if r.start <= position < r.stop]
            observation = follower.step(frame)
            if observation is None or _is_near(observation.crop, taken, _SAME_FACE_DISTANCE):
                break
            found.append(observation)
        return found

    def _record(self, face: _Followed, frame: Frame, observation: Observation) -> None:
        points = self._finder.canvas.to_plate(observation.points)
        if self._refine is not None:
            points = self._refine(frame, points, face.state)
        face.tracklet.append(points, observation)
        face.latest = observation

    def _lose(self, face: _Followed, tracklet: Tracklet) -> None:
        self._followed.remove(face)
        if len(tracklet):
            self._ended.append(tracklet)
            self._lost.append(tracklet)


def _is_near(crop: Crop, others: list[Crop], distance: float) -> bool:
    return any(crop.distance(other) < distance for other in others)
