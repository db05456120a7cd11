"""After an edit: key Dub from the controls, and have the worker bake what is stale."""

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
from ..current import newer_format, redraw, redraw_progress, redraw_timelines, shot_in

if TYPE_CHECKING:
    from ...jobs.order import Order
    from ...jobs.rebaking import News
    from ...scene.shot import Shot

# Quick while the artist waits for the frame under the playhead, and slow for the other frames.
QUICK_SECONDS, _SLOW_SECONDS = 0.02, 0.25
# The playhead has come to rest once it has not moved for so long.
_REST_SECONDS = 0.3
# Any change to the scene retries a failed bake, but not one that the bake itself has just made.
_ECHO_SECONDS = 1.0


@dataclass
class _State:
    """`seen` names each scene's last known keys, and `owed` are the scenes still to bake.

    `baking` is the scene of the worker's job, and `playhead` the frame that it starts with.
    `has_drafted` once that frame shows, and `is_urgent` until it has been checked too.
    """

    edited: bool = False
    seen: dict[int, str] = field(default_factory=dict)
    owed: set[int] = field(default_factory=set)
    baking: int = 0
    playhead: int | None = None
    has_drafted: bool = False
    is_urgent: bool = False
    moved_at: float | None = None
    is_ticking: bool = False
    follows_at: float = 0.0
    failed_at: float = 0.0


_state = _State()


@persistent
def after_update(scene: bpy.types.Scene, _depsgraph: bpy.types.Depsgraph) -> None:
    if KEY in scene:
        wake()


@persistent
def after_frame_change(scene: bpy.types.Scene, *_unused: object) -> None:
    # A render changes frames from its own thread, which must start no timer.
    if KEY in scene and not bpy.app.is_job_running("RENDER"):
        _state.moved_at = time.monotonic()
        _schedule(_SLOW_SECONDS)


@persistent
def wake(*_unused: object) -> None:
    # A slow tick is brought forward. One that is running goes on by what it returns.
    if not _state.edited and not _state.is_ticking:
        _unschedule()
    _state.edited = True
    activity.revision += 1
    _schedule(QUICK_SECONDS)


def _schedule(seconds: float) -> None:
    if not bpy.app.background and not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=seconds)


def _unschedule() -> None:
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)


@persistent
def after_undo(*_unused: object) -> None:
    """An undo may take back what the upkeep keyed, while leaving what it was keyed from."""
    _state.seen.clear()
    wake()


@persistent
def rest(*_unused: object) -> None:
    """Stop, and forget what was known, so that the next look at a shot is a fresh one."""
    activity.stop_baker()
    _unschedule()
    for known in (_state.seen, _state.owed, activity.stale, activity.trouble):
        known.clear()


def tick() -> float | None:
    """The timer's function. A Blender with no window has no timers, and its script may call it."""
    if artist_is_dragging() or bpy.app.is_job_running("RENDER"):
        return QUICK_SECONDS * 5
    scene = bpy.context.scene
    key, shot = scene.session_uid, shot_in(scene)
    is_ours = bool(shot and shot.rigs and not scene.library and not newer_format(scene))
    bakes = is_ours and scene.lipdub_settings.auto_bake and not activity.job
    before, _state.is_ticking = _outlook(key), True
    try:
        _collect()
        if shot and is_ours:
            _follow(shot, key)
        if shot and bakes:
            _look_after(shot, key)
        elif activity.baker and _state.baking == key:
            activity.baker.stop()  # Bake After Edits has been switched off.
    except LipDubError as error:
        activity.trouble[key] = str(error)
        _state.owed.discard(key)
    finally:
        _state.is_ticking = False
    if _outlook(key)[:-1] != before[:-1]:
        redraw()
    elif _outlook(key) != before:
        redraw_progress()
    if (
        (is_ours and _state.edited)
        or (bakes and key in _state.owed)
        or (activity.baker and _state.is_urgent)
    ):
        return QUICK_SECONDS
    return _SLOW_SECONDS if activity.baker or (bakes and _state.moved_at) else None


