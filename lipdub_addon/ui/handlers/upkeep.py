"""After an edit: key Dub from the controls, bake the frame that shows, and then the others."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import bpy
from bpy.app.handlers import persistent

from ....core.errors import CancelledError, LipDubError
from ...scene.stored import KEY
from .. import actions
from ..activity import activity, artist_is_dragging
from ..current import newer_format, redraw, redraw_progress, shot_in

if TYPE_CHECKING:
    from ...scene.shot import Shot
    from ..actions.baking import Inputs

_TICK_SECONDS = 0.15
# A process is started only once the artist pauses, since the next edit would stop it again.
_PAUSE_SECONDS = 1.0


@dataclass
class _Progress:
    """`seen` is the name of each scene's last known state, and `owed` those still to bake.

    `learnt_from` names the tracks for which a child last learnt what covers the face.
    """

    edited: bool = False
    seen: dict[int, Inputs] = field(default_factory=dict)
    owed: dict[int, float] = field(default_factory=dict)
    playhead_owed: bool = False
    baking: int = 0
    learnt_from: str = ""


_progress = _Progress()


@persistent
def after_update(scene: bpy.types.Scene, _depsgraph: bpy.types.Depsgraph) -> None:
    if KEY in scene:
        wake()


@persistent
def wake(*_unused: object) -> None:
    _progress.edited = True
    if not bpy.app.background and not bpy.app.timers.is_registered(_tick):
        bpy.app.timers.register(_tick, first_interval=_TICK_SECONDS)


@persistent
def after_undo(*_unused: object) -> None:
    """An undo may take back what the upkeep keyed, while leaving what it was keyed from."""
    _progress.seen.clear()
    wake()


@persistent
def rest(*_unused: object) -> None:
    """Stop, and forget what was known, so that the next look at a shot is a fresh one."""
    activity.stop_baker()
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)
    for known in (_progress.seen, _progress.owed, activity.stale, activity.trouble):
        known.clear()


def _tick() -> float | None:
    if artist_is_dragging() or bpy.app.is_job_running("RENDER"):
        return _TICK_SECONDS
    scene = bpy.context.scene
    key, shot = scene.session_uid, shot_in(scene)
    before = _outlook(key)
    try:
        _collect()
        if shot and shot.rigs and not scene.library and not newer_format(scene):
            _look_after(shot, key)
    except LipDubError as error:
        activity.trouble[key] = str(error)
        _progress.owed.pop(key, None)
    if _outlook(key) != before:
        redraw()
    elif activity.baker:
        redraw_progress()
    owed = key in _progress.owed and shot is not None and scene.lipdub_settings.auto_bake
    return _TICK_SECONDS if owed or activity.baker else None


def _outlook(key: int) -> tuple[object, ...]:
    """What the viewport and the panels show of the upkeep."""
    return (
        activity.baker,
        activity.stale.get(key),
        activity.trouble.get(key),
        _progress.seen.get(key),
    )


def _collect() -> None:
    job, key = activity.baker, _progress.baking
    if job is not None and job.is_running():
        return
    activity.baker, _progress.baking = None, 0
    if job is None:
        if key:  # A render or a script stopped the baker, whose work is still to do.
            _progress.seen.pop(key, None)
            _progress.edited = True
        return
    try:
        windows = job.result()
    except CancelledError:
        _progress.owed.setdefault(key, time.monotonic())
        return
    activity.stale.pop(key, None)
    if key in _progress.seen and key not in _progress.owed:
        _progress.learnt_from = _progress.seen[key].tracks
    for scene in bpy.data.scenes:
        if scene.session_uid == key and (shot := shot_in(scene)):
            actions.baking.take_windows(shot, windows)


def _look_after(shot: Shot, key: int) -> None:
    if _progress.edited:
        _progress.edited = False
        state = actions.baking.follow_edits(shot)
        if _progress.seen.get(key) != state or key in activity.trouble:
            activity.trouble.pop(key, None)
            _progress.seen[key], _progress.owed[key] = state, time.monotonic()
            _progress.playhead_owed = True
    if key not in _progress.owed or not shot.scene.lipdub_settings.auto_bake or activity.job:
        return
    if activity.baker is not None:
        activity.baker.stop()
    elif _progress.playhead_owed:
        _progress.playhead_owed = False
        covers_known = _progress.learnt_from == _progress.seen[key].tracks
        stale = actions.baking.bake_playhead(shot, covers_known=covers_known)
        redraw()
        activity.stale[key] = set(range(shot.count)) if stale is None else stale
        if stale == set() and not actions.baking.lacks_filmstrip(shot):
            del _progress.owed[key]
    elif time.monotonic() - _progress.owed[key] > _PAUSE_SECONDS:
        del _progress.owed[key]
        activity.baker, _progress.baking = actions.baking.start_baker(shot), key
