"""In the Timeline and the Dope Sheet: lines, words, phones, and the frames still to bake."""

from __future__ import annotations

import colorsys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import bpy
import numpy as np

from ....core.geometry import Array
from .. import actions
from ..activity import activity
from ..current import rig_in, shot_in
from ..viewport import ui_scale

if TYPE_CHECKING:
    from ....core.curves.performance import Label
    from ...scene.shot import Shot

dragged: dict[tuple[str, int], Label] = {}
"""Where a label is shown while it is dragged, by its kind and index."""

_COLOURS = {"phones": (0.2, 0.42, 0.36, 1.0), "words": (0.24, 0.34, 0.55, 1.0)}
_STALE = (0.95, 0.6, 0.15, 0.9)
_ROW_PX, _GRIP_PX, _NARROWEST_PX = 17, 5, 1.5
_LINES = "lines"
# Blender's own strips at the bottom and top of the region.
_SCROLL_BAR_PX, _MARKERS_PX, _RULER_PX = 14, 42, 23


def rows_that_fit(region: bpy.types.Region, scene: bpy.types.Scene) -> list[str]:
    """From the bottom up. A row must stay clear of the ruler and the scroll bar to be clicked."""
    shot = shot_in(scene)
    wanted = [_LINES] if shot and shot.script.lines else []
    wanted += ["words", "phones"] if scene.lipdub_settings.show_words else []
    spare = region.height / ui_scale() - _RULER_PX - _SCROLL_BAR_PX
    return wanted[: max(int(spare // _ROW_PX), 0)][::-1]


def _row(shot: Shot, kind: str) -> tuple[list[str], Array]:
    """The texts of a row's labels, and the (n, 2) frames on which they start and end."""
    if kind == _LINES:
        lines = shot.script.lines
        names = {face: shot.face_name(face) for face in shot.face_numbers}
        texts = [names.get(line.face or 0, "Off screen") for line in lines]
        times, clock = [line.span for line in lines], actions.speech.Clock.of_plate(shot)
    elif (rig := rig_in(shot.scene)) and rig.has_driver:
        stored = enumerate(actions.speech.labels(rig, kind))
        labels = [dragged.get((kind, index), label) for index, label in stored]
        texts = [label.text for label in labels]
        times = [(label.start_seconds, label.end_seconds) for label in labels]
        clock = actions.speech.Clock.of(rig)
    else:
        return [], np.zeros((0, 2))
    return texts, np.interp(np.reshape(times, (-1, 2)), clock.seconds, clock.frames)


def _boxes(context: bpy.types.Context) -> Iterator[tuple[str, int, str, Array]]:
    """The kind, index, text and box of each label that is in sight, and wide enough to see."""
    scene, region, scale = context.scene, context.region, ui_scale()
    if (shot := shot_in(scene)) is None:
        return
    has_markers = scene.timeline_markers and context.space_data.show_markers
    floor = (_MARKERS_PX if has_markers else _SCROLL_BAR_PX) * scale
    kinds = rows_that_fit(region, scene)
    floor = min(floor, region.height - (_RULER_PX + len(kinds) * _ROW_PX) * scale)
    left, right = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    for row, kind in enumerate(kinds):
        bottom = floor + row * _ROW_PX * scale
        texts, frames = _row(shot, kind)
        starts, ends = ((frames - left) / (right - left) * region.width).T
        is_seen = (ends > 0) & (starts < region.width) & (ends - starts > _NARROWEST_PX)
        for index in np.flatnonzero(is_seen).tolist():
            box = np.array([starts[index], bottom, ends[index], bottom + _ROW_PX * scale])
            yield kind, index, texts[index], box


def line_under(context: bpy.types.Context, x: int, y: int) -> int | None:
    """The index of the line under the pointer."""
    for kind, index, _, (left, bottom, right, top) in _boxes(context):
        if kind == _LINES and left <= x < right and bottom <= y < top:
            return index
    return None


def hit(context: bpy.types.Context, x: int, y: int) -> tuple[str, int, tuple[bool, bool]] | None:
    """The label under the pointer, and whether a drag there moves its start and its end."""
    for kind, index, _, (left, bottom, right, top) in _boxes(context):
        if kind != _LINES and left <= x < right and bottom <= y < top:
            grip = min(_GRIP_PX * ui_scale(), (right - left) / 4)
            return kind, index, (x < right - grip, x > left + grip)
    return None


def _colour_of(face: int | None) -> tuple[float, float, float, float]:
    """Hues that lie a golden angle apart stay distinct, however many faces there are."""
    return (*colorsys.hls_to_rgb((0.2 + 0.38 * (face or 0)) % 1, 0.36, 0.45 * bool(face)), 1.0)


def draw(context: bpy.types.Context, shot: Shot) -> None:
    from . import pen

    boxes = list(_boxes(context))
    for kind, colour in _COLOURS.items():
        own = [box + (0, 0, -1, -1) for each, _, _, box in boxes if each == kind]  # noqa: RUF005
        pen.fill(np.array(own), colour)
    lines = shot.script.lines
    for face in {line.face for line in lines}:
        own = [box for kind, at, _, box in boxes if kind == _LINES and lines[at].face == face]
        pen.fill(np.reshape(own, (-1, 4)) - (0, 0, 1, 1), _colour_of(face))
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
