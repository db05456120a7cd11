"""How the skin that can be seen moves from one frame to the next."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ...detect.crops import Canvas, Crop, exposed
from ...face import generic
from ...face.landmarks import LEFT_LIDS, LIP_RINGS, OUTLINE, RIGHT_LIDS
from ...geometry import Array, smoothstep
from ...media import Frame

_PATCH_PX, _PATCH_SPANS, _CELLS = 208, 2.6, 104
# Cosines between skin and camera, from skin that is edge on to skin in plain sight.
_FACING = (0.1, 0.45)
# These are hidden by turns, or move by themselves.
_UNSTEADY = (*LIP_RINGS[0], *LIP_RINGS[1], *LEFT_LIDS[0], *RIGHT_LIDS[0], *OUTLINE)
# Mean differences in 8-bit levels between matched skin: plainly the same, and plainly not.
_SAME_LEVELS = (6.0, 20.0)


class Flow(NamedTuple):
    """Each vertex's (468, 2) move since the frame before in square pixels, and its weight."""

    moves: Array
    weights: Array


class FlowField(NamedTuple):
    """The flow all round a face, to be read wherever its mask turns out to be.

    `cells` hold the move in square pixels, and how much alike the two pictures then are.
    """

    cells: Array
    placement: Array

    def _read(self, points: Array) -> Array:
        at = ((points - self.placement[:, 2]) / self.placement[0, 0]).astype(np.float32)[None]
        return cv2.remap(self.cells.astype(np.float32), at, None, cv2.INTER_LINEAR)[0]

    def leaving(self, points: Array, view: Array) -> Flow:
        """For a mask whose (468, 2) `points` lie on the first frame."""
        found = self._read(points)
        weights = visibility(view) * found[:, 2]
        weights[list(_UNSTEADY)] = 0
        return Flow(found[:, :2], weights)

    def reaching(self, points: Array, view: Array) -> Flow:
        """For one that lies on the second."""
        return self.leaving(points - self._read(points)[:, :2], view)


def visibility(view: Array) -> Array:
    """How plainly each vertex shows to a camera in this direction, from 0 to 1."""
    # The far half of the face lies behind the nose and lips, whichever way its skin faces.
    far = np.maximum(-np.sign(view[0]) * generic.vertices()[:, 0], 0)
    hidden = smoothstep(0.0, 0.1, far * smoothstep(0.75, 0.95, abs(view[0])))
    return smoothstep(*_FACING, generic.normals() @ view) * (1 - hidden)


class FlowMeter:
    """Measures by dense inverse search, which holds on skin too plain for single patches."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
        self._search.setFinestScale(0)
        self._search.setPatchStride(4)

    def between(self, before: Frame, after: Frame, points: Array, span_px: float) -> FlowField:
        """Round a mask whose (468, 2) `points` lie on `before`."""
        x, y = (points.min(axis=0) + points.max(axis=0)) / 2
        crop = Crop(x, y, _PATCH_SPANS * span_px)
        first, second = (
            cv2.cvtColor(exposed(self._canvas.cut(frame, crop, _PATCH_PX)), cv2.COLOR_RGB2GRAY)
            for frame in (before, after)
        )
        field = self._search.calc(first, second, None)  # type: ignore[call-overload]
        grid = np.indices(first.shape, np.float32)[::-1].transpose(1, 2, 0)
        changed = cv2.absdiff(first, cv2.remap(second, grid + field, None, cv2.INTER_LINEAR))
        alike = smoothstep(*_SAME_LEVELS[::-1], cv2.blur(changed, (7, 7))).astype(np.float32)
        cells = np.dstack([field * (crop.side / _PATCH_PX), alike])
        cells = cv2.resize(cells, (_CELLS, _CELLS), interpolation=cv2.INTER_AREA)
        return FlowField(cells.astype(np.float16), crop.placement(_CELLS))
