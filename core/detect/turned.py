"""Faces that the landmark network cannot hold alone: in profile, or turning in the dark.

YuNet says where the face is. The landmarks count where they agree with it, and elsewhere the
generic mesh stands in for them, until the tracker fits it to the silhouette.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ..face import generic
from ..face.landmarks import (
    EYE_CORNERS,
    LEFT_LIDS,
    MOUTH_CORNERS,
    NOSE_TIP,
    RIGHT_LIDS,
)
from ..face.pose import Pose
from ..geometry import Array
from .crops import QUARTER_TURNS, Crop, exposed
from .finder import LEAST_PRESENCE, Finder, Observation
from .networks import PATCH_PX, TILE_PX
from .tracklets import Tracklet

if TYPE_CHECKING:
    from ..media import Frame

ROUGH_CONFIDENCE = 0.25
"""Marks an observation that is only the generic mesh, put about where the face is."""
# From this turn on, the landmark network starts to lose faces and to invent others.
_PROFILE_DEGREES = 55.0
# A face that it loses when turned less than this is covered or blurred, and has no outline to fit.
_LEAST_ROUGH_DEGREES = 42.0
# From this turn on, a face looks as unlike itself as a stranger does.
_UNLIKE_DEGREES = 35.0
# A whole picture is searched at this size, which shows faces down to a twentieth of it.
_SEARCH_PX = 320
_LEAST_NEW_SCORE, _LEAST_SCORE = 0.8, 0.7
_TILE_PER_CROP = 1.8
# As shares of the crop's side: how far a face goes in a frame, and how rough YuNet's points are.
_MOST_STEP, _MOST_DISAGREEMENT = 0.35, 0.07
_MOST_ZOOM = 1.5
_LOOKS = 2


def turn_degrees(points: Array) -> Array:
    """How far (..., 468, 3) landmarks in square pixels are turned from the camera."""
    right = points[..., EYE_CORNERS[1], :] - points[..., EYE_CORNERS[0], :]
    return np.degrees(np.arcsin(np.abs(right[..., 2]) / np.linalg.norm(right, axis=-1)))


def is_in_profile(observation: Observation) -> bool:
    return bool(turn_degrees(observation.points) > _PROFILE_DEGREES)


def with_frontal_appearances(tracklet: Tracklet) -> Tracklet:
    """Its turned frames take the appearance of the nearest frontal one, or of the least turned."""
    turns = {
        at: float(turn_degrees(tracklet.points[at - tracklet.start])) for at in tracklet.appearances
    }
    if max(turns.values(), default=0) < _UNLIKE_DEGREES:
        return tracklet
    plain = np.array([at for at in turns if turns[at] <= max(_UNLIKE_DEGREES, min(turns.values()))])
    return replace(
        tracklet,
        appearances={at: tracklet.appearances[plain[np.abs(plain - at).argmin()]] for at in turns},
    )


def candidates(finder: Finder, frame: Frame) -> list[Crop]:
    """Rough crops of the profiles in a whole picture."""
    canvas = finder.canvas
    size = np.array([canvas.width * canvas.pixel_aspect, canvas.height])
    small = np.maximum(np.round(size * _SEARCH_PX / size.max()), 32).astype(int)
    picture = frame.view8(None, (int(small[0]), int(small[1])))
    found = finder.turned_detector(picture, _LEAST_NEW_SCORE)
    meshes = [rough_mesh((features + 0.5) * size / small - 0.5) for features in found]
    return [Crop.around_face(mesh) for mesh in meshes if turn_degrees(mesh) > _PROFILE_DEGREES]


def discover(finder: Finder, frame: Frame, crop: Crop) -> Observation | None:
    """The profile in a rough crop, if a closer look bears it out."""
    observation = follow(finder, frame, crop, _LEAST_NEW_SCORE)
    return observation if observation and is_in_profile(observation) else None


def follow(
    finder: Finder, frame: Frame, crop: Crop, least_score: float = _LEAST_SCORE
) -> Observation | None:
    """The face about where it is expected. It is rough only if it is well turned."""
    mesh = _mesh_near(finder, frame, crop, least_score)
    if mesh is None:
        return None
    rough, turn = Crop.around_face(mesh), turn_degrees(mesh)
    for _ in range(_LOOKS):
        seen = finder.landmarks_in(frame, crop, expose=True)
        apart = np.linalg.norm(_features(seen.points) - _features(mesh), axis=1).mean()
        agrees = apart < _MOST_DISAGREEMENT * rough.side
        if agrees and seen.confidence >= LEAST_PRESENCE:
            return seen
        crop = seen.crop if agrees else rough
        if agrees:  # Even unsure landmarks tell the turn better than five points do.
            turn = np.maximum(turn, turn_degrees(seen.points))
    if turn < _LEAST_ROUGH_DEGREES:
        return None
    to_patch = cv2.invertAffineTransform(rough.placement(PATCH_PX))
    in_patch = np.c_[
        mesh[:, :2] @ to_patch[:, :2].T + to_patch[:, 2], mesh[:, 2] * PATCH_PX / rough.side
    ]
    patch = finder.canvas.cut(frame, rough, PATCH_PX)
    return Observation(mesh, ROUGH_CONFIDENCE, rough, patch, in_patch)


def _mesh_near(finder: Finder, frame: Frame, crop: Crop, least_score: float) -> Array | None:
    # YuNet errs in a profile's roll, and a tile that took on that roll would add the errors up.
    roll = round(crop.roll / QUARTER_TURNS[0]) * QUARTER_TURNS[0]
    tile = Crop(crop.x, crop.y, crop.side * _TILE_PER_CROP, roll)
    placement = tile.placement(TILE_PX)
    picture = exposed(finder.canvas.cut(frame, tile, TILE_PX))
    for features in finder.turned_detector(picture, least_score):
        mesh = rough_mesh(features @ placement[:, :2].T + placement[:, 2])
        found = Crop.around_face(mesh)
        zoom = max(found.side / crop.side, crop.side / found.side)
        if zoom < _MOST_ZOOM and found.distance(crop) < _MOST_STEP:
            return mesh
    return None


def _features(points: Array) -> Array:
    """YuNet's five points, from (468, 3) landmarks."""
    eyes = [points[list(lids[0] + lids[1]), :2].mean(axis=0) for lids in (RIGHT_LIDS, LEFT_LIDS)]
    return np.vstack([*eyes, points[[NOSE_TIP, *MOUTH_CORNERS], :2]])


@cache
def _turned_meshes() -> tuple[Array, Array]:
    """The generic mesh at every few degrees of yaw, and its five points as complex numbers."""
    angles = np.radians(np.arange(-90, 91, 3))[:, None] * (0, 1, 0)
    poses = Pose.from_angles(angles, np.zeros((len(angles), 2)), np.ones(len(angles)))
    meshes = poses.to_picture(generic.vertices())
    return meshes, np.array([_features(mesh) for mesh in meshes]) @ [1, 1j]


def rough_mesh(features: Array) -> Array:
    """The generic (468, 3) mesh, laid on YuNet's (5, 2) points."""
    (meshes, models), seen = _turned_meshes(), features @ [1, 1j]
    centred = models - models.mean(axis=1, keepdims=True)
    factors = centred.conj() @ seen / (np.abs(centred) ** 2).sum(axis=1)
    best = np.linalg.norm(factors[:, None] * centred + seen.mean() - seen, axis=1).argmin()
    placed = factors[best] * (meshes[best, :, :2] @ [1, 1j] - models[best].mean()) + seen.mean()
    return np.c_[placed.real, placed.imag, abs(factors[best]) * meshes[best, :, 2]]
