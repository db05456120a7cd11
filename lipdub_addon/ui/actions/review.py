"""Go through a dub line by line and word by word, and compare it with the plate."""

from __future__ import annotations

import math

import bpy

from ....core.dub.line_splits import split_time
from ....core.dub.script import Line
from ....core.errors import InputError
from ....core.face.landmarks import MOUTH_CORNERS
from ...scene.cast import lines_of
from ...scene.plate import Plate
from ...scene.rig import Rig
from ...scene.shot import Shot
from ...scene.speech_edits import split_script
from ...scene.timing import Clock
from ..current import rig_in
from . import view

# Lips part before a line's first sound, and close after its last.
_MARGIN_SECONDS = 0.25
# Speech with no phones has no lines. So much either side of the playhead is looped then.
_AROUND_SECONDS = 1.0
_WORD_SECONDS, _WORD_MARGIN_SECONDS = 0.4, 0.06
_looped_word: list[int] = []
_last_lines: dict[tuple[object, ...], list[Line]] = {}


def lines(shot: Shot) -> list[Line]:
    """All that is said. The timeline asks at every redraw, so the last answer is kept."""
    spoken = [(rig.state, rig.state.performance) for rig in shot.rigs]
    key = (
        shot.state.script,
        tuple(shot.state.splits),
        *((face.number, face.by_lines, said.labels) for face, said in spoken if said),
    )
    if key not in _last_lines:
        _last_lines.clear()
        _last_lines[key] = lines_of(shot)
    return _last_lines[key]


def is_looping(scene: bpy.types.Scene) -> bool:
    first, last = scene.frame_preview_start, scene.frame_preview_end
    return scene.use_preview_range and first <= scene.frame_current <= last


def is_looping_word(scene: bpy.types.Scene) -> bool:
    return is_looping(scene) and _looped_word == [
        scene.frame_preview_start,
        scene.frame_preview_end,
    ]


def loop_line(shot: Shot, frame: float) -> str:
    """Make the line at a frame, or the nearest, the preview range. Returns what it is."""
    clock = Clock.of_plate(shot)
    now = clock.time(frame)
    seen = (line for line in lines(shot) if line.start_seconds < shot.seconds[-1])
    line = min(seen, key=Line(now, now).distance, default=None)
    start, end = line.span if line else (now - _AROUND_SECONDS, now + _AROUND_SECONDS)
    _looped_word.clear()
    first, last = _loop(
        shot, clock.frame(start - _MARGIN_SECONDS), clock.frame(end + _MARGIN_SECONDS)
    )
    view.fit_timelines(bpy.context.window)
    return f'Looping "{line.text}"' if line and line.text else f"Looping frames {first}-{last}"


def loop_word(rig: Rig, frame: float) -> str:
    """Likewise for a word. Speech whose words are not known loops a word's length round there."""
    clock, words = Clock.of(rig), rig.performance().words
    now, seen = clock.time(frame), (clock.time(1), clock.time(rig.plate.count))
    spans = (Line(word.start_seconds, word.end_seconds, text=word.text) for word in words)
    spans = (each for each in spans if each.distance(Line(*seen)) < 0)
    word = min(spans, key=Line(now, now).distance, default=None)
    start, end = word.span if word else (now - _WORD_SECONDS / 2, now + _WORD_SECONDS / 2)
    ends = clock.frame(start - _WORD_MARGIN_SECONDS), clock.frame(end + _WORD_MARGIN_SECONDS)
    _looped_word[:] = first, last = _loop(rig.plate, *ends)
    return f'Looping "{word.text}"' if word else f"No words are known: looping {first}-{last}"


def _loop(shot: Plate, start: float, end: float) -> tuple[int, int]:
    """Play the whole frames that hold a stretch, and return the first and the last."""
    scene = shot.scene
    first, last = (min(max(each, 1), shot.count) for each in (math.floor(start), math.ceil(end)))
    scene.use_preview_range = True
    # Each end pushes the other, so the first is set on both sides of the last.
    scene.frame_preview_start, scene.frame_preview_end, scene.frame_preview_start = (
        first,
        last,
        first,
    )
    scene.frame_set(first)
    _play(playing=True)
    return first, last


def end_loop(shot: Shot) -> None:
    shot.scene.use_preview_range = False
    _play(playing=False)


def _play(*, playing: bool) -> None:
    screen = bpy.context.screen
    if not bpy.app.background and screen and screen.is_animation_playing != playing:
        bpy.ops.screen.animation_play()


def split_line(shot: Shot, seconds: float) -> float:
    """Cut the line that is said at a time in two, between words. Returns the time of the cut."""
    line = min(lines(shot), key=Line(seconds, seconds).distance, default=None)
    if line is None or line.distance(Line(seconds, seconds)) > _MARGIN_SECONDS:
        raise InputError(f"nothing is said at {seconds:.2f} s")
    by_lines = line in shot.script.lines
    speakers = (rig for rig in shot.rigs if rig.state.by_lines or not by_lines)
    rig = next((rig for rig in speakers if by_lines or rig.number == line.face), None)
    if rig is None:
        raise InputError("the faces that had the lines are gone; dub the speakers again")
    at = split_time(line, rig.performance(), seconds)
    shot.state.splits = sorted([*shot.state.splits, at])
    shot.set_script(split_script(shot))
    return at


def centre_wipe(scene: bpy.types.Scene) -> None:
    """Put the wipe through the middle of the chosen mouth."""
    rig, scene.lipdub_settings.wipe = rig_in(scene), 0.5
    if rig and rig.state.is_whole:
        middle = rig.track().points_px(rig.plate.index)[list(MOUTH_CORNERS), 0].mean()
        scene.lipdub_settings.wipe = (middle + 0.5) / rig.plate.space.width
