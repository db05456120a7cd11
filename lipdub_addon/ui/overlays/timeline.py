"""In the Timeline and the Dope Sheet: the sound, lines, words and phones."""

from __future__ import annotations

import colorsys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import bpy
import numpy as np

from ....core.geometry import Array
from .. import actions
from ..current import rig_in, shot_in
from ..viewport import ui_scale
from . import marks

if TYPE_CHECKING:
    from ....core.curves.performance import Label
    from ...scene.shot import Shot

dragged: dict[tuple[str, int], Label] = {}
"""Where a label is shown while it is dragged, by its kind and index."""
slipping: list[tuple[tuple[float, float], float]] = []
"""While the sound is dragged: the stretch that moves, and by how many seconds."""

_COLOURS = {"phones": (0.2, 0.42, 0.36, 1.0), "words": (0.24, 0.34, 0.55, 1.0)}
_SOUND = (0.55, 0.68, 0.8, 0.75)
_BEHIND_ROWS = (0.13, 0.13, 0.13, 1.0)
_LEAST_SOUND_PX = 12
_ROW_PX, _GRIP_PX, _NARROWEST_PX = 17, 5, 1.5
LINES = "lines"
# Blender's own strips at the bottom and top of the region.
_SCROLL_BAR_PX, _MARKERS_PX, _RULER_PX = 14, 42, 23
_MARKER_NAMES_PX = 33


