"""Scans and tracks in the cache, so that a second language or a second try reuses them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from ..detect import Scan, load_scan, save_scan
from ..errors import InputError
from ..face.model import Face
from ..face.pose import Pose
from ..media import Clip
from ..storage.arrays import ArrayFormat, read_arrays, write_arrays
from ..storage.cache import cache_folder
from ..storage.keys import cache_key
from .track import FaceTrack, Tracking

_FORMAT = ArrayFormat("cached-track")
# The modules whose code fills the entries.
_SCANNER, _TRACKER = f"{__package__}.scanning", f"{__package__}.pipeline"


def cached_scan(clip: Clip, make: Callable[[], Scan]) -> Scan:
    """The clip's scan. One that is missing or damaged is made and stored."""
    path = cache_folder("scans") / f"{cache_key(_SCANNER, clip.fingerprint)}.npz"
    with suppress(InputError):
        return load_scan(path, clip.path)
    scan = make()
    save_scan(scan, path)
    return scan


def chunk_path(clip: Clip, frames: range) -> Path:
    """Where a chunk of the clip's scan is, if a farm has made it."""
    return cache_folder("scans") / f"{cache_key(_TRACKER, clip.fingerprint, frames)}.piece"


def cached_track(clip: Clip, settings: tuple, make: Callable[[], Tracking]) -> Tracking:
    """Likewise for a track. `settings` is everything but the clip that it depends on."""
    name = cache_key(_TRACKER, clip.fingerprint, *settings)
    path = cache_folder("tracks") / f"{name}.npz"
    with suppress(InputError, KeyError):
        return _load(path, clip)
    tracking = make()
    _save(path, tracking, clip)
    return tracking


def _save(path: Path, tracking: Tracking, clip: Clip) -> None:
    track = tracking.track
    arrays = {
        "rest": track.face.rest,
        "keys": track.face.keys,
        "seconds": track.seconds,
        "rotation": track.pose.rotation,
        "origin_px": track.pose.origin_px,
        "span_px": track.pose.span_px,
        "values": track.values,
        "confidence": track.confidence,
        "shot_edges": [0, *(shot.stop for shot in track.shots)],
        "number": tracking.number,
        "notes": tracking.notes,
        "source": str(clip.path),
    }
    write_arrays(path, _FORMAT, arrays)


def _load(path: Path, clip: Clip) -> Tracking:
    kept = read_arrays(path, _FORMAT)
    track = FaceTrack(
        Face(kept["rest"], kept["keys"]),
        kept["seconds"],
        Pose(kept["rotation"], kept["origin_px"], kept["span_px"], float(clip.pixel_aspect)),
        kept["values"],
        kept["confidence"],
        tuple(range(*ends) for ends in pairwise(kept["shot_edges"].tolist())),
    )
    notes = (str(note).replace(str(kept["source"]), str(clip.path), 1) for note in kept["notes"])
    return Tracking(track, int(kept["number"]), tuple(notes))
