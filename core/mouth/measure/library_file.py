"""A mouth library on disk."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...face.landmarks import MESH_POINTS
from ...geometry import Array
from ...storage.arrays import ArrayFormat, read_arrays, write_arrays
from .library import Library
from .view import View

SUFFIX = ".npz"
_VISEMES, _MANNER = "visemes.", "manner."


def _add_eye_whites(arrays: dict[str, Array]) -> None:
    arrays["eye_whites"] = np.zeros((len(arrays["names"]), 3))


def _add_times(arrays: dict[str, Array]) -> None:
    """A view's name held its frame, from 1, and the start of its clip's fingerprint."""
    found = [re.search(r" (\d+) (\w{6})( covered)?$", str(name)) for name in arrays["names"]]
    arrays["takes"] = np.array([each[2] if each else "" for each in found])
    arrays["frames"] = np.array([int(each[1]) - 1 if each else 0 for each in found])
    arrays["gap_speeds"] = np.zeros(len(found))


FORMAT = ArrayFormat("library", (_add_eye_whites, _add_times))


def save_library(library: Library, path: Path) -> None:
    views = library.views
    arrays: dict[str, object] = {
        "names": [view.name for view in views],
        "points_px": [view.points_px for view in views],
        "moves": [view.moves for view in views],
        "directions": [view.direction for view in views],
        "eye_whites": [view.eye_white for view in views],
        "takes": [view.take for view in views],
        "frames": [view.frame for view in views],
        "gap_speeds": [view.gap_speed for view in views],
        "codes": library.codes,
        "faults": library.faults,
        "portrait": np.frombuffer(library.portrait, np.uint8),
    }
    arrays |= {f"image.{index}": view.image for index, view in enumerate(views)}
    arrays |= {f"visible.{n}": v.visible for n, v in enumerate(views) if v.visible is not None}
    arrays |= {_VISEMES + name: array for name, array in library.visemes.items()}
    arrays |= {_MANNER + name: array for name, array in library.manner.items()}
    write_arrays(path, FORMAT, arrays)


def load_library(path: Path) -> Library:
    arrays = read_arrays(path, FORMAT)
    try:
        views = tuple(_view(arrays, row) for row in range(len(arrays["names"])))
        visemes, manner = (
            {name.removeprefix(start): a for name, a in arrays.items() if name.startswith(start)}
            for start in (_VISEMES, _MANNER)
        )
        codes, faults = arrays["codes"], tuple(arrays["faults"].tolist())
        _check(views, codes, faults)
        library = Library(views, codes, faults, visemes, arrays["portrait"].tobytes(), manner)
    except (IndexError, KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path}: the mouth library is damaged ({error})") from error
    return library


def _view(arrays: dict[str, Array], row: int) -> View:
    return View(
        str(arrays["names"][row]),
        arrays[f"image.{row}"],
        arrays["points_px"][row],
        arrays["moves"][row],
        arrays["directions"][row],
        arrays["eye_whites"][row],
        take=str(arrays["takes"][row]),
        frame=int(arrays["frames"][row]),
        gap_speed=float(arrays["gap_speeds"][row]),
        visible=arrays.get(f"visible.{row}"),
    )


def _check(views: tuple[View, ...], codes: Array, faults: tuple[str, ...]) -> None:
    if not (len(views) == len(codes) == len(faults) and not all(faults)):
        raise ValueError("it has no usable views")
    for view in views:
        parts = (view.points_px, view.moves, view.direction, view.eye_white)
        shapes = [part.shape for part in parts] + [view.image.shape[2:]]
        whole = shapes == [(MESH_POINTS, 2), (MESH_POINTS, 3), (3,), (3,), (3,)] and view.image.size
        if (matte := view.visible) is not None:
            whole = whole and (matte.shape, matte.dtype) == (view.image.shape[:2], bool)
        if not (whole and all(np.isfinite(part).all() for part in parts)):
            raise ValueError(f"the view '{view.name}' is not whole")
