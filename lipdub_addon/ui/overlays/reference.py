"""The pins on a reference photo, in the Image Editor."""

from __future__ import annotations

import bpy
import numpy as np

from ....core.track.pins.points import pin_name
from ..actions.references import reference_pins
from ..current import face_settings
from ..viewport import ui_scale
from . import pen


def draw(context: bpy.types.Context, view: str) -> None:
    width, height = context.space_data.image.size
    pins = reference_pins(face_settings(context.scene), view) if width else {}
    for vertex, (x, y) in pins.items():
        shares = (x + 0.5) / width, 1 - (y + 0.5) / height
        place = np.array(context.region.view2d.view_to_region(*shares, clip=False))
        pen.pins(place)
        left, bottom = place + 6 * ui_scale()
        pen.tag(pin_name(vertex).replace("_", " "), left, bottom, pen.DARK)
