"""A reviewer's fix of who says a line."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Any

import numpy as np

from ...core.dub.script import Line, Script
from ...core.errors import InputError
from ...core.geometry import Array
from ...core.review_page.fixes import Fix, Kind, ease_frames
from .cast import lines_of
from .fix_keys import eased, frame_rate
from .shot import Shot
from .speech_edits import forget_assignments, reassign
from .takes import overlap_seconds

_PARTS = ("lines", "old_lines")


def line_of(shot: Shot, fix: Fix) -> Line:
    """The line that is most nearly the fix's range. A second face may speak at the same time."""
    span = shot.seconds[fix.first - 1], shot.seconds[fix.last - 1] + 1 / frame_rate(shot)

    def likeness(line: Line) -> float:
        whole = max(line.end_seconds, span[1]) - min(line.start_seconds, span[0])
        return float(overlap_seconds(line.span, span) / whole)

    line = max(lines_of(shot), key=likeness, default=None)
    if line is None or likeness(line) <= 0:
        raise InputError(f"nothing is said in frames {fix.frames_text}")
    return line


def indices_of(shot: Shot, line: Line) -> range:
    first, last = (np.searchsorted(shot.seconds, line.span, "right") - 1).clip(0).tolist()
    return range(first, last + 1)


def script_with(shot: Shot, line: Line, face: int | None) -> Script:
    """A line of a face that is dubbed all through joins the script as it goes to another."""
    script = shot.script
    if line in script.lines:
        return script.reassigned(script.lines.index(line), face)
    return script.with_line(replace(line, face=face))


def difference(old: Script, new: Script) -> dict[str, Any]:
    """For each part of a script, the rows that went and those that came."""
    return {
        part: [
            [astuple(line) for line in getattr(one, part) if line not in getattr(other, part)]
            for one, other in ((old, new), (new, old))
        ]
        for part in _PARTS
    }


def reverted(script: Script, change: dict[str, Any]) -> Script | None:
    """Without a `difference`. None if the lines that it brought are no longer there."""
    parts: dict[str, Any] = {}
    for part in _PARTS:
        went, came = ([Line(*row) for row in rows] for rows in change[part])
        if not set(came) <= set(lines := getattr(script, part)):
            return None
        kept = [line for line in lines if line not in came]
        parts[part] = tuple(sorted(kept + went, key=lambda line: line.span))
    return replace(script, **parts)


def reach_of(shot: Shot, new: Script, line: Line) -> Array:
    """How much each frame may change when the shot gets a script with `line` moved."""
    old, steps = shot.script, ease_frames(Kind.SPEAKER, 0, frame_rate(shot))
    share = eased(shot, indices_of(shot, line), steps)
    for rig in (rig for rig in shot.rigs if rig.state.by_lines):
        offset = rig.transfer_options().offset_seconds
        was, now = (
            each.turns_of(rig.number).changes(shot.seconds, offset, shot.shots)
            for each in (old, new)
        )
        share[was != now] = 1
    return share


def set_lines(shot: Shot, script: Script, line: Line, *, is_undone: bool = False) -> None:
    """The change is kept over a new dub, as an artist's is."""
    if is_undone:
        shot.set_script(script)
        forget_assignments(shot, line.span)
    else:
        reassign(shot, script)
