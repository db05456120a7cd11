"""Share a shot's frames with workers, each of which opens a copy of the scene."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import bpy
import numpy as np

from ...core.errors import OutputError
from ...core.geometry import Array
from ...core.mouth.baker import Baker
from ...core.mouth.check.self_check import REACH_FRAMES
from ...core.progress import Progress
from ...core.storage.files import cause_of
from ...core.workers.sharing import Chunk, pool_folder, request_workers
from ...core.workers.splitting import seek_seconds, shrinking_chunks
from ..scene.shot import Shot
from ..scene.storage import append_shot
from ..scene.temporary import temporary_data
from .devices import graphics_card
from .patcher import Outcome, Patcher, open_patcher
from .textures import Baking, bake_faces, baker_for

# A core's time for a face in a frame, and more for each square pixel of its span.
_FRAME_SECONDS, _SECONDS_PER_PX = 0.03, 1.2e-6
# A process's memory for each further face, for each of a face's frames, and for each that is keyed.
_FACE_BYTES, _FRAME_BYTES, _KEYED_BYTES = 40e6, 1.5e3, 15e3


@dataclass(frozen=True)
class Copy:
    """A shot as it was written for the workers."""

    path: Path
    scene: str
    gpu: bool


def _seconds(bakers: list[Baker], span: range) -> Array:
    """About how long each frame takes."""
    total = np.zeros(len(span))
    for baker in bakers:
        cost = _FRAME_SECONDS + _SECONDS_PER_PX * baker.track.pose.span_px**2
        total += (cost * baker.track.present * (baker.borrowed > 0))[span.start : span.stop]
    return total


def _can_be_copied(shot: Shot) -> bool:
    """A copy lacks unsaved paint, and runs no driver's script."""
    painted = any(image.is_dirty and image.users for image in bpy.data.images)
    return not painted and not any(rig.unread_layers() for rig in shot.rigs)


def _write_copy(shot: Shot) -> Copy:
    path = pool_folder() / f"{uuid.uuid4().hex}.blend"
    try:
        bpy.data.libraries.write(str(path), {shot.scene}, path_remap="ABSOLUTE")
    except (OSError, RuntimeError) as error:
        raise OutputError(f"{path.parent}: cannot be written ({cause_of(error)})") from error
    cards = bpy.context.preferences.addons["cycles"].preferences
    gpu = shot.scene.cycles.device == "GPU" and bool(cards.has_active_device())
    return Copy(path, shot.scene.name, gpu)


def chunks_of(
    shot: Shot, bakers: list[Baker], span: range, wanted: Array | bool = True
) -> list[Chunk]:
    """Split `span`, or its `wanted` frames. Call it before a patcher borrows the shot."""
    seconds = _seconds(bakers, span) * wanted
    held = (len(bakers) - 1) * _FACE_BYTES + len(bakers) * shot.count * _FRAME_BYTES
    held += _KEYED_BYTES * sum(int(baker.track.present.sum()) for baker in bakers)
    workers = request_workers(shot.clip, float(seconds.sum()), held) if _can_be_copied(shot) else 0
    # The self-check reads a little before a chunk, but not before a cut.
    cuts = {frames.start for frames in shot.shots}
    starts = [each if each in cuts else each + REACH_FRAMES for each in shot.clip.keyframes]
    parts = shrinking_chunks(span, seconds, sorted(starts), workers + 1, seek_seconds(shot.clip))
    copy = _write_copy(shot) if parts[1:] else None
    return [Chunk({"copy": copy, "frames": frames}, len(frames)) for frames in parts]


class _Opened:
    """The copy that a worker has open. It is kept from one chunk to the next."""

    def __init__(self, copy: Copy) -> None:
        self.copy, self.stack = copy, ExitStack()
        self.stack.enter_context(temporary_data())
        self.shot = append_shot(copy.path, copy.scene)
        self.stack.enter_context(graphics_card(self.shot.scene, wanted=copy.gpu))
        self.shot.scene.render.threads_mode, self.shot.scene.render.threads = "FIXED", 1
        self.bakers = [baker_for(rig) for rig in self.shot.rigs]

    @cached_property
    def patcher(self) -> Patcher:
        return self.stack.enter_context(open_patcher(self.shot, self.bakers))


_open: list[_Opened] = []


def _opened(copy: Copy) -> _Opened:
    if _open and _open[0].copy != copy:
        _open.pop().stack.close()
    if not _open:
        _open.append(_Opened(copy))
    return _open[0]


def outcomes(*, copy: Copy, frames: range, progress: Progress) -> Iterator[Outcome]:
    """A worker's task."""
    return _opened(copy).patcher.outcomes(frames=frames, progress=progress)


def bakes(
    *, copy: Copy, frames: range, owed: list[list[int]], progress: Progress
) -> Iterator[Baking]:
    """Likewise."""
    opened = _opened(copy)
    return bake_faces(opened.shot, opened.bakers, frames, owed, progress)