def rows_that_fit(region: bpy.types.Region, scene: bpy.types.Scene) -> list[str]:
    """From the bottom up. A row must stay clear of the ruler and the scroll bar to be clicked."""
    shot = shot_in(scene)
    wanted = [LINES] if shot and shot.script.lines else []
    rig = rig_in(scene) if scene.lipdub_settings.show_words else None
    wanted += [kind for kind in ("words", "phones") if rig and actions.speech.labels(rig, kind)]
    room = region.height / ui_scale() - _RULER_PX
    fitting = max(int((room - _SCROLL_BAR_PX) // _ROW_PX), 0)
    # One speaker's lines say little, so they are the first to give way, also to the markers.
    is_spare = 0 < len(wanted) < (room - _MARKERS_PX) // _ROW_PX
    if shot and is_spare and LINES not in wanted and actions.review.lines(shot):
        wanted.insert(0, LINES)
    return wanted[:fitting][::-1]


def _row(shot: Shot, kind: str) -> tuple[list[str], Array]:
    """The texts of a row's labels, and the (n, 2) frames on which they start and end."""
    if kind == LINES:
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
    seconds = np.reshape(times, (-1, 2))
    for (start, end), by in slipping:
        middles = seconds.mean(axis=1, keepdims=True)
        seconds = seconds + by * ((start <= middles) & (middles <= end))
    return texts, np.interp(seconds, clock.seconds, clock.frames)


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


def frame_at(context: bpy.types.Context, x: int) -> float:
    return context.region.view2d.region_to_view(x, 0)[0]


def label_under(context: bpy.types.Context, x: int, y: int) -> tuple[str, int] | None:
    """The kind of the line, word or phone under the pointer, and its place in its row."""
    hits = (each for each in _boxes(context) if (each[3][:2] <= (x, y)).all())
    return next(((kind, index) for kind, index, _, box in hits if (box[2:] > (x, y)).all()), None)


def line_under(context: bpy.types.Context, x: int, y: int) -> int | None:
    """The index in the script of the line under the pointer."""
    label, shot = label_under(context, x, y), shot_in(context.scene)
    if shot is None or label is None or label[0] != LINES:
        return None
    line, script = actions.review.lines(shot)[label[1]], shot.script.lines
    return script.index(line) if line in script else None


def hit(context: bpy.types.Context, x: int, y: int) -> tuple[str, int, tuple[bool, bool]] | None:
    """The label under the pointer, and whether a drag there moves its start and its end."""
    for kind, index, _, (left, bottom, right, top) in _boxes(context):
        if kind != LINES and left <= x < right and bottom <= y < top:
            grip = min(_GRIP_PX * ui_scale(), (right - left) / 4)
            return kind, index, (x < right - grip, x > left + grip)
    return None


def _colour_of(face: int | None) -> tuple[float, float, float, float]:
    """Hues that lie a golden angle apart stay distinct, however many faces there are."""
    return (*colorsys.hls_to_rgb((0.2 + 0.38 * (face or 0)) % 1, 0.36, 0.45 * bool(face)), 1.0)


def _sound_band(context: bpy.types.Context) -> tuple[float, float] | None:
    """Its bottom and top, above the rows. The Dope Sheet needs that room for its keys."""
    region, rows = context.region, len(rows_that_fit(context.region, context.scene))
    bottom = _floor(context, rows) + (rows * _ROW_PX + 2) * ui_scale()
    top = region.height - (_RULER_PX + marks.LANES * marks.LANE_PX) * ui_scale()
    is_wanted = context.area.ui_type == "TIMELINE" and context.scene.lipdub_settings.show_words
    return (bottom, top) if is_wanted and top - bottom >= _LEAST_SOUND_PX * ui_scale() else None


def is_on_sound(context: bpy.types.Context, y: int) -> bool:
    shot = shot_in(context.scene)
    band = _sound_band(context) if shot and shot.sound else None
    return band is not None and band[0] <= y < band[1]


def _heard_peaks(peaks: Array, per_second: float) -> Array:
    """With the stretch that is being slipped in its new place."""
    for (start, end), by in slipping:
        seconds = np.arange(len(peaks) + round(max(by, 0) * per_second)) / per_second
        peaks, is_moved = (
            np.pad(peaks, (0, len(seconds) - len(peaks))),
            (start <= seconds) & (seconds <= end),
        )
        moved = np.interp(seconds - by, seconds, peaks * is_moved, 0, 0)
        peaks = np.maximum(peaks * ~is_moved, moved)
    return peaks


def _draw_sound(context: bpy.types.Context, shot: Shot) -> None:
    from . import pen, waveform

    if (band := _sound_band(context)) is None:
        return
    region, (bottom, top) = context.region, band
    if shot.sound is None and any(rig.has_driver for rig in shot.rigs):
        pen.text("The new speech has no sound", 12 * ui_scale(), (top + bottom) / 2, _SOUND)
    if shot.sound is None or (sound := waveform.waveform_of(shot.sound)) is None:
        return
    xs, clock = np.arange(region.width + 1), actions.speech.Clock.of_plate(shot)
    left, right = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    seconds = np.interp(np.linspace(left, right, len(xs)), clock.frames, clock.seconds)
    peaks = _heard_peaks(sound.peaks, waveform.PEAKS_A_SECOND) if len(sound.peaks) else sound.peaks
    half = np.maximum(waveform.levels(peaks, seconds) * (top - bottom) / 2, 0.5)
    middle = round((top + bottom) / 2) + 0.5
    is_heard = (seconds[1:] > 0) & (seconds[:-1] < len(peaks) / waveform.PEAKS_A_SECOND)
    pen.fill(np.c_[xs[:-1], middle - half, xs[1:], middle + half][is_heard], _SOUND)
    if sound.trouble:
        pen.tag(sound.trouble, 0, bottom, pen.DARK)


def _hide_crowded_markers(context: bpy.types.Context) -> None:
    """In a low timeline the rows need the markers' room, whose names would show between labels."""
    from . import pen

    rows = len(rows_that_fit(context.region, context.scene))
    has_markers = context.scene.timeline_markers and context.space_data.show_markers
    if rows and has_markers and _floor(context, rows) < (top := _MARKER_NAMES_PX * ui_scale()):
        pen.fill(np.array([0, 0, context.region.width, top]), _BEHIND_ROWS)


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

    _hide_crowded_markers(context)
    _draw_sound(context, shot)
    boxes = list(_boxes(context))
    for kind, colour in _COLOURS.items():
        own = [box + (0, 0, -1, -1) for each, _, _, box in boxes if each == kind]  # noqa: RUF005
        pen.fill(np.array(own), colour)
    lines = actions.review.lines(shot)
    for face in {line.face for line in lines}:
        own = [box for kind, at, _, box in boxes if kind == LINES and lines[at].face == face]
        pen.fill(np.reshape(own, (-1, 4)) - (0, 0, 1, 1), _colour_of(face))
    for kind, index, text, box in boxes:
        if (kind, index) in dragged:
            pen.frame(box, pen.WHITE)
        left, right = max(box[0], 0), min(box[2], context.region.width)
        text = _shortened(text, right - left) if kind == LINES else text
        if (spare := right - left - pen.text_width(text)) > 1:
            pen.text(text, left + spare / 2, box[1] + 4 * ui_scale())
    marks.draw(context, shot, context.region.height - _RULER_PX * ui_scale())
