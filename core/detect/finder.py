"""Looking at one frame: faces in a tile, and landmarks in a crop."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..geometry import Array
from .crops import CROP_PER_FACE, QUARTER_TURNS, Canvas, Crop, exposed
from .networks import PATCH_PX, TILE_PX, Detector, Landmarker, TurnedDetector

if TYPE_CHECKING:
    from ..media import Frame

# MediaPipe's own thresholds for a detection, and for a face that is still there.
LEAST_DETECTION = 0.5
LEAST_PRESENCE = 0.5
# A face not seen before has to be more convincing than one that is being followed.
_LEAST_NEW_PRESENCE = 0.9
# The landmarks barely depend on the crop while it is this near to the right one.
_CROP_TOLERANCE = 0.05
_NEW_CROP_TOLERANCE = 0.012
_MOST_PASSES = 3
_MOST_NEW_PASSES = 5
# With less of the face in the picture, the network invents the rest.
_LEAST_INSIDE = 0.4
# Ears, hands and folds of cloth can please both networks once. Real faces also score well in a
# tile centred on them, and keep their landmarks (to about 1% of the crop) when the crop is nudged.
_LEAST_CENTRED_DETECTION = 0.6
_CENTRED_TILE_PER_CROP = 1.2
_MOST_NUDGED_DRIFT = 0.025
# The networks will also see an upright face in one that is upside down, but never this surely.
_SURE_PRESENCE = 1 - 1e-6


class Observation(NamedTuple):
    """One face in one frame."""

    points: Array
    """(468, 3) in square pixels."""
    confidence: float
    crop: Crop
    """The crop that these points call for."""
    patch: Array
    """What the network saw."""
    patch_points: Array
    """(468, 3) in the patch's pixels."""
    inside: float = 1.0
    """The share of the points that are in the picture."""


class Finder:
    """The networks, set to one clip's canvas."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self._detector = Detector()
        self._landmarker = Landmarker()

    @cached_property
    def turned_detector(self) -> TurnedDetector:
        return TurnedDetector()

    def candidates(self, frame: Frame, tile: Crop, least: float = LEAST_DETECTION) -> list[Crop]:
        """Rough crops of what may be faces in a tile, the likeliest first."""
        placement = tile.placement(TILE_PX)
        crops = []
        for _, width, points in self._detector(self.canvas.cut(frame, tile, TILE_PX), least):
            centre, right_eye, left_eye = points @ placement[:, :2].T + placement[:, 2]
            across, down = left_eye - right_eye
            side = CROP_PER_FACE * width * tile.side / TILE_PX
            if side > 0:
                crops.append(Crop(centre[0], centre[1], side, math.atan2(down, across)))
        return crops

    def discover(self, frame: Frame, crop: Crop) -> Observation | None:
        """The face in a rough crop, if there is beyond doubt a face there."""
        observation = self._centred(frame, crop)
        if observation is None:
            return None
        if observation.confidence < _SURE_PRESENCE:
            turns = (crop._replace(roll=crop.roll + turn) for turn in QUARTER_TURNS)
            rivals = filter(None, (self._centred(frame, turn) for turn in turns))
            observation = max([observation, *rivals], key=lambda rival: rival.confidence)
        x, y, side, roll = observation.crop
        nudged = self.landmarks_in(
            frame, Crop(x + 0.03 * side, y - 0.03 * side, 1.05 * side, roll + 0.25)
        )
        drift = np.linalg.norm((nudged.points - observation.points)[:, :2], axis=1).mean() / side
        is_firm = nudged.confidence >= LEAST_PRESENCE and drift < _MOST_NUDGED_DRIFT
        return observation if is_firm else None

    def _centred(self, frame: Frame, crop: Crop) -> Observation | None:
        tile = crop._replace(side=crop.side * _CENTRED_TILE_PER_CROP)
        found = self.candidates(frame, tile, _LEAST_CENTRED_DETECTION)
        return self.confirm(frame, min(found, key=crop.distance)) if found else None

    def confirm(self, frame: Frame, crop: Crop) -> Observation | None:
        """The face in a rough crop, once crop and landmarks agree. None if it is no face."""
        observation = self._settle(frame, crop, _NEW_CROP_TOLERANCE, _MOST_NEW_PASSES)
        return (
            observation if observation and observation.confidence >= _LEAST_NEW_PRESENCE else None
        )

    def follow(self, frame: Frame, crop: Crop) -> Observation | None:
        """The face where it is expected. This costs one inference unless the face has jumped."""
        return self._settle(frame, crop, _CROP_TOLERANCE, _MOST_PASSES)

    def _settle(
        self, frame: Frame, crop: Crop, tolerance: float, passes: int
    ) -> Observation | None:
        observation = None
        for _ in range(passes):
            observation = self.landmarks_in(frame, crop)
            if observation.confidence < LEAST_PRESENCE:
                return None
            if observation.crop.mismatch(crop) < tolerance:
                break
            crop = observation.crop
        if observation is None or observation.inside < _LEAST_INSIDE:
            return None
        return observation

    def landmarks_in(self, frame: Frame, crop: Crop, *, expose: bool = False) -> Observation:
        """One run of the landmark network, whether or not it sees a face."""
        patch = self.canvas.cut(frame, crop, PATCH_PX)
        patch_points, presence = self._landmarker(exposed(patch) if expose else patch)
        placement = crop.placement(PATCH_PX)
        points = np.empty_like(patch_points)
        points[:, :2] = patch_points[:, :2] @ placement[:, :2].T + placement[:, 2]
        points[:, 2] = patch_points[:, 2] * (crop.side / PATCH_PX)
        inside = self.canvas.share_inside(points)
        return Observation(points, presence, Crop.around_face(points), patch, patch_points, inside)
