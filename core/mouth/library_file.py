"""A mouth library on disk."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..face.landmarks import MESH_POINTS
from ..geometry import Array
from ..storage.arrays import ArrayFormat, read_arrays, write_arrays
from .library import Library
from .view import View

SUFFIX = ".npz"
_VISEMES, _MANNER = "visemes.", "manner."


def _add_eye_whites(arrays: dict[str, Array]) -> None:
    arrays["eye_whites"] = np.zeros((len(arrays["names"]), 3))


FORMAT = ArrayFormat("library", (_add_eye_whites,))


def save_library(library: Library, path: Path) -> None:
    views = library.views
    arrays: dict[str, object] = {
        "names": [view.name for view in views],
        "points_px": [view.points_px for view in views],
        "moves": [view.moves for view in views],
        "directions": [view.direction for view in views],
        "eye_whites": [view.eye_white for view in views],
        "codes": library.codes,
        "faults": library.faults,
        "portrait": np.frombuffer(library.portrait, np.uint8),
    }
    arrays |= {f"image.{index}": view.image for index, view in enumerate(views)}
    arrays |= {_VISEMES + name: array for name, array in library.visemes.items()}
    arrays |= {_MANNER + name: array for name, array in library.manner.items()}
    write_arrays(path, FORMAT, arrays)


def load_library(path: Path) -> Library:
    arrays = read_arrays(path, FORMAT)
    try:
        names = ("names", "points_px", "moves", "directions", "eye_whites")
        views = tuple(
            View(str(name), arrays[f"image.{index}"], *parts)
            for index, (name, *parts) in enumerate(zip(*(arrays[k] for k in names), strict=True))
        )
        visemes, manner = (
            {name.removeprefix(start): a for name, a in arrays.items() if name.startswith(start)}
            for start in (_VISEMES, _MANNER)
        )
        codes, faults = arrays["codes"], tuple(arrays["faults"].tolist())
        _check(views, codes, faults)
        library = Library(views, codes, faults, visemes, arrays["portrait"].tobytes(), manner)
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path}: the mouth library is damaged ({error})") from error
    return library


def _check(views: tuple[View, ...], codes: Array, faults: tuple[str, ...]) -> None:
    if not (len(views) == len(codes) == len(faults) and not all(faults)):
        raise ValueError("it has no usable views")
    for view in views:
        parts = (view.points_px, view.moves, view.direction, view.eye_white)
        shapes = [part.shape for part in parts] + [view.image.shape[2:]]
        whole = shapes == [(MESH_POINTS, 2), (MESH_POINTS, 3), (3,), (3,), (3,)] and view.image.size
        if not (whole and all(np.isfinite(part).all() for part in parts)):
            raise ValueError(f"the view '{view.name}' is not whole")
