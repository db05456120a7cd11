"""An action that outlasts a timer tick, during which the artist may undo or switch scenes."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import bpy

from ....core.errors import InputError
from ..current import face_number, shot_in

if TYPE_CHECKING:
    from ...jobs.order import Order
    from ...scene.rig import Rig
    from ...scene.shot import Shot

Steps: TypeAlias = "Generator[Order, Any, None]"
"""Yields each piece of long work, and gets its value or its error.

It keeps no Blender data over a yield.
"""


@dataclass
class LongAction:
    """Finds its scene afresh each time. `changed` says that there is now something to undo."""

    scene_id: int
    number: int | None
    changed: bool = False
    messages: list[tuple[str, str]] = field(default_factory=list)

    @classmethod
    def on(cls, scene: bpy.types.Scene) -> LongAction:
        return cls(scene.session_uid, face_number(scene))

    @property
    def scene(self) -> bpy.types.Scene:
        for scene in bpy.data.scenes:
            if scene.session_uid == self.scene_id:
                return scene
        raise InputError("the scene was removed while LipDub worked on it")

    @property
    def settings(self) -> Any:  # noqa: ANN401
        return self.scene.lipdub_settings

    @property
    def has_shot(self) -> bool:
        return shot_in(self.scene) is not None

    @property
    def shot(self) -> Shot:
        if (shot := shot_in(self.scene)) is None:
            raise InputError("load the actor's footage first")
        return shot

    @property
    def rig(self) -> Rig | None:
        return self.shot.rig(self.number) if self.has_shot and self.number else None

    @property
    def tracked_rig(self) -> Rig:
        if (rig := self.rig) is None:
            raise InputError("the face has not been tracked, or has been removed")
        return rig

    @property
    def face(self) -> Any:  # noqa: ANN401
        """The face's settings."""
        rig = self.rig
        return rig.dub.lipdub_face if rig else self.settings.new_face

    def tell(self, *notes: str, level: str = "INFO") -> None:
        self.messages += [(level, note) for note in notes]
