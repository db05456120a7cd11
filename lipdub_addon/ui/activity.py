"""What this Blender is busy with. None of it is saved, and none of it is Blender data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import bpy

if TYPE_CHECKING:
    from ..jobs.order import Order
    from ..jobs.process import Job
    from ..jobs.worker import Worker


@dataclass
class Activity:
    """`job` is a button's, and `baker` renews textures unasked, or else `is_rehearsing` for that.

    The one `worker` does both, so there is at most one of them. Scenes go by session number.
    """

    job: Job | None = None
    baker: Job | None = None
    is_rehearsing: bool = False
    worker: Worker | None = None
    stale: dict[int, set[int]] = field(default_factory=dict)
    trouble: dict[int, str] = field(default_factory=dict)
    revision: int = 0
    """Rises with every change to a shot, so what is read from one can be kept until the next."""
    copied_pose: tuple[float, ...] = ()
    dragged_handle: str | None = None

    @property
    def shown_job(self) -> Job | None:
        """The one whose progress the artist sees."""
        return self.job or (None if self.is_rehearsing else self.baker)

    def start(self, order: Order) -> Job:
        """Give the worker an order. One that has died, or that there is not yet, is started."""
        from ..jobs.process import Job
        from ..jobs.worker import Worker

        self.stop_baker()
        if self.worker is None or not self.worker.is_fit:
            self.end_worker()
            self.worker = Worker()
        return Job(order, self.worker)

    def end_worker(self) -> None:
        self.stop_job()
        self.stop_baker()
        if self.worker is not None:
            self.worker.close()
            self.worker = None

    def stop_job(self) -> None:
        if self.job is not None:
            self.job.abandon()
            self.job = None

    def stop_baker(self) -> None:
        """Wait for the baker to stop, so that something else may write the shot's folder."""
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
