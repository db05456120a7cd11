"""One spell of live mode. It keeps no Blender data between calls, so it outlives an undo."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

import bpy

from ....core.errors import InputError
from ....core.live.address import LOOPBACK, Address
from ....core.live.osc import Receiver
from ....core.live.reading import Damper, Reading, State, on_frames
from ...scene.plate import absolute
from .keying import key_take, target_in
from .process import TrackingProcess

_SILENCE_SECONDS = 1.0
_STATUS = {
    State.NO_FACE: "No face in view",
    State.CALIBRATING: "Hold a neutral face",
    State.TRACKING: "Tracking",
}


@dataclass
class Take:
    first_frame: int
    start_seconds: float
    rate: float
    heard: list[tuple[float, Reading]] = field(default_factory=list)

    @property
    def frame(self) -> int:
        """The frame that the take has reached."""
        return self.first_frame + int((time.time() - self.start_seconds) * self.rate)


def _source_of(settings: bpy.types.PropertyGroup) -> str:
    if settings.source == "CAMERA":
        return str(settings.camera)
    if not settings.file:
        raise InputError("choose a video")
    return str(absolute(settings.file).absolute())


class Session:
    def __init__(self, scene: bpy.types.Scene) -> None:
        settings = scene.lipdub_live
        target_in(scene)
        self.scene_id = scene.session_uid
        self.latest: Reading | None = None
        self.take: Take | None = None
        self.process: TrackingProcess | None = None
        self._damper, self._heard_seconds, self._silent_seconds = Damper(), 0.0, 0.0
        self._borrowed: dict[tuple[int, str], float] = {}
        if settings.source == "OSC":
            host = settings.host.strip() or LOOPBACK
            if not Address(host).is_local and not bpy.app.online_access:
                raise InputError(f"to listen on {host}, allow online access in the preferences")
            self.receiver = Receiver(Address(host, settings.port))
        else:
            source = _source_of(settings)
            self.receiver = Receiver(Address(LOOPBACK, 0))
            self.process = TrackingProcess(source, self.receiver.address, loop=settings.loop)

    @property
    def status(self) -> str:
        if self.latest is not None and self._silent_seconds < _SILENCE_SECONDS:
            return _STATUS[self.latest.state]
        return "Waiting for pictures" if self.process else f"Waiting on {self.receiver.address}"

    def listen(self, scene: bpy.types.Scene) -> None:
        """Take what has arrived, and show the newest of it."""
        readings = self.receiver.take()
        for reading in readings:
            self.latest = self._damper(reading, scene.lipdub_live.damping)
            self._heard_seconds = time.time()
            if self.take is not None:
                self.take.heard.append((self._heard_seconds, self.latest))
        self._silent_seconds = time.time() - self._heard_seconds
        if readings:
            self.show(scene)

    def show(self, scene: bpy.types.Scene) -> None:
        """Set the target's keys to the latest reading, without keying them."""
        if self.latest is None:
            return
        keys, key_map = target_in(scene)
        for name, value in zip(key_map.names, key_map(self.latest.values).tolist(), strict=True):
            block = keys.key_blocks[name]
            self._borrowed.setdefault((keys.session_uid, name), block.value)
            block.value = value

    def start_take(self, scene: bpy.types.Scene) -> None:
        if scene.frame_current >= scene.frame_end:
            raise InputError("the playhead is at the scene's end; move it to where the take starts")
        self.take = Take(scene.frame_current, time.time(), scene.render.fps / scene.render.fps_base)

    def end_take(self, scene: bpy.types.Scene) -> str:
        """Key the take, and say what was done."""
        take, self.take = self.take, None
        if take is None or all(reading.state == State.NO_FACE for _, reading in take.heard):
            return "No face was seen, so no keyframe has changed"
        last_frame = max(min(take.frame, scene.frame_end), take.first_frame)
        count = last_frame - take.first_frame + 1
        keys, key_map = target_in(scene)
        values = key_map(on_frames(take.heard, take.start_seconds, count, take.rate))
        key_take(keys, key_map.names, take.first_frame, values)
        return f"Recorded frames {take.first_frame} to {last_frame}"

    def close(self) -> None:
        """End the process, and give the shape keys their own values back."""
        if self.process is not None:
            self.process.close()
        self.receiver.close()
        by_id = {keys.session_uid: keys for keys in bpy.data.shape_keys}
        for (keys_id, name), value in self._borrowed.items():
            if keys_id in by_id and name in by_id[keys_id].key_blocks:
                by_id[keys_id].key_blocks[name].value = value
