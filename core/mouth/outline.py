"""Where the mesh of a turned head overhangs the face, so that its texels hold the background."""

from __future__ import annotations

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from ..face.landmarks import CHIN, LIPS_OUTER
from ..geometry import Array, smoothstep
from .layout import Layout, sample
from .view import as_float

# The sine of the turn from which the lips come near the outline.
_TURNED = (0.35, 0.5)
# The tracked outline may miss the real one by this many spans.
_DOUBT_SPANS = (0.2, 0.12)
# The face's colours are read from further in than this: on its near half, and on its far half.
_NEAR_DOUBT_SPANS, _SURE_SPANS = 0.09, 0.32
# The near half starts this share of the layout from its middle, which a profile has on its outline.
_NEAR_FROM = 0.14
# The background is read this far outside it, and at these heights from the mouth's.
_BEYOND_SPANS = (0.05, 0.12)
# Past this sine of the turn, also this far behind the lips' edge and below the chin.
_SIDE_ON, _BELOW_SPANS = 0.9, ((0.0, 0.05), (0.1, 0.15, 0.2))
_HEIGHTS_SPANS = np.linspace(-0.25, 0.25, 15)
# A colour's distance from the face's colours, as a share of that from both face and background.
NEARER_BACKGROUND = (0.5, 0.75)
# Colours nearer than this share of the skin's level cannot be told apart.
SAME_COLOUR = 0.06
_FACE_COLOURS = 128
_NOSE_BRIDGE = 168


def picture_axes(points_px: Array, direction: Array) -> Array:
    """(2, 2): the way that a turned face looks in the picture, and its way down."""
    down = points_px[CHIN] - points_px[_NOSE_BRIDGE]
    down /= np.linalg.norm(down) + 1e-9
    return np.array([np.sign(direction[0]) * np.array([-down[1], down[0]]), down])


def off_face(
    small: Layout, coarse: Array, image: Array, points_px: Array, direction: Array, span_px: float
) -> Array | None:
    """1 on those texels of `coarse`, which is `image` laid out, that show what is behind the head.

    None for a face that is not turned.
    """
    turned = float(smoothstep(*_TURNED, abs(direction[0])))
    if turned == 0:
        return None
    axes = picture_axes(points_px, direction)
    middle = points_px[list(LIPS_OUTER)].mean(axis=0)
    outward, height = axes @ (points_px - middle).T / span_px
    edge = outward[np.abs(height) < 0.12].max()
    beyond = np.dstack(np.meshgrid(edge + np.array(_BEYOND_SPANS), _HEIGHTS_SPANS))
    if abs(direction[0]) > _SIDE_ON:
        # What stands right behind the lips may show only below the chin.
        below = np.meshgrid(
            edge - np.array(_BELOW_SPANS[0]), height[CHIN] + np.array(_BELOW_SPANS[1])
        )
        beyond = np.vstack([beyond, np.dstack(below)])
    behind = as_float(sample(image, (middle + span_px * beyond @ axes).astype(np.float32)))

    inward = edge - (small.places(points_px) - middle) @ axes[0] / span_px
    # In profile all of the lips are near the outline, but their near half is surely on the face.
    near_half = np.sign(direction[0]) * (np.arange(small.width) / small.width - 0.5) > _NEAR_FROM
    doubted = (inward < np.where(near_half, _NEAR_DOUBT_SPANS, _DOUBT_SPANS[0])) & (small.alpha > 0)
    sure = coarse[
        (inward > np.where(near_half, _NEAR_DOUBT_SPANS, _SURE_SPANS)) & (small.alpha > 0.5)
    ]
    if not (len(sure) and doubted.any()):
        return None
    sure = sure[:: max(len(sure) // _FACE_COLOURS, 1)]
    from_face, from_behind = (
        cdist(coarse[doubted], colours.reshape(-1, 3)).min(axis=1) for colours in (sure, behind)
    )
    share = from_face / (from_face + from_behind + SAME_COLOUR * abs(sure.mean()) + 1e-6)
    off = np.zeros(doubted.shape, np.float32)
    off[doubted] = smoothstep(*NEARER_BACKGROUND, share) * smoothstep(
        *_DOUBT_SPANS, inward[doubted]
    )
    return turned * cv2.GaussianBlur(cv2.dilate(off, np.ones((3, 3), np.uint8)), (0, 0), 1.2)
