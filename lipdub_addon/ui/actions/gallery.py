"""Thumbnails of the mouth library, for its panel."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field

import bpy
import bpy.utils.previews
import cv2
import numpy as np

from ....core.errors import InputError
from ....core.face.landmarks import LIPS_OUTER
from ....core.geometry import Array
from ....core.images import as_float
from ....core.mouth.measure.base_views import shapes_shown
from ....core.mouth.measure.library import Library
from ....core.mouth.measure.view import View
from ...scene.libraries import ACTOR_FILE, read_library
from ...scene.rig import Rig
from ..current import rig_in
from ..mouth_shapes import BETWEEN

_SIZE_PX, _WIDTH_SPANS = 128, 0.75
_STRIKE_COLOUR = (0.9, 0.15, 0.1, 1)
Item = tuple[str, str, str, int, int]


@dataclass
class _Shown:
    """Blender does not copy an enum's strings, so they must live for as long as they show."""

    subject: object = None
    items: list[Item] = field(default_factory=list)
    groups: dict[str, list[Item]] = field(default_factory=dict)
    previews: bpy.utils.previews.ImagePreviewCollection | None = None


_shown = _Shown()


def stored_library(rig: Rig) -> Library | None:
    """The library as last gathered, or None while it is still to come."""
    try:
        return read_library(rig.folder / ACTOR_FILE)
    except (OSError, InputError):
        return None


def view_label(name: str) -> str:
    """A view's name is its file, its frame and a fingerprint."""
    parts = name.rsplit(" ", 2)
    return f"{parts[0]}, frame {parts[1]}" if len(parts) == 3 else name


def items(scene: bpy.types.Scene) -> list[Item]:
    """The chosen face's views, from shut to wide open."""
    rig = rig_in(scene)
    library = stored_library(rig) if rig else None
    if rig is None or library is None:
        return []
    subject = (library, rig.choices.banned)
    if _shown.subject != subject:
        forget()
        _shown.subject, _shown.previews = subject, bpy.utils.previews.new()
        shapes = shapes_shown(library.features, library.gaps)
        for index in np.argsort(library.gaps).tolist():
            view = library.views[index]
            fault = "banned" if view.name in rig.choices.banned else library.faults[index]
            _shown.items.append(_item(view, fault, _shown.previews.new(view.name)))
            # A thumbnail's button holds its number as a 32-bit float, so these must be small.
            group = _shown.groups.setdefault(shapes[index] or BETWEEN, [])
            group.append((*_shown.items[-1][:-1], len(group)))
    return _shown.items


def shown(scene: bpy.types.Scene, picked: int) -> int:
    """The number of the picked view, or of the first one if the library no longer has it."""
    numbers = [item[-1] for item in items(scene)]
    return picked if picked in numbers or not numbers else numbers[0]


def groups(scene: bpy.types.Scene) -> dict[str, list[Item]]:
    """The same views, by the name of the shape that each shows, and numbered within it."""
    return _shown.groups if items(scene) else {}


def shown_of(scene: bpy.types.Scene, shape: str) -> int:
    """The number of the picked view if it has this shape, or else of the shape's middle one."""
    names, picked = [item[0] for item in groups(scene).get(shape, ())], scene.lipdub_settings.view
    return names.index(picked) if picked in names else len(names) // 2


def pick(scene: bpy.types.Scene, shape: str, number: int) -> None:
    if shape not in groups(scene):
        raise InputError(f"the mouth library has no view of the shape '{shape}'")
    scene.lipdub_settings.view = groups(scene)[shape][number][0]


def _item(view: View, fault: str, preview: bpy.types.ImagePreview) -> Item:
    preview.image_size = (_SIZE_PX, _SIZE_PX)
    preview.image_pixels_float.foreach_set(_thumbnail(view, struck=bool(fault))[::-1].ravel())
    label = view_label(view.name) + (f" ({fault})" if fault else "")
    # The number is what the file stores, so it must not change when the library does.
    return view.name, label, label, preview.icon_id, zlib.crc32(view.name.encode()) >> 1


def _thumbnail(view: View, *, struck: bool) -> Array:
    across = view.across_px * _WIDTH_SPANS / _SIZE_PX
    axes = np.array([[across[0], -across[1]], [across[1], across[0]]])
    corner = view.points_px[list(LIPS_OUTER)].mean(axis=0) - axes @ np.full(2, _SIZE_PX / 2)
    rgb = cv2.warpAffine(
        as_float(view.image),
        np.c_[axes, corner],
        (_SIZE_PX, _SIZE_PX),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )
    picture = np.dstack([np.clip(rgb, 0, 1) * (0.5 if struck else 1), np.ones_like(rgb[..., 0])])
    if struck:
        cv2.line(picture, (0, _SIZE_PX), (_SIZE_PX, 0), _STRIKE_COLOUR, 4)
    return picture


def forget() -> None:
    if _shown.previews is not None:
        bpy.utils.previews.remove(_shown.previews)
    _shown.subject, _shown.items, _shown.groups, _shown.previews = None, [], {}, None
