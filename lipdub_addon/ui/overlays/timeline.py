"""In the Timeline and the Dope Sheet: words, phones, and the frames that are still to bake."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import bpy
import numpy as np

from ....core.geometry import Array
from .. import actions
from ..activity import activity
from ..current import rig_in
from ..viewport import ui_scale

if TYPE_CHECKING:
    from ....core.curves.performance import Label
    from ...scene.shot import Shot

dragged: dict[tuple[str, int], Label] = {}
"""Where a label is shown while it is dragged, by its kind and index."""

_COLOURS = {"phones": (0.2, 0.42, 0.36, 1.0), "words": (0.24, 0.34, 0.55, 1.0)}
_STALE = (0.95, 0.6, 0.15, 0.9)
_ROW_PX, _GRIP_PX = 17, 5
# Blender's own strips at the bottom and top of the region.
_SCROLL_BAR_PX, _MARKERS_PX, _RULER_PX = 14, 42, 23


def rows_that_fit(region: bpy.types.Region) -> list[str]:
    """From the bottom up. A row must stay clear of the ruler and the scroll bar to be clicked."""
    spare = region.height / ui_scale() - _RULER_PX - _SCROLL_BAR_PX
    return [kind for kind, rows in (("phones", 2), ("words", 1)) if spare >= rows * _ROW_PX]


def _boxes(context: bpy.types.Context) -> Iterator[tuple[str, int, str, Array]]:
    """The kind, index, text and box of each label in sight."""
    scene, region, scale = context.scene, context.region, ui_scale()
    rig = rig_in(scene)
    if rig is None or not scene.lipdub_settings.show_words or not rig.has_driver:
        return
    has_markers = scene.timeline_markers and context.space_data.show_markers
    floor = (_MARKERS_PX if has_markers else _SCROLL_BAR_PX) * scale
    kinds = rows_that_fit(region)
    floor = min(floor, region.height - (_RULER_PX + len(kinds) * _ROW_PX) * scale)
    left, right = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    clock = actions.speech.Clock.of(rig)
    first, last = clock.time(left), clock.time(right)
    for row, kind in enumerate(kinds):
        bottom = floor + row * _ROW_PX * scale
        for index, stored in enumerate(actions.speech.labels(rig, kind)):
            label = dragged.get((kind, index), stored)
            if label.end_seconds > first and label.start_seconds < last:
                frames = np.array(
                    [clock.frame(label.start_seconds), clock.frame(label.end_seconds)]
                )
                start, end = (frames - left) / (right - left) * region.width
                yield (
                    kind,
                    index,
                    label.text,
                    np.array([start, bottom, end, bottom + _ROW_PX * scale]),
                )


def hit(context: bpy.types.Context, x: int, y: int) -> tuple[str, int, tuple[bool, bool]] | None:
    """The label under the pointer, and whether a drag there moves its start and its end."""
    for kind, index, _, (left, bottom, right, top) in _boxes(context):
        if left <= x < right and bottom <= y < top:
            grip = min(_GRIP_PX * ui_scale(), (right - left) / 4)
            return kind, index, (x < right - grip, x > left + grip)
    return None


def draw(context: bpy.types.Context, shot: Shot) -> None:
    from . import pen

    boxes = list(_boxes(context))
    for kind, colour in _COLOURS.items():
        own = [box + (0, 0, -1, -1) for each, _, _, box in boxes if each == kind]  # noqa: RUF005
        pen.fill(np.array(own), colour)
    for kind, index, text, box in boxes:
        if (kind, index) in dragged:
            pen.frame(box, pen.WHITE)
        if (spare := box[2] - box[0] - pen.text_width(text)) > 1:
            pen.text(text, box[0] + spare / 2, box[1] + 4 * ui_scale())

    region, stale = context.region, activity.stale.get(shot.scene.session_uid, set())
    left, right = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    xs = (np.fromiter(stale, float)[:, None] + (0.5, 1.5) - left) / (right - left) * region.width
    top = np.full(len(xs), region.height - _RULER_PX * ui_scale())
    pen.fill(np.c_[xs[:, 0], top - 3 * ui_scale(), xs[:, 1], top], _STALE)
