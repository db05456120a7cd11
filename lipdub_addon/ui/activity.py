"""What this Blender is busy with. None of it is saved, and none of it is Blender data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import bpy

if TYPE_CHECKING:
    from ..jobs.process import Job


@dataclass
class Activity:
    """`job` is a button's, and `baker` renews textures unasked. Scenes go by session number."""

    job: Job | None = None
    baker: Job | None = None
    stale: dict[int, set[int]] = field(default_factory=dict)
    trouble: dict[int, str] = field(default_factory=dict)

    def stop_job(self) -> None:
        if self.job is not None:
            self.job.abandon()
            self.job = None

    def stop_baker(self) -> None:
        """Wait for the baker to go, so that something else may write the shot's folder."""
        if self.baker is not None:
            self.baker.abandon()
            self.baker = None


activity = Activity()


def artist_is_dragging() -> bool:
    """Whether a running tool holds keyframes that must not be replaced under it."""
    return any(
        operator.bl_idname.startswith(("TRANSFORM_OT", "GRAPH_OT", "LIPDUB_OT_drag"))
        for window in bpy.context.window_manager.windows
        for operator in window.modal_operators
    )
