"""The points by which the new mouth is dragged, on the picture and in the zoom."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import bpy
import numpy as np

from ....core.errors import LipDubError
from ....core.face.landmarks import MOUTH_CORNERS
from ....core.face.poses import HANDLES
from ....core.geometry import Array
from ...scene.shot import Shot
from ..activity import activity
from ..current import rig_in, shot_in, shows_before
from ..viewport import Mapping, ui_scale
from . import evaluated, pen, picture

_FREE, _HELD = (0.35, 1.0, 0.5, 1.0), (1.0, 0.85, 0.2, 1.0)
# A click takes the nearest point within this share of the mouth's width, so anywhere on a lip.
_REACH_SHARE = 0.4
# On a mouth that is narrower than this on the screen, the points would hide it.
_LEAST_MOUTH_PX = 28


class Handle(NamedTuple):
    """`place` and `reach` are in the region's pixels."""

    name: str
    place: Array
    reach: float
    view: picture.View


def _handles(context: bpy.types.Context, shot: Shot) -> list[Handle]:
    rig, settings = rig_in(shot.scene), shot.scene.lipdub_settings
    is_after = settings.compare == "AFTER" and not shows_before(shot.scene)
    if not (rig and rig.state.is_whole and is_after and settings.overlay != "NONE"):
        return []
    if context.screen.is_animation_playing or shot.index in shot.approved_patches:
        return []
    world = evaluated.mask_points(rig.dub, context.evaluated_depsgraph_get())
    if world is None or not evaluated.is_present(rig):
        return []
    handles, views = [], picture.views(context, shot)
    for view in views:
        points = view.mapping.from_world(world)
        # The lips' height stands in for their width in a profile.
        size = np.ptp(points[[*MOUTH_CORNERS, *HANDLES.values()][:-1]], axis=0).max()
        handles += [
            Handle(name, points[vertex], _REACH_SHARE * size, view)
            for name, vertex in HANDLES.items()
            if size > _LEAST_MOUTH_PX * ui_scale()
            and picture.view_at(views, points[vertex]) is view
        ]
    return handles


def under(context: bpy.types.Context, event: bpy.types.Event) -> tuple[str, Mapping] | None:
    """The point that a click means, and the mapping of the view that it is in."""
    pointer = np.array([event.mouse_region_x, event.mouse_region_y])
    with suppress(LipDubError):  # A part of the rig is gone, and the panel says which.
        handles = _handles(context, shot) if (shot := shot_in(context.scene)) else []
        view = picture.view_at([each.view for each in handles], pointer)
        misses = {
            float(np.linalg.norm(each.place - pointer)): each
            for each in handles
            if each.view is view
        }
        if misses and min(misses) <= (nearest := misses[min(misses)]).reach:
            return nearest.name, nearest.view.mapping
    return None


def draw(context: bpy.types.Context, shot: Shot) -> None:
    for handle in _handles(context, shot):
        pen.dots(handle.place, 4.2, pen.DARK)
        pen.dots(handle.place, 3, _HELD if handle.name == activity.dragged_handle else _FREE)
