"""The line between the plate and the dub, on the picture and in the zoom."""

from __future__ import annotations

import bpy
import numpy as np

from ...scene.shot import Shot
from ..viewport import Mapping, ui_scale
from . import pen, picture

_REACH_PX, _LINE = 16, (1.0, 1.0, 1.0, 0.85)


def _x(shot: Shot, view: picture.View) -> float:
    return float(view.mapping.from_world(np.array([picture.wipe_x(shot), 0]))[0])


def under(context: bpy.types.Context, shot: Shot, event: bpy.types.Event) -> Mapping | None:
    """The mapping of the view in which a click is on the line. In the zoom any click is."""
    views = picture.views(context, shot) if picture.shown_side(shot) == "WIPE" else []
    view = picture.view_at(views, np.array([event.mouse_region_x, event.mouse_region_y]))
    if view is None:
        return None
    is_near = abs(_x(shot, view) - event.mouse_region_x) < _REACH_PX * ui_scale()
    return view.mapping if is_near or view is not views[-1] else None


def draw(context: bpy.types.Context, shot: Shot) -> None:
    views = picture.views(context, shot) if picture.shown_side(shot) == "WIPE" else []
    tiles = picture.zoom_tiles(context, shot)
    for view in views:
        x, (left, bottom, right, top) = _x(shot, view), view.box
        is_picture = view is views[-1]
        if is_picture and tiles and x < tiles[-1][2]:
            bottom = max(bottom, tiles[-1][3])
        if not left <= x <= right:
            continue
        pen.lines(np.array([[[x, bottom], [x, top]]]), _LINE, 1.5)
        if is_picture:
            y, gap = max(bottom, 0) + 8 * ui_scale(), 4 * ui_scale()
            pen.tag("Before", x - gap - pen.tag_width("Before"), y, pen.DARK)
            pen.tag("After", x + gap, y, pen.DARK)
