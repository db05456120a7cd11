"""Live mode's buttons."""

from __future__ import annotations

from typing import ClassVar

import bpy

from ....core.errors import LipDubError
from . import running
from .running import live

_NOT_RUNNING = "Start live mode first"


class _LiveOperator(bpy.types.Operator):
    @classmethod
    def why_not(cls) -> str | None:
        return _NOT_RUNNING if live.session is None else None

    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        if reason := cls.why_not():
            cls.poll_message_set(reason)
        return reason is None

    def run(self, scene: bpy.types.Scene) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.run(context.scene)
        except LipDubError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class LIPDUB_OT_live_start(_LiveOperator):
    """Drive the target's shape keys from the source. Hold a neutral face for the first second"""

    bl_idname, bl_label = "lipdub.live_start", "Start"

    @classmethod
    def why_not(cls) -> str | None:
        return None if live.session is None else "Live mode is running"

    def run(self, scene: bpy.types.Scene) -> None:
        running.start(scene)


class LIPDUB_OT_live_stop(_LiveOperator):
    """Let go of the source. A take in progress is kept"""

    bl_idname, bl_label = "lipdub.live_stop", "Stop"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def run(self, scene: bpy.types.Scene) -> None:
        running.stop()


class LIPDUB_OT_live_calibrate(_LiveOperator):
    """Take the next second as the neutral face: look at the camera with the lips gently shut"""

    bl_idname, bl_label = "lipdub.live_calibrate", "Calibrate"

    @classmethod
    def why_not(cls) -> str | None:
        if live.session is None:
            return _NOT_RUNNING
        return None if live.session.process else "Press Enter where `lipdub live` is running"

    def run(self, scene: bpy.types.Scene) -> None:
        assert live.session is not None and live.session.process is not None
        live.session.process.calibrate()


class LIPDUB_OT_live_record(_LiveOperator):
    """Start or end a take. It replaces the keyframes from the playhead to where it ends"""

    bl_idname, bl_label = "lipdub.live_record", "Record"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def run(self, scene: bpy.types.Scene) -> None:
        assert live.session is not None
        if live.session.take is None:
            live.session.start_take(scene)
        else:
            running.end_take()
            self.report({"INFO"}, live.message)


CLASSES = (
    LIPDUB_OT_live_start,
    LIPDUB_OT_live_stop,
    LIPDUB_OT_live_calibrate,
    LIPDUB_OT_live_record,
)
