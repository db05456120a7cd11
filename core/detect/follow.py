"""Following one face from frame to frame."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from . import turned
from .crops import Crop
from .finder import Finder, Observation

if TYPE_CHECKING:
    from ..media import Frame

# Any change of crop, however small, shakes the landmarks by a few tenths of a patch pixel. So the
# crop stays where it is until the face has strayed by this share of its side.
_SLACK = 0.02
# Slower motion than this, in crop sides a frame, is not worth predicting.
_STILL_SPEED = 0.01
# A lost face is looked for in a tile this many crops wide.
_RECOVERY_SCALE = 2.2
# A face that is found again must be about as large as it was, and near.
_MOST_RECOVERY_ZOOM = 1.5
_MOST_RECOVERY_DISTANCE = 0.7


class Follower:
    """Keeps the crop on a face. The points are never smoothed, so they never lag."""

    def __init__(self, finder: Finder, crop: Crop) -> None:
        self._finder = finder
        self.crop = self._held = crop
        self._velocity = (0.0, 0.0)

    def step(self, frame: Frame) -> Observation | None:
        """The face in the next frame, or None if it is not to be seen."""
        across, down = self._velocity
        expected = self.crop._replace(x=self.crop.x + across, y=self.crop.y + down)
        self._held = self._held.dragged_to(expected, _SLACK)
        observation = self._observe(frame)
        if observation is not None:
            across, down = observation.crop.x - self.crop.x, observation.crop.y - self.crop.y
            speed = math.hypot(across, down) / self.crop.side
            trust = speed**2 / (speed**2 + _STILL_SPEED**2)
            self._velocity = (across * trust, down * trust)
            self.crop = observation.crop
        return observation

    def _observe(self, frame: Frame) -> Observation | None:
        return self._finder.follow(frame, self._held) or self.recover(frame)

    @staticmethod
    def surroundings(crop: Crop) -> Crop:
        """The tile in which to look for a face that was last seen in `crop`."""
        return crop._replace(side=crop.side * _RECOVERY_SCALE)

    def recover(self, frame: Frame) -> Observation | None:
        """A face near the last place, found by the detector."""
        tile = self.surroundings(self.crop)
        for crop in sorted(self._finder.candidates(frame, tile), key=self.crop.distance):
            zoom = max(crop.side / self.crop.side, self.crop.side / crop.side)
            if zoom < _MOST_RECOVERY_ZOOM and crop.distance(self.crop) < _MOST_RECOVERY_DISTANCE:
                return self._finder.confirm(frame, crop)
        return None


class TurningFollower(Follower):
    """Also carries a face through a turn to profile, where its observations may be rough."""

    def __init__(self, finder: Finder, start: Observation) -> None:
        super().__init__(finder, start.crop)
        self._is_in_profile = turned.is_in_profile(start)

    def _observe(self, frame: Frame) -> Observation | None:
        finder, crop = self._finder, self.crop
        if self._is_in_profile:
            # The landmark network may now be sure of a wrong face, so it comes second.
            observation = turned.follow(finder, frame, crop) or finder.follow(frame, crop)
        else:
            observation = super()._observe(frame) or turned.follow(finder, frame, crop)
        self._is_in_profile = observation is not None and turned.is_in_profile(observation)
        return observation
