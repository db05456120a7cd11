"""The cast's portraits as icons."""

from __future__ import annotations

import base64

import bpy
import bpy.utils.previews
import cv2
import numpy as np

from ....core.storage.arrays import digest

_made: list[bpy.utils.previews.ImagePreviewCollection] = []


def icon_of(stored: str | None) -> int:
    """The icon of a portrait as a shot stores it, or 0 if there is none."""
    if not stored:
        return 0
    if not _made:
        _made.append(bpy.utils.previews.new())
    if (name := digest(stored)) not in _made[0]:
        picture = cv2.imdecode(np.frombuffer(base64.b64decode(stored), np.uint8), cv2.IMREAD_COLOR)
        pixels = cv2.cvtColor(picture, cv2.COLOR_BGR2RGBA)[::-1].astype(np.float32) / 255
        preview = _made[0].new(name)
        preview.image_size = picture.shape[1::-1]
        preview.image_pixels_float.foreach_set(pixels.ravel())
    return _made[0][name].icon_id


def forget() -> None:
    while _made:
        bpy.utils.previews.remove(_made.pop())