def shows_the_edit() -> bool:
    """Whether the textures under the playhead have followed the last edit."""
    return _state.has_drafted and not _state.edited and not _state.owed


def _outlook(key: int) -> tuple[object, ...]:
    """What the viewport and the panels show of the upkeep. The last is its progress."""
    job = activity.shown_job
    return job, activity.trouble.get(key), _state.seen.get(key), job and (job.stage, job.share)


def _collect() -> None:
    job, key = activity.baker, _state.baking
    if job is None:
        if key:  # A render or a script stopped the baker, whose work is still to do.
            _state.seen.pop(key, None)
            _state.edited, _state.baking = True, 0
        return
    is_running = job.is_running()
    scenes = (scene for scene in bpy.data.scenes if scene.session_uid == key)
    shot = shot_in(next(scenes, None))
    for news in job.news() if shot else ():
        assert shot is not None
        _take(shot, news)
    if is_running:
        return
    activity.baker, _state.baking = None, 0
    try:
        job.result()
    except CancelledError:
        _state.owed |= {key} if shot else set()
    except LipDubError as error:
        if shot:  # A rehearsal has no scene, and the next bake will meet the same trouble.
            activity.trouble[key], _state.failed_at = str(error), time.monotonic()
    else:
        if shot and key not in _state.owed:
            activity.stale.pop(key, None)
            actions.baking.finish_bake(shot)


def _take(shot: Shot, news: News) -> None:
    key = shot.scene.session_uid
    if key not in _state.owed:  # Or else it is of keys that have changed since.
        known = activity.stale.get(key, set()) if news.stale is None else set(news.stale)
        activity.stale[key] = known.difference(news.baked)
    actions.baking.take_news(shot, news)
    _state.has_drafted = True
    _state.is_urgent &= not news.baked
    if news.drafted is not None or shot.index in news.baked:
        actions.baking.reload_textures(shot)
        redraw()
    else:
        redraw_timelines()


def _follow(shot: Shot, key: int) -> None:
    if _state.edited and (started := time.monotonic()) >= _state.follows_at:
        _state.edited = False
        name = actions.baking.follow_edits(shot)
        # On a long shot this is slow, and a slider that is being dragged must not stick.
        _state.follows_at = started + 3 * (time.monotonic() - started)
        retries = key in activity.trouble and started > _state.failed_at + _ECHO_SECONDS
        if _state.seen.get(key) != name or retries:
            activity.trouble.pop(key, None)
            if shot.scene.lipdub_settings.auto_bake:
                activity.stale.setdefault(key, set()).add(shot.index)
            _state.seen[key] = name
            _state.owed.add(key)


def _look_after(shot: Shot, key: int) -> None:
    moved_at, job = _state.moved_at, activity.baker
    has_rested = moved_at is not None and time.monotonic() - moved_at > _REST_SECONDS
    is_elsewhere = shot.index != _state.playhead
    if (
        has_rested
        and is_elsewhere
        and _state.baking == key
        and shot.index in activity.stale.get(key, ())
    ):
        _state.owed.add(key)
    if job is not None:
        # While a slider is dragged, each draft is let finish, or none would ever show.
        if key in _state.owed and (is_elsewhere or _state.has_drafted):
            job.stop()
    elif key in _state.owed:
        _state.owed.remove(key)
        _start(actions.baking.rebake_order(shot), shot, key)
    elif has_rested:
        _state.moved_at = None
        if is_elsewhere and key not in activity.trouble:
            _start(actions.baking.rehearsal_order(shot), shot, 0)


def _start(order: Order, shot: Shot, key: int) -> None:
    activity.baker, activity.is_rehearsing = activity.start(order), not key
    _state.baking, _state.playhead = key, shot.index
    _state.is_urgent, _state.has_drafted = bool(key), False
