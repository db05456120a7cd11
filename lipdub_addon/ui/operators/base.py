"""What operators share: saying why they are off, reporting errors, and running long jobs."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import bpy

from ....core.errors import CancelledError, InputError, LipDubError
from ...scene.stored import ShotRecord
from ..actions.long_action import LongAction, Steps
from ..activity import activity, artist_is_dragging
from ..current import path_of, preferred, redraw, redraw_progress, rig_in, shot_in, usual_folder
from ..field_values import file_fields
from ..handlers import upkeep
from . import needs as need

if TYPE_CHECKING:
    from ...jobs.order import Order
    from ...scene.rig import Rig
    from ...scene.shot import Shot

# Each change of the progress bar redraws the window, which takes time from the job.
_POLL_SECONDS = 0.25


def the_shot(context: bpy.types.Context) -> Shot:
    if (shot := shot_in(context.scene)) is None:
        raise InputError("load the actor's footage first")
    return shot


def the_rig(context: bpy.types.Context) -> Rig:
    if (rig := rig_in(context.scene)) is None:
        raise InputError("track the face first")
    return rig


def _first_folder(context: bpy.types.Context) -> str:
    folder = usual_folder(context.scene)
    return f"{folder}{os.sep}" if folder else ""


class Action(bpy.types.Operator):
    """An operator that is over at once. `run` may return a line for the status bar."""

    bl_options: ClassVar[set[str]] = {"UNDO"}
    needs: ClassVar[tuple[need.Need, ...]] = ()

    @staticmethod
    def scene_of(context: bpy.types.Context) -> bpy.types.Scene:
        return context.scene

    @classmethod
    def why_not(cls, scene: bpy.types.Scene, *, once_idle: bool = False) -> str | None:
        """`once_idle` leaves out the wait for a running job."""
        checks = (each for each in cls.needs if not (once_idle and each is need.idle))
        reasons = (check(scene) for check in (need.known_format, *checks))
        return next(filter(None, reasons), None)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if reason := cls.why_not(cls.scene_of(context)):
            cls.poll_message_set(reason)
        return reason is None

    def run(self, context: bpy.types.Context) -> str | None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            if message := self.run(context):
                self.report({"INFO"}, message)
        except LipDubError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        redraw()
        return {"FINISHED"}


class FileAction(Action):
    """An action on a file, which the artist picks in the file browser."""

    def first_name(self) -> str:
        return ""

    @property
    def path(self) -> Path:
        if (path := path_of(self.filepath)) is None:
            raise InputError("choose a file")
        return path

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        if not self.properties.is_property_set("filepath"):
            self.properties.filepath = f"{_first_folder(context)}{self.first_name()}"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


def _as_preferred(order: Order) -> Order:
    return replace(order, jobs=preferred("jobs"), models=path_of(preferred("models_folder")))


def _resume(steps: Steps, outcome: Callable[[], object]) -> Order:
    """Hand the steps the value of their last order, or its error, and return their next order."""
    try:
        value = outcome()
    except LipDubError as error:
        return steps.throw(error)
    return steps.send(value)


def _esc_is_blenders(context: bpy.types.Context) -> bool:
    """Whether Esc would stop playback or a render, which are far cheaper to start again."""
    screens = (window.screen for window in context.window_manager.windows)
    return bpy.app.is_job_running("RENDER") or any(each.is_animation_playing for each in screens)


class Stage(Action):
    """Long work. From a button it runs in the worker; from a script, there and then."""

    def steps(self, action: LongAction) -> Steps:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        action = LongAction.on(self.scene_of(context))
        steps, warnings = self.steps(action), list[str]()
        activity.stop_baker()
        try:
            order = next(steps)
            while True:
                order = _as_preferred(order)
                order = _resume(steps, partial(order.run_here, warnings=warnings))
        except StopIteration:
            action.tell(*warnings, level="WARNING")
            return self._finish(action, None)
        except LipDubError as error:
            return self._finish(action, error)

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        if bpy.app.background:
            return self.execute(context)
        self._action = LongAction.on(self.scene_of(context))
        self._steps, self._timer = self.steps(self._action), None
        upkeep.rest()
        if outcome := self._advance():
            return outcome
        self._timer = context.window_manager.event_timer_add(_POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        job = activity.job
        if job is None:  # The add-on has been disabled and enabled again.
            self.cancel(context)
            return {"CANCELLED"}
        if event.type == "ESC" and event.value == "PRESS":
            if event.is_repeat or _esc_is_blenders(context):
                return {"PASS_THROUGH"}
            job.stop()
            return {"RUNNING_MODAL"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        shown = job.stage, job.share
        if job.is_running() or artist_is_dragging():
            if shown != (job.stage, job.share):
                redraw_progress()
            return {"PASS_THROUGH"}
        return self._advance() or {"PASS_THROUGH"}

    def cancel(self, _context: bpy.types.Context) -> None:
        """Called by Blender when the file or the window closes."""
        activity.stop_job()
        self._remove_timer()

    def _remove_timer(self) -> None:
        if self._timer is not None:
            bpy.context.window_manager.event_timer_remove(self._timer)
            self._timer = None

    def _advance(self) -> set[str] | None:
        """Key what the last job made and start the next. Returns the outcome once it is over."""
        job, activity.job, failure = activity.job, None, None
        try:
            order = _resume(self._steps, job.result) if job else next(self._steps)
            activity.job = activity.start(_as_preferred(order))
            return None
        except StopIteration:
            pass
        except LipDubError as error:
            failure = error
        finally:
            self._action.tell(*(job.warnings if job else ()), level="WARNING")
            redraw()
            if activity.job is None:
                self._remove_timer()
                upkeep.wake()
        return self._finish(self._action, failure)

    def _finish(self, action: LongAction, failure: LipDubError | None) -> set[str]:
        if isinstance(failure, CancelledError):
            action.tell("Stopped. Earlier results are as they were", level="WARNING")
        elif failure is not None:
            action.tell(str(failure), level="ERROR")
        _keep_messages(action)
        for level, text in action.messages:
            self.report({level}, text)
        # What was keyed before a later step failed must still be one step to undo.
        return {"FINISHED"} if failure is None or action.changed else {"CANCELLED"}


def _keep_messages(action: LongAction) -> None:
    """The status bar shows only the last line, and only briefly. The panel keeps them all."""
    scenes: Any = (each for each in bpy.data.scenes if each.session_uid == action.scene_id)
    for scene in scenes:
        scene.lipdub_settings.messages.clear()
        folders = _known_folders(scene)
        for level, text in action.messages:
            message = scene.lipdub_settings.messages.add()
            message.level = level
            message.text = reduce(lambda rest, folder: rest.replace(folder, ""), folders, text)


def _known_folders(scene: bpy.types.Scene) -> list[str]:
    """Those of the artist's own files, longest first. The sidebar is too narrow to name them."""
    settings, shot = scene.lipdub_settings, shot_in(scene)
    faces = [rig.dub.lipdub_face for rig in (shot.rigs if shot else ())]
    groups = (settings, settings.new_face, settings.export, settings.transcript, *faces)
    paths = (path_of(getattr(group, name)) for group in groups for name in file_fields(group))
    folders = {ShotRecord.of(scene).home, *(path.parent for path in paths if path)}
    named = (f"{each}{os.sep}" for each in folders if each and each.name)
    return sorted(named, key=len, reverse=True)
