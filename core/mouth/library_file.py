"""A mouth library on disk."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..face.landmarks import MESH_POINTS
from ..storage.arrays import ArrayFormat, read_arrays, write_arrays
from .library import Library
from .view import View

FORMAT = ArrayFormat("library")
SUFFIX = ".npz"
_VISEMES = "visemes."


def save_library(library: Library, path: Path) -> None:
    views = library.views
    arrays: dict[str, object] = {
        "names": [view.name for view in views],
        "points_px": [view.points_px for view in views],
        "moves": [view.moves for view in views],
        "directions": [view.direction for view in views],
        "codes": library.codes,
        "faults": library.faults,
        "portrait": np.frombuffer(library.portrait, np.uint8),
    }
    arrays |= {f"image.{index}": view.image for index, view in enumerate(views)}
    arrays |= {_VISEMES + name: array for name, array in library.visemes.items()}
    write_arrays(path, FORMAT, arrays)


def load_library(path: Path) -> Library:
    arrays = read_arrays(path, FORMAT)
    try:
        rows = zip(*(arrays[k] for k in ("names", "points_px", "moves", "directions")), strict=True)
        views = tuple(
            View(str(name), arrays[f"image.{index}"], points, moves, direction)
            for index, (name, points, moves, direction) in enumerate(rows)
        )
        visemes = {k.removeprefix(_VISEMES): a for k, a in arrays.items() if k.startswith(_VISEMES)}
        faults, portrait = tuple(arrays["faults"].tolist()), arrays["portrait"].tobytes()
        library = Library(views, arrays["codes"], faults, visemes, portrait)
        _check(library)
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path}: the mouth library is damaged ({error})") from error
    return library


def _check(library: Library) -> None:
    if not (len(library.views) == len(library.codes) == len(library.faults) and library.fit.any()):
        raise ValueError("it has no usable views")
    for view in library.views:
        parts = (view.points_px, view.moves, view.direction)
        shapes = [part.shape for part in parts] + [view.image.shape[2:]]
        whole = shapes == [(MESH_POINTS, 2), (MESH_POINTS, 3), (3,), (3,)] and view.image.size
        if not (whole and all(np.isfinite(part).all() for part in parts)):
            raise ValueError(f"the view '{view.name}' is not whole")
