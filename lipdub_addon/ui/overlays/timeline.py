"""In the Timeline and the Dope Sheet: the sound, lines, words, phones, and frames to bake."""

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
_STALE, _SOUND = (0.95, 0.6, 0.15, 0.9), (0.55, 0.68, 0.8, 0.75)
_LEAST_SOUND_PX = 12
_ROW_PX, _GRIP_PX, _NARROWEST_PX = 17, 5, 1.5
_LINES = "lines"
# Blender's own strips at the bottom and top of the region.
_SCROLL_BAR_PX, _MARKERS_PX, _RULER_PX = 14, 42, 23


def rows_that_fit(region: bpy.types.Region, scene: bpy.types.Scene) -> list[str]:
    """From the bottom up. A row must stay clear of the ruler and the scroll bar to be clicked."""
    shot = shot_in(scene)
    wanted = [_LINES] if shot and shot.script.lines else []
    rig = rig_in(scene) if scene.lipdub_settings.show_words else None
    wanted += [kind for kind in ("words", "phones") if rig and actions.speech.labels(rig, kind)]
    fitting = max(int((region.height / ui_scale() - _RULER_PX - _SCROLL_BAR_PX) // _ROW_PX), 0)
    # One speaker's lines cannot be edited, so they are the first to give way.
    if shot and 0 < len(wanted) < fitting and _LINES not in wanted and actions.review.lines(shot):
        wanted.insert(0, _LINES)
    return wanted[:fitting][::-1]


def _row(shot: Shot, kind: str) -> tuple[list[str], Array]:
    """The texts of a row's labels, and the (n, 2) frames on which they start and end."""
    if kind == _LINES:
        lines = actions.review.lines(shot)
        names = {face: shot.face_name(face) for face in shot.face_numbers}
        speakers = (names.get(line.face or 0, "Off screen") for line in lines)
        texts = [
            f"{who}: {line.text}" if line.text else who
            for who, line in zip(speakers, lines, strict=True)
        ]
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


def _floor(context: bpy.types.Context, rows: int) -> float:
    """The height in the region at which the lowest row starts."""
    has_markers = context.scene.timeline_markers and context.space_data.show_markers
    floor = (_MARKERS_PX if has_markers else _SCROLL_BAR_PX) * ui_scale()
    return min(floor, context.region.height - (_RULER_PX + rows * _ROW_PX) * ui_scale())


def _boxes(context: bpy.types.Context) -> Iterator[tuple[str, int, str, Array]]:
    """The kind, index, text and box of each label that is in sight, and wide enough to see."""
    scene, region, scale = context.scene, context.region, ui_scale()
    if (shot := shot_in(scene)) is None:
        return
    kinds = rows_that_fit(region, scene)
    floor = _floor(context, len(kinds))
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
    """The index in the script of the line under the pointer."""
    for kind, index, _, (left, bottom, right, top) in _boxes(context):
        if kind == _LINES and left <= x < right and bottom <= y < top:
            shot = shot_in(context.scene)
            assert shot is not None
            line, script = actions.review.lines(shot)[index], shot.script.lines
            return script.index(line) if line in script else None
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


def _draw_sound(context: bpy.types.Context, shot: Shot) -> None:
    """In the Timeline, above the rows. The Dope Sheet needs that room for its keys."""
    from . import pen, waveform

    region, rows = context.region, len(rows_that_fit(context.region, shot.scene))
    bottom = _floor(context, rows) + (rows * _ROW_PX + 2) * ui_scale()
    top = region.height - (_RULER_PX + 3) * ui_scale()
    if context.area.ui_type != "TIMELINE" or top - bottom < _LEAST_SOUND_PX * ui_scale():
        return
    if shot.sound is None and any(rig.has_driver for rig in shot.rigs):
        pen.text("The new speech has no sound", 12 * ui_scale(), (top + bottom) / 2, _SOUND)
    if shot.sound is None or (sound := waveform.waveform_of(shot.sound)) is None:
        return
    xs, clock = np.arange(region.width + 1), actions.speech.Clock.of_plate(shot)
    left, right = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    seconds = np.interp(np.linspace(left, right, len(xs)), clock.frames, clock.seconds)
    half = np.maximum(waveform.levels(sound.peaks, seconds) * (top - bottom) / 2, 0.5)
    middle = round((top + bottom) / 2) + 0.5
    is_heard = (seconds[1:] > 0) & (seconds[:-1] < len(sound.peaks) / waveform.PEAKS_A_SECOND)
    pen.fill(np.c_[xs[:-1], middle - half, xs[1:], middle + half][is_heard], _SOUND)
    if sound.trouble:
        pen.tag(sound.trouble, 0, bottom, pen.DARK)


def _shortened(text: str, width: float) -> str:
    """A line's words as far as they fit, or else its speaker alone."""
    from . import pen

    if (whole := pen.text_width(text)) < width:
        return text
    speaker = text.partition(": ")[0]
    letters = int(len(text) * width / whole) - 4
    return f"{text[:letters].rstrip()}…" if letters > len(speaker) + 3 else speaker


def draw(context: bpy.types.Context, shot: Shot) -> None:
    from . import pen

    if shot.scene.lipdub_settings.show_words:
        _draw_sound(context, shot)
    boxes = list(_boxes(context))
    for kind, colour in _COLOURS.items():
        own = [box + (0, 0, -1, -1) for each, _, _, box in boxes if each == kind]  # noqa: RUF005
        pen.fill(np.array(own), colour)
    lines = actions.review.lines(shot)
    for face in {line.face for line in lines}:
        own = [box for kind, at, _, box in boxes if kind == _LINES and lines[at].face == face]
        pen.fill(np.reshape(own, (-1, 4)) - (0, 0, 1, 1), _colour_of(face))
    for kind, index, text, box in boxes:
        if (kind, index) in dragged:
            pen.frame(box, pen.WHITE)
        left, right = max(box[0], 0), min(box[2], context.region.width)
        text = _shortened(text, right - left) if kind == _LINES else text
        if (spare := right - left - pen.text_width(text)) > 1:
            pen.text(text, left + spare / 2, box[1] + 4 * ui_scale())

    region, stale = context.region, activity.stale.get(shot.scene.session_uid, set())
    left, right = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    xs = (np.fromiter(stale, float)[:, None] + (0.5, 1.5) - left) / (right - left) * region.width
    top = np.full(len(xs), region.height - _RULER_PX * ui_scale())
    pen.fill(np.c_[xs[:, 0], top - 3 * ui_scale(), xs[:, 1], top], _STALE)
