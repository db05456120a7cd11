"""A fit drawn over its references, side by side."""

from __future__ import annotations

import numpy as np

from ..geometry import Array, Box
from ..media import Clip, Frame
from ..track.review.overlay import draw_mask
from .references import Fit

_SIDE_PX = 900


def fit_sheet(fit: Fit, front: Clip, side: Clip | None) -> Array:
    """uint8 RGB."""
    points = fit.pose.project(fit.face.shape(fit.values))
    views = [_drawn(next(front.frames_at([fit.frame])), points)]
    if side and fit.side:
        views.append(_drawn(next(side.frames_at([0])), fit.side.project(fit.face.rest[:, [2, 1]])))
    return np.hstack(views)


def _drawn(frame: Frame, points_px: Array) -> Array:
    middle = (points_px.min(axis=0) + points_px.max(axis=0)) / 2
    radius = min(0.62 * np.ptp(points_px, axis=0).max(), max(frame.width, frame.height))
    box = Box.around(middle[None], radius)
    rgb = np.ascontiguousarray(frame.view8(box, (_SIDE_PX, _SIDE_PX)))
    draw_mask(rgb, (points_px - box[:2] + 0.5) * _SIDE_PX / np.array(box[2:]) - 0.5, {})
    return rgb
