"""What a compositor needs to redo the splice elsewhere: changed pixels, matte and ST map."""

from __future__ import annotations

import numpy as np

from ...core.geometry import Array, Box
from ...core.media import Frame, st_coordinates
from ...core.storage.patches import Patch
from .patcher import Patcher


def frame_layers(
    patcher: Patcher, frame: Frame, approved: list[Patch] | None = None
) -> tuple[dict[str, Array], Box]:
    """Layers for the box round all that changes. "rgba" is linear light, to lay over the plate.

    With a frame's `approved` patches it gives those pixels, whatever a render would give now.
    """
    pieces, to_linear = [], patcher.clip.to_linear
    for renderer, job, mask in patcher.jobs(frame.index):
        baked = renderer.baker.bake(frame, mask)
        delta, matte = renderer.render(frame.index, job, baked)
        plate, share = frame.read(job.box), matte[..., None]
        light = to_linear(plate + delta) - (1 - share) * to_linear(plate)
        sources = renderer.render_sources(frame.index, job, baked)
        pieces.append((job.box, np.dstack([light, matte]), sources))

    boxes = [box for box, _, _ in pieces] + [patch.box for patch in approved or ()]
    corners = [(b.left, b.top, b.right - 1, b.bottom - 1) for b in boxes]
    whole = Box.around(np.reshape(corners, (-1, 2))) if boxes else Box(0, 0, 0, 0)
    rgba = np.zeros((whole.height, whole.width, 4), np.float32)
    places = np.indices(rgba.shape[:2], float).transpose(1, 2, 0)[..., ::-1] + whole[:2]
    for box, pixels, sources in pieces:
        part, shown = box.slices_in(whole), pixels[..., 3] > 0
        rgba[part][shown], places[part][shown] = pixels[shown], sources[shown]
    if approved is not None and boxes:
        plate = frame.read(whole)
        delta = np.zeros_like(plate)
        for patch in approved:
            delta[patch.box.slices_in(whole)] += patch.delta[..., :3]
        matte = rgba[..., 3]
        matte[(matte == 0) & delta.any(axis=2)] = 1
        rgba[..., :3] = to_linear(plate + delta) - (1 - matte[..., None]) * to_linear(plate)
    stmap = st_coordinates(places, frame.width, frame.height)
    return {"rgba": rgba, "matte": rgba[..., 3], "stmap": stmap}, whole
