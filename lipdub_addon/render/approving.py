"""Approve frames: render them once, and deliver those very patches from then on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

from ...core.mouth.history import ApprovedBake
from ...core.progress import Progress, no_progress
from ...core.workers.sharing import map_chunks
from ..scene.approval import Range, Rendered, indices_of, note_approved
from ..scene.shot import Shot
from .patcher import Outcome, open_patcher
from .sharing import Copy, chunks_of, outcomes
from .textures import baker_for


def render_for_approval(shot: Shot, *, frames: Range, progress: Progress) -> Rendered:
    """The patches go in the cache. No scene is changed."""
    bakers = {rig.number: baker_for(rig, progress) for rig in shot.rigs}
    span = indices_of(shot, frames)
    chunks = chunks_of(shot, list(bakers.values()), span)
    with open_patcher(shot, list(bakers.values())) as patcher:

        def here(*, copy: Copy | None, frames: range, progress: Progress) -> Iterator[Outcome]:
            return patcher.outcomes(frames=frames, progress=progress)

        with closing(map_chunks(outcomes, chunks, "Rendering", progress, here)) as every:
            patches = {outcome.index: outcome.names for outcome in every}
        bakes = {
            number: {
                at: ApprovedBake(baker.inputs_signature(at), baker.box(at), baker.verdict(at))
                for at in filter(baker.track.shows, span)
            }
            for number, baker in bakers.items()
        }
    return Rendered(patches, bakes, {number: baker.plans for number, baker in bakers.items()})


def approve(shot: Shot, frames: Range, progress: Progress = no_progress) -> None:
    """Lock a range as it is keyed now, and clear its doubts. The shot's folder is only read."""
    for rig in shot.rigs:
        rig.follow_controls()
    note_approved(shot, render_for_approval(shot, frames=frames, progress=progress))
