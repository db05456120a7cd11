"""A scan as a file, for the cache."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..face.landmarks import MESH_POINTS
from ..geometry import Array
from ..storage.arrays import unpack_arrays
from ..storage.files import check_readable, staged
from .results import FaceScan, Scan

SCAN_VERSION = 1
_FORMAT = "lipdub-scan"


def save_scan(scan: Scan, path: Path) -> None:
    """Write an .npz of plain arrays. It appears whole or not at all."""
    arrays: dict = {
        "format": _FORMAT,
        "version": SCAN_VERSION,
        "source": scan.source,
        "seconds": scan.seconds,
        "size": scan.size,
        "shot_starts": [shot.start for shot in scan.shots],
        "pixel_aspect": scan.pixel_aspect,
        "faces": len(scan.faces),
    }
    for index, face in enumerate(scan.faces):
        arrays[f"seen_{index}"] = face.seen
        arrays[f"points_{index}"] = face.seen_points
        arrays[f"confidence_{index}"] = face.seen_confidence
        arrays[f"starts_{index}"] = face.starts
    with staged(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def load_scan(path: Path, source: Path | None = None) -> Scan:
    """Read what `save_scan` wrote. `source` is where the clip is now, if it may have moved."""
    check_readable(path)
    try:
        with path.open("rb") as file:
            arrays = unpack_arrays(file)
        if str(arrays["format"]) != _FORMAT:
            raise ValueError("it is of another format")
        if (version := int(arrays["version"])) != SCAN_VERSION:
            raise InputError(f"{path}: has format version {version}, not {SCAN_VERSION}")
        return _scan_from(arrays, source)
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is not a whole LipDub face scan ({error})") from error


def _scan_from(arrays: dict[str, Array], source: Path | None) -> Scan:
    seconds, starts = arrays["seconds"].astype(float), arrays["shot_starts"]
    count = len(seconds)
    if seconds.ndim != 1 or not _are_positions(starts, count) or starts[0] != 0:
        raise ValueError("its shots do not fit its frames")
    width, height = map(int, arrays["size"])
    return Scan(
        source=str(source or arrays["source"]),
        seconds=seconds,
        size=(width, height),
        shots=tuple(range(*ends) for ends in pairwise([*starts.tolist(), count])),
        faces=tuple(_face_from(arrays, index, count) for index in range(int(arrays["faces"]))),
        pixel_aspect=float(arrays["pixel_aspect"]),
    )


def _face_from(arrays: dict[str, Array], index: int, count: int) -> FaceScan:
    seen, points, confidence, starts = (
        arrays[f"{key}_{index}"] for key in ("seen", "points", "confidence", "starts")
    )
    fits = points.shape == (len(seen), MESH_POINTS, 3) and confidence.shape == seen.shape
    if not (fits and _are_positions(seen, count) and np.isfinite(points).all()):
        raise ValueError(f"face {index + 1} does not fit its frames")
    return FaceScan(count, seen, points, confidence, starts)


def _are_positions(values: Array, count: int) -> bool:
    """Whether these are one or more rising frame positions."""
    if values.dtype.kind != "i" or values.ndim != 1 or not len(values):
        return False
    return bool(values[0] >= 0 and values[-1] < count and (np.diff(values) > 0).all())
