"""Approve frames: render them once, and deliver those very patches from then on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

from ...core.progress import Progress, no_progress
from ...core.workers.sharing import share
from ..scene.approval import Range, indices_of, note_approved
from ..scene.shot import Shot
from .patcher import Outcome, open_patcher
from .sharing import Copy, outcomes, pieces_of
from .textures import baker_for


def render_for_approval(
    shot: Shot, *, frames: Range, progress: Progress
) -> dict[int, tuple[str, ...]]:
    """The names of each frame's patches, for `note_approved`. No scene is changed."""
    bakers = [baker_for(rig, progress) for rig in shot.rigs]
    pieces = pieces_of(shot, bakers, indices_of(shot, frames))
    with open_patcher(shot, bakers) as patcher:

        def here(*, copy: Copy | None, frames: range, progress: Progress) -> Iterator[Outcome]:
            return patcher.outcomes(frames=frames, progress=progress)

        with closing(share(outcomes, pieces, "Rendering", progress, here)) as every:
            return {outcome.index: outcome.names for outcome in every}


def approve(shot: Shot, frames: Range, progress: Progress = no_progress) -> None:
    """Lock a range as it is keyed now, and clear its doubts. The shot's folder is only read."""
    for rig in shot.rigs:
        rig.follow_controls()
    note_approved(shot, render_for_approval(shot, frames=frames, progress=progress))
