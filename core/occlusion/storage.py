"""A face's appearance is learnt once for a clip, and kept in the cache."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..geometry import Array
from ..media import Clip
from ..progress import Progress, no_progress
from ..storage.arrays import ArrayFormat, digest, read_arrays, write_arrays
from ..storage.cache import cache_folder
from ..track.track import FaceTrack
from .chart import SHAPE
from .fixtures import Fixture
from .learn import learn_face_appearance, sample_frames
from .memory import Memory
from .model import FaceAppearance

APPEARANCE_VERSION = 3
_FORMAT = ArrayFormat("appearance")
"""Raise this whenever learning changes."""
# A track that has been through Blender's keyframes is the same track to within this.
_SAME_TRACK_PX = 0.05
# Faces in one clip get files of their own by their place, counted in cells of this size.
_PLACE_CELL_PX = 32


def appearance_of(clip: Clip, track: FaceTrack, progress: Progress = no_progress) -> FaceAppearance:
    """`learn_face_appearance`, through the cache."""
    points_px = track.points_px(np.array(sample_frames(track), int)).astype(np.float32)
    place = points_px[:1].mean(axis=1) // _PLACE_CELL_PX
    name = digest(APPEARANCE_VERSION, clip.fingerprint, track.present, track.shots, place)
    path = cache_folder("appearances") / f"{name}.npz"
    try:
        arrays = read_arrays(path, _FORMAT)
        if np.allclose(arrays["points_px"], points_px, rtol=0, atol=_SAME_TRACK_PX):
            return _unpacked(arrays, track)
    except (InputError, KeyError, ValueError):
        pass  # A missing or damaged cache entry is only work to do again.
    appearance = learn_face_appearance(clip, track, progress)
    _save(appearance, points_px, path)
    return appearance


def _save(appearance: FaceAppearance, points_px: Array, path: Path) -> None:
    fixed = [(shot, each) for shot, found in appearance.fixtures.items() for each in found]
    arrays = {
        "points_px": points_px,
        "tones": appearance.memory.tones,
        "valid": appearance.memory.valid,
        "views": appearance.memory.views,
        "usual": appearance.usual,
        "keenness": appearance.keenness,
        "fixture_shots": np.array([(shot.start, shot.stop) for shot, _ in fixed], int),
        "fixture_tones": np.array([each.tone for _, each in fixed], np.float32),
        "fixture_haunts": np.array([each.haunt for _, each in fixed], bool),
        "fixture_visits": np.array([each.visits for _, each in fixed], bool),
    }
    write_arrays(path, _FORMAT, arrays)


def _unpacked(arrays: dict[str, Array], track: FaceTrack) -> FaceAppearance:
    fixtures: dict[range, list[Fixture]] = {}
    columns = (arrays[f"fixture_{name}"] for name in ("shots", "tones", "haunts", "visits"))
    for (start, stop), tone, haunt, visits in zip(*columns, strict=True):
        fixture = Fixture(tone, haunt.reshape(SHAPE), bool(visits))
        fixtures.setdefault(range(start, stop), []).append(fixture)
    memory = Memory(arrays["tones"], arrays["valid"], arrays["views"])
    return FaceAppearance(track, memory, arrays["usual"], fixtures, arrays["keenness"])
