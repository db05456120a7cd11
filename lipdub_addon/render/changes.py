"""A shot's changes, frame by frame, from all the processes that may render them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

import numpy as np

from ...core.media import Frame, FrameReader
from ...core.mouth.baker import Baker
from ...core.progress import Progress
from ...core.report import Report, add_frame, frame_ranges
from ...core.storage.cache import trim_cache
from ...core.storage.patches import Patch
from ...core.track.dub_share import dub_share
from ...core.workers.sharing import map_chunks
from ..scene.rig import Rig
from ..scene.shot import Shot
from .doubts import warn_of_doubts
from .patcher import Outcome, Patcher, open_patcher
from .sharing import Copy, chunks_of, outcomes
from .textures import baker_for

_STAGE = "Rendering"


class Change(NamedTuple):
    """What to add to one frame, and why an artist should look at it."""

    patches: list[Patch]
    doubts: tuple[str, ...]
    read: Callable[[], Frame]
    """Gives the frame as filmed, for the caller to change. Call it before taking the next."""


@contextmanager
def open_changes(
    shot: Shot, span: range, report: Report, progress: Progress
) -> Iterator[tuple[Iterator[Change], Patcher]]:
    """The change to each frame of `span`, and this process's patcher. The report counts them."""
    bakers = [baker_for(rig, progress) for rig in shot.rigs]
    report.warnings += [warning for rig in shot.rigs for warning in rig.unread_layers()]
    report.shots = [[frames.start + 1, frames.stop] for frames in shot.shots]
    report.faces += map(_describe_face, shot.rigs, bakers)
    chunks, rendered, used = chunks_of(shot, bakers, span), 0, 0

    def note(_stage: str, done: int, _total: int) -> None:
        """Workers run ahead of the encoder, so a frame counts half when it is rendered."""
        nonlocal rendered
        rendered = done
        progress(_STAGE, (rendered + used) // 2, len(span))

    def here(*, copy: Copy | None, frames: range, progress: Progress) -> Iterator[Outcome]:
        is_next = frames.start == span.start + used  # One decoding then serves both purposes.
        return patcher.outcomes(frames=frames, progress=progress, reader=plate if is_next else None)

    def read() -> Frame:
        return plate.take(span[used])

    def changes() -> Iterator[Change]:
        nonlocal used
        for outcome in every:
            outcome.note(patches := patcher.patches(outcome), report)
            if outcome.index in shot.approved_patches:
                add_frame(report.frames_approved, outcome.index)
            yield Change(patches, outcome.doubts, read)
            used += 1
            note(_STAGE, rendered, len(span))

    with (
        closing(FrameReader(shot.clip)) as plate,
        open_patcher(shot, bakers) as patcher,
        closing(map_chunks(outcomes, chunks, _STAGE, note, here)) as every,
    ):
        yield changes(), patcher
    warn_of_doubts(report)
    trim_cache(keep=shot.inputs)


def _describe_face(rig: Rig, baker: Baker) -> dict[str, object]:
    eased = dub_share(baker.track)
    return {
        "face": rig.number,
        "teeth": rig.state.teeth,
        "library_views": len(baker.library.views),
        "missing_shapes": list(baker.library.missing),
        "frames_eased": frame_ranges(np.flatnonzero((eased > 0) & (eased < 1))),
    }
