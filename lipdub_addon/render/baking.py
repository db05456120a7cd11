"""Bake a whole shot's textures, with all the processes that may help."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...core.progress import Progress
from ...core.workers.sharing import map_chunks
from ..scene.baked_record import BakedRecord
from ..scene.markers import mark_doubts
from ..scene.shot import Shot
from .sharing import Copy, bakes, chunks_of
from .textures import Baking, bake_faces, bake_shot, baker_for, stale_frames


def bake_all(shot: Shot, progress: Progress) -> None:
    """As `bake_shot`. Only this process writes the records."""
    bake_shot(shot, progress, only=())  # All but the textures, and so the libraries for workers.
    bakers, folders = [baker_for(rig) for rig in shot.rigs], [rig.folder for rig in shot.rigs]
    owed, records = list(map(stale_frames, bakers, folders)), list(map(BakedRecord.read, folders))

    def here(
        *, copy: Copy | None, frames: range, owed: list[list[int]], progress: Progress
    ) -> Iterator[Baking]:
        return bake_faces(shot, bakers, frames, owed, progress)

    wanted = np.isin(np.arange(shot.count), [index for own in owed for index in own])
    chunks = chunks_of(shot, bakers, range(shot.count), wanted)
    for chunk in chunks:
        chunk.arguments["owed"] = owed
    # Struck off first, so that a killed bake leaves no frame that passes for up to date.
    for record, own, folder in zip(records, owed, folders, strict=True):
        for index in own:
            record.signatures.pop(index, None)
        record.write(folder)
    try:
        baked = map_chunks(bakes, chunks, "Baking textures", progress, here)
        for face, index, signature, doubts in baked:
            records[face].signatures[index], records[face].doubts[index] = signature, doubts
    finally:
        for record, folder in zip(records, folders, strict=True):
            record.write(folder)
    for image in (image for rig in shot.rigs for image in rig.images):
        image.reload()
    mark_doubts(shot)
