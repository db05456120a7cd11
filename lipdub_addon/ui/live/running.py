"""The one session that may be running, and the timer and handlers that serve it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import bpy

from ....core.errors import LipDubError

if TYPE_CHECKING:
    from .session import Session

# A quarter of a camera's frame, so that waiting for the timer adds little delay.
TICK_SECONDS = 0.008


@dataclass
class _Live:
    session: Session | None = None
    message: str = ""
    """How the last take or session ended."""
    has_failed: bool = False
    shown_status: str = ""


live = _Live()


def start(scene: bpy.types.Scene) -> None:
    from .session import Session

    live.session, live.message, live.has_failed = Session(scene), "", False
    bpy.app.handlers.frame_change_post.append(_after_frame_change)
    bpy.app.handlers.load_pre.append(_before_load)
    bpy.app.timers.register(tick)


def stop() -> None:
    """End the session, if there is one. A take in progress is keyed."""
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
    _close()


def _close() -> None:
    session, scene = live.session, _scene()
    if session is None:
        return
    try:
        if session.take is not None and scene is not None:
            end_take()
    except LipDubError as error:
        live.message, live.has_failed = f"the take could not be keyed: {error}", True
    finally:
        live.session = None
        bpy.app.handlers.frame_change_post.remove(_after_frame_change)
        bpy.app.handlers.load_pre.remove(_before_load)
        session.close()
    if scene is not None:
        scene.frame_set(scene.frame_current)  # Keyed values go back to their curves.
    _redraw()


def end_take() -> None:
    scene = _scene()
    if live.session is not None and scene is not None:
        live.message = live.session.end_take(scene)


def tick() -> float | None:
    """Serve the session once. Returns the time to the next call, or None when it is over."""
    session, scene = live.session, _scene()
    if session is None:
        return None
    was_recording, goes_on, failure = session.take is not None, False, None
    try:
        goes_on = scene is not None and _serve(session, scene)
    except LipDubError as error:
        failure = error
    finally:
        if not goes_on:
            _close()
    if failure is not None:
        live.message, live.has_failed = str(failure), True
    if was_recording and session.take is None and bpy.ops.ed.undo_push.poll():
        bpy.ops.ed.undo_push(message="Record Live")
    return TICK_SECONDS if goes_on else None


def _serve(session: Session, scene: bpy.types.Scene) -> bool:
    if bpy.app.is_job_running("RENDER"):
        session.receiver.take()  # A render reads the keyframes, never the camera.
        return True
    session.listen(scene)
    if session.take is not None:
        frame = session.take.frame
        if frame > scene.frame_end:
            end_take()
            _redraw()
        elif frame != scene.frame_current:
            scene.frame_set(frame)
    if session.status != live.shown_status:
        live.shown_status = session.status
        _redraw()
    return session.process is None or not session.process.has_ended()


def _scene() -> bpy.types.Scene | None:
    wanted = live.session.scene_id if live.session else None
    return next((scene for scene in bpy.data.scenes if scene.session_uid == wanted), None)


def _after_frame_change(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    """A new frame sets keyed values from their curves, so the live ones are set again."""
    session = live.session
    if session is not None and scene.session_uid == session.scene_id and depsgraph.mode != "RENDER":
        with suppress(LipDubError):  # The target is gone, and the next tick will say so.
            session.show(scene)


def _before_load(*_: object) -> None:
    stop()


def _redraw() -> None:
    for manager in bpy.data.window_managers:
        for area in (area for window in manager.windows for area in window.screen.areas):
            if area.type == "VIEW_3D":
                area.tag_redraw()
