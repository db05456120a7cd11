"""In a Graph Editor whose list of channels is folded away: the names of the mouth's curves."""

from __future__ import annotations

import bpy
import numpy as np

from ...scene.shot import Shot
from ..viewport import ui_scale
from . import pen

_KEY_PATH = 'key_blocks["'
_MARGIN_PX, _BOTTOM_PX = 34, 16
_RULER_PX, _RULER = 23, (0.11, 0.11, 0.11, 1.0)
_MOST_NAMES = 12


def draw(context: bpy.types.Context, _shot: Shot) -> None:
    editor, region, scale = context.space_data, context.region, ui_scale()
    curves = [
        each for each in context.visible_fcurves or () if each.data_path.startswith(_KEY_PATH)
    ]
    names = [curve.data_path.split('"')[1] for curve in curves]
    x = region.width - _MARGIN_PX * scale - sum(map(pen.tag_width, names))
    if editor.show_region_channels or not 0 < len(curves) <= _MOST_NAMES or x < 0:
        return
    y, patch = _BOTTOM_PX * scale, pen.DARK
    # In step with the timeline, its ruler only repeats that one's, and the names cover no curve.
    if editor.show_locked_time:
        bottom, patch = region.height - _RULER_PX * scale, _RULER
        pen.fill(np.array([0, bottom, region.width, region.height]), _RULER)
        y = bottom + 3 * scale
    for curve, name in zip(curves, names, strict=True):
        red, green, blue = (0.35 + 0.65 * part for part in curve.color)
        pen.tag(name, x, y, patch, (red, green, blue, 1.0))
        x += pen.tag_width(name)
