"""Under a timeline's ruler: the frames that are edited, pinned, approved, or still to bake."""

from __future__ import annotations

from typing import TYPE_CHECKING

import bpy
import numpy as np

from ....core.geometry import Array
from ...compat import colour_icon
from .. import actions
from ..activity import activity
from ..current import rig_in, shot_in
from ..viewport import ui_scale

if TYPE_CHECKING:
    from ...scene.shot import Shot

LANE_PX, LANES = 4, 2
# Each kind's lane from the top, its colour, and the icon of that colour. A later one covers an
# earlier one in its lane.
KINDS = {
    "To Bake": (0, (0.95, 0.5, 0.1, 0.95), colour_icon(2)),
    "Approved": (0, (0.35, 0.8, 0.35, 1.0), colour_icon(4)),
    "Edited": (1, (0.95, 0.85, 0.25, 1.0), colour_icon(3)),
    "Pinned": (1, (0.95, 0.2, 0.2, 1.0), colour_icon(1)),
}
_WASH_OPACITY, _LEAST_PX = 0.1, 2


def marked(shot: Shot) -> dict[str, Array]:
    """The scene frames of each of `KINDS`, in order. Edits and pins are the chosen face's."""
    rig = rig_in(shot.scene)
    indices = {
        "To Bake": list(activity.stale.get(shot.scene.session_uid, ())),
        "Approved": list(shot.approved_patches),
        "Edited": actions.edits.edited_indices(rig) if rig else [],
        "Pinned": list(rig.pins.frames) if rig else [],
    }
    return {kind: np.sort(np.array(each, int)) + 1 for kind, each in indices.items()}


def draw(context: bpy.types.Context, shot: Shot, top: float) -> None:
    from . import pen

    region, lane = context.region, LANE_PX * ui_scale()
    left, right = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    for kind, frames in marked(shot).items():
        if not len(frames):
            continue
        row, colour, _ = KINDS[kind]
        breaks = np.diff(frames) > 1
        ends = frames[np.r_[True, breaks]] - 0.5, frames[np.r_[breaks, True]] + 0.5
        starts, stops = ((each - left) / (right - left) * region.width for each in ends)
        stops, tops = np.maximum(stops, starts + _LEAST_PX), np.full(len(starts), top - row * lane)
        pen.fill(np.c_[starts, tops - lane + 1, stops, tops], colour)
        if kind == "Approved":
            pen.fill(np.c_[starts, 0 * tops, stops, tops], (*colour[:3], _WASH_OPACITY))


def draw_legend(menus: bpy.types.Menu, context: bpy.types.Context) -> None:
    """In the editor's header, where it covers nothing. It keeps its width, so no button moves."""
    if shot_in(context.scene) is None:
        return
    row = menus.layout.row()
    for kind, (_, _, icon) in reversed(KINDS.items()):
        row.label(text=kind, icon=icon)
