"""In a Graph Editor whose list of channels is folded away: the names of the mouth's curves."""

from __future__ import annotations

import bpy

from ...scene.shot import Shot
from ..viewport import ui_scale
from . import pen

_KEY_PATH = 'key_blocks["'
_LEFT_PX, _BOTTOM_PX, _GAP_PX = 34, 16, 10
_MOST_NAMES = 12


def draw(context: bpy.types.Context, _shot: Shot) -> None:
    if context.space_data.show_region_channels:
        return
    curves = [
        each for each in context.visible_fcurves or () if each.data_path.startswith(_KEY_PATH)
    ]
    x, y = _LEFT_PX * ui_scale(), _BOTTOM_PX * ui_scale()
    for curve in curves if len(curves) <= _MOST_NAMES else ():
        name = curve.data_path.split('"')[1]
        red, green, blue = (0.35 + 0.65 * part for part in curve.color)
        pen.tag(name, x, y, pen.DARK, (red, green, blue, 1.0))
        x += pen.text_width(name) + _GAP_PX * ui_scale()
