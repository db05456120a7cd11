"""Go through a dub line by line."""

from __future__ import annotations

import math

import bpy

from ....core.dub.script import Line
from ...scene.cast import lines_of
from ...scene.shot import Shot
from ...scene.timing import Clock
from . import view

# Lips part before a line's first sound, and close after its last.
_MARGIN_SECONDS = 0.25
# Speech with no phones has no lines. So much either side of the playhead is looped then.
_AROUND_SECONDS = 1.0
_last_lines: dict[tuple[object, ...], list[Line]] = {}


def lines(shot: Shot) -> list[Line]:
    """All that is said. The timeline asks at every redraw, so the last answer is kept."""
    spoken = [(rig.state, rig.state.performance) for rig in shot.rigs]
    key = (
        shot.state.script,
        *((face.number, face.by_lines, said.labels) for face, said in spoken if said),
    )
    if key not in _last_lines:
        _last_lines.clear()
        _last_lines[key] = lines_of(shot)
    return _last_lines[key]


def is_looping(scene: bpy.types.Scene) -> bool:
    first, last = scene.frame_preview_start, scene.frame_preview_end
    return scene.use_preview_range and first <= scene.frame_current <= last


def loop_line(shot: Shot) -> str:
    """Make the line at the playhead, or the nearest, the preview range. Returns what it is."""
    scene, clock = shot.scene, Clock.of_plate(shot)
    now = clock.time(scene.frame_current)
    seen = (line for line in lines(shot) if line.start_seconds < shot.seconds[-1])
    line = min(seen, key=Line(now, now).distance, default=None)
    start, end = line.span if line else (now - _AROUND_SECONDS, now + _AROUND_SECONDS)
    ends = (
        math.floor(clock.frame(start - _MARGIN_SECONDS)),
        math.ceil(clock.frame(end + _MARGIN_SECONDS)),
    )
    first, last = (min(max(frame, 1), shot.count) for frame in ends)
    scene.use_preview_range = True
    # Each end pushes the other, so the first is set on both sides of the last.
    scene.frame_preview_start, scene.frame_preview_end, scene.frame_preview_start = (
        first,
        last,
        first,
    )
    scene.frame_set(first)
    view.fit_timelines(bpy.context.window)
    _play(playing=True)
    return f'Looping "{line.text}"' if line and line.text else f"Looping frames {first}-{last}"


def end_loop(shot: Shot) -> None:
    shot.scene.use_preview_range = False
    _play(playing=False)


def _play(*, playing: bool) -> None:
    screen = bpy.context.screen
    if not bpy.app.background and screen and screen.is_animation_playing != playing:
        bpy.ops.screen.animation_play()
