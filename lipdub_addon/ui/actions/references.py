"""Pins on a face's reference photos, which are placed in an Image Editor."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import bpy
import cv2

from ....core.errors import InputError
from ....core.geometry import Array
from ....core.media import open_clip
from ....core.storage.arrays import digest
from ....core.storage.cache import cache_folder
from ....core.storage.files import staged
from ....core.track.pins.points import PIN_NAMES, FramePins
from ..current import REFERENCE, path_of
from .view import open_editor


def reference_pins(face: Any, view: str) -> FramePins:  # noqa: ANN401
    """The pins on the "front" or "side" photo. Those of an earlier photo do not count."""
    stored = json.loads(face.reference_pins or "{}").get(view, {})
    points = stored.get(Path(getattr(face, view)).name, {})
    return {int(vertex): (x, y) for vertex, (x, y) in points.items()}


def set_reference_pins(face: Any, view: str, pins: FramePins) -> None:  # noqa: ANN401
    stored = json.loads(face.reference_pins or "{}")
    stored.setdefault(view, {})[Path(getattr(face, view)).name] = dict(pins)
    face.reference_pins = json.dumps(stored)


def pin(face: Any, view: str, name: str, place_px: tuple[float, float]) -> None:  # noqa: ANN401
    set_reference_pins(face, view, {**reference_pins(face, view), PIN_NAMES[name]: place_px})


def keep_picture(rgb: Array) -> Path:
    """A PNG in the cache. Blender knows nothing of EXIF rotation, so it is shown such a copy."""
    path = cache_folder("portraits") / f"reference-{digest(rgb)}.png"
    with staged(path) as temporary:
        temporary.write_bytes(cv2.imencode(".png", rgb[..., ::-1])[1].tobytes())
    return path


def show(face: Any, view: str) -> None:  # noqa: ANN401
    """Load a reference photo, or the sheet of the last fit, and open it if there is a window."""
    path = path_of(face.fit_sheet if view == "fit" else getattr(face, view))
    if view == "fit" and not (path and path.exists()):
        raise InputError("there is no picture of the fit; fit the face first")
    if path is None:
        raise InputError(f"choose the {view} photo first")
    upright = keep_picture(next(open_clip(path).frames()).view8())
    image = bpy.data.images.load(str(upright), check_existing=True)
    image.name, image[REFERENCE] = f"LipDub {view.title()}", view
    if bpy.app.background:
        return
    editor = open_editor("IMAGE_EDITOR").spaces.active
    editor.image, editor.mode, editor.show_region_ui = image, "VIEW", view != "fit"
