"""Where the lips meet in a profile. Its outline alone fits about as well a lip higher or lower."""

from __future__ import annotations

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...face.landmarks import LIP_MIDDLES
from ...face.pose import Pose
from ...geometry import Array
from ...lips.cutout import Cutout
from ...media import Frame
from .outline import mask_outline, picture_frame

_STEP_SPANS = 0.005
OFFSETS_SPANS = np.arange(-50, 51) * _STEP_SPANS
"""Heights below the mask's own seam."""
# The seam runs back from the outline over these depths, level or sloping by up to this much.
_DEPTHS_SPANS = np.linspace(0.02, 0.11, 10)
_SLOPES = (-0.3, 0.0, 0.3, 0.6)
# It is darker than the lips, and thinner than a moustache or the shadow below the lip.
_SEAM_SPANS, _LIP_SPANS = 0.008, 0.03
# How far off the mask may be. The nostril and the fold of the chin lie twice as far.
_DOUBT_SPANS = 0.1
# A frame counts less as its gap passes this, since teeth then part the dark.
_SHUT_SPANS = 0.03
_BLACK_LEVELS = 8.0


def seam_scores(frame: Frame, pose: Pose, shape: Array, pixel_aspect: float) -> Array:
    """How like a seam the picture is at each of `OFFSETS_SPANS`. `pose` is in square pixels."""
    axes, span = picture_frame(pose), float(pose.span_px)
    upright = pose.project(shape) @ axes.T / span
    upper, lower = upright[list(LIP_MIDDLES), 1]
    ahead, down = (mask_outline(pose, shape).blend @ upright).T
    rows = (upper + lower) / 2 + OFFSETS_SPANS
    front = gaussian_filter1d(np.interp(rows, down, ahead), _LIP_SPANS / _STEP_SPANS)
    x = front[:, None] - _DEPTHS_SPANS
    y = rows[:, None] + np.multiply.outer(_SLOPES, _DEPTHS_SPANS)[:, None]
    places = np.stack(np.broadcast_arrays(x, y), axis=-1) @ axes * span / (pixel_aspect, 1)
    cutout = Cutout.around(frame, places.reshape(-1, 2), 2, 1 / (_STEP_SPANS * span))
    grey = cv2.cvtColor(cutout.sample(np.vstack(places)), cv2.COLOR_RGB2GRAY)
    light = np.log(grey + _BLACK_LEVELS).reshape(y.shape)
    fine, coarse = (
        gaussian_filter1d(light, spans / _STEP_SPANS, axis=1) for spans in (_SEAM_SPANS, _LIP_SPANS)
    )
    darkness = np.median(coarse - fine, axis=2).max(axis=0)
    return darkness * np.exp(-max(lower - upper, 0) / _SHUT_SPANS)


def seam_offset(scores: Array) -> float:
    """From the (frames, offsets) scores of a stretch through which the mask holds its place."""
    likely = scores.sum(axis=0) * np.exp(-0.5 * (OFFSETS_SPANS / _DOUBT_SPANS) ** 2)
    return float(OFFSETS_SPANS[likely.argmax()]) if likely.max() > 0 else 0.0
