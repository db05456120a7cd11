"""Which dubs are stale, for the drawing code, which asks far more often than strips change."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

import bpy

from ..current import redraw_sequencers
from .selection import SHOT_TAG, every_strip

# The pause between looks grows with what a look costs, so that a long edit still plays smoothly.
_PAUSES_SECONDS, _PAUSE_PER_SECOND = (0.2, 1.5), 20


@dataclass
class _Look:
    scene_id: int = 0
    reasons: dict[str, str] = field(default_factory=dict)
    good_until: float = 0.0


_look = _Look()


def seen_stale(edit: bpy.types.Scene) -> dict[str, str]:
    """As `stale_dubs`. An answer that is a moment old is checked soon, and redrawn if wrong."""
    wait = _look.good_until - time.monotonic()
    if _look.scene_id != edit.session_uid or wait <= 0:
        _renew(edit)
    elif not bpy.app.timers.is_registered(_check):
        bpy.app.timers.register(_check, first_interval=wait)
    return _look.reasons


def _renew(edit: bpy.types.Scene) -> None:
    _look.scene_id, _look.reasons, started = edit.session_uid, {}, time.monotonic()
    if any(SHOT_TAG in strip for strip in every_strip(edit)):
        from .survey import stale_dubs

        _look.reasons = stale_dubs(edit)
    now, (least, most) = time.monotonic(), _PAUSES_SECONDS
    _look.good_until = now + min(max((now - started) * _PAUSE_PER_SECOND, least), most)


def _check() -> None:
    before = _look.reasons
    for edit in (scene for scene in bpy.data.scenes if scene.session_uid == _look.scene_id):
        _renew(edit)
    if _look.reasons != before:
        redraw_sequencers()


def forget() -> None:
    if bpy.app.timers.is_registered(_check):
        bpy.app.timers.unregister(_check)
    _look.scene_id = 0
