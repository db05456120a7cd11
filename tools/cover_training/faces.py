"""Real, uncovered faces, each with what its other frames remember of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from lipdub.core.geometry import Array
from lipdub.core.media import open_clip
from lipdub.core.occlusion.clean_plate import CleanPlate
from lipdub.core.occlusion.crop import PX_PER_SPAN, FaceCrop, crop_face, face_distance
from lipdub.core.track.pipeline import TrackOptions, track_clip

# Larger than a crop, which leaves room to turn and move it.
ROOMY_PX = 136
_FRAMES = 40
_MOST_TURN = 0.95


@dataclass(frozen=True)
class Sight:
    """`normals` is the (rows, columns, 2) slope of the face, for lighting it anew."""

    rgb: Array
    remembered: Array
    points: Array
    normals: Array


def sights_of(paths: Sequence[Path], count: int, rng: np.random.Generator) -> list[Sight]:
    """`count` sights of the one person whom all of `paths` show."""
    crops, depths = [], []
    for path in paths:
        clip = open_clip(path)
        track = track_clip(clip, TrackOptions()).track
        seen = np.flatnonzero(track.present)
        for frame in clip.frames_at(seen[:: len(seen) * len(paths) // _FRAMES + 1]):
            crops.append(crop_face(frame, track, ROOMY_PX))
            shape = track.face.shape(track.values[frame.index])
            depth = shape @ track.pose.view[frame.index] * PX_PER_SPAN
            depths.append(depth - np.percentile(depth, 3))
    sights = []
    for row in np.arange(count) % len(crops):
        # With few views to choose from, the memory is as far off as it is in a lively shot.
        others = [crops[each] for each in rng.choice(len(crops), rng.choice([1, 3, 10]))]
        clear = [np.zeros((ROOMY_PX, ROOMY_PX), np.float32)] * len(others)
        memory = CleanPlate(others, np.arange(len(others)), np.zeros(len(others)), clear)
        sight = crops[row], memory.predict(crops[row].points, -1, 0), depths[row]
        turn = rng.uniform(-_MOST_TURN, _MOST_TURN) * (rng.random() < 0.55)
        sights.append(_turned(*sight, turn, rng))
    return sights


def _turned(
    crop: FaceCrop, remembered: Array, depth: Array, turn: float, rng: np.random.Generator
) -> Sight:
    """The face as a relief, seen from further round. The mask lags, as a tracker's does."""
    steps = np.arange(2, ROOMY_PX, 4, dtype=np.float32) - 0.5
    across, down = ((steps[:, None] - axis) ** 2 for axis in crop.points.T)
    weights = (across[None] + down[:, None] + 4) ** -3
    relief = cv2.resize((weights @ depth / weights.sum(axis=2)).astype("f4"), (ROOMY_PX,) * 2)
    relief *= np.clip(1 - 8 * face_distance(crop.points, ROOMY_PX), 0, 1)
    pivot = np.array([ROOMY_PX / 2, 0.75 * depth.max()])

    def seen_at(x: Array, z: Array, angle: float) -> Array:
        return pivot[0] + (x - pivot[0]) * np.cos(0.8 * angle) + (z - pivot[1]) * np.sin(angle)

    columns = np.arange(ROOMY_PX, dtype=np.float32)
    rows = np.repeat(columns[:, None], ROOMY_PX, axis=1)

    def view(picture: Array, angle: float) -> Array:
        way = 1 if angle >= 0 else -1
        # What the nose and the near cheek have passed is hidden.
        ahead = np.maximum.accumulate(way * seen_at(columns, relief, angle)[:, ::way], axis=1)
        source = np.array([np.interp(way * columns, row, columns[::way]) for row in ahead], "f4")
        return cv2.remap(picture, source, rows, cv2.INTER_LINEAR)

    points = crop.points.copy()
    lag = rng.uniform(0, 0.3) * (1 - depth / depth.max())
    points[:, 0] += (seen_at(points[:, 0], depth, turn) - points[:, 0]) * (1 - lag)
    soft = cv2.GaussianBlur(view(relief, turn), (0, 0), 1.2)
    normals = -np.dstack(np.gradient(soft)[::-1])
    normals /= np.sqrt(1 + (normals**2).sum(axis=2, keepdims=True))
    old = view(remembered, turn * rng.choice([1, rng.uniform(0.8, 1.2)]))
    return Sight(view(crop.rgb, turn), old, points, normals.astype(np.float16))
