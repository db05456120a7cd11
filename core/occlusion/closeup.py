"""The close-up: a small upright picture of the lower face and all that a dub can move."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..face.landmarks import LIP_MIDDLES
from ..geometry import Array, Box
from ..media import Frame
from ..track.track import FaceTrack

PX_PER_SPAN = 48
SIZE_PX = 112
# The picture is hung from a point this far behind the lips, so that a turned head stays in it.
_PIVOT_BEHIND_SPANS = 0.3
# It reaches from the eyes to the rim of the skirt under an open jaw.
_PIVOT_ABOVE_MIDDLE_SPANS = 0.16
SUBPIXEL_BITS = 3
PIXELS = np.indices((SIZE_PX, SIZE_PX), np.float32)[::-1].transpose(1, 2, 0)
"""Each pixel's own x and y."""


@dataclass(frozen=True)
class Closeup:
    """`rgb` is uint8, and `points` is the (468, 2) mask in it."""

    rgb: Array
    points: Array


def placement_of(
    track: FaceTrack, index: int, size_px: int = SIZE_PX, px_per_span: float = PX_PER_SPAN
) -> Array:
    """The (2, 3) map from the pixels of a square close-up to those of the plate."""
    pose = track.pose[index]
    pivot = track.face.rest[list(LIP_MIDDLES)].mean(axis=0) - (0, 0, _PIVOT_BEHIND_SPANS)
    x, y = pose.rotation[:2, 1] / (np.linalg.norm(pose.rotation[:2, 1]) + 1e-9)
    axes = np.array([[y, -x], [x, y]]) * float(pose.span_px) / px_per_span
    axes[0] /= pose.pixel_aspect
    middle = (size_px - 1) / 2 - np.array([0, _PIVOT_ABOVE_MIDDLE_SPANS * px_per_span])
    return np.c_[axes, pose.project(pivot[None])[0] - axes @ middle]


def carried(points: Array, placement: Array) -> Array:
    """(..., 2) points through a (2, 3) map."""
    return points @ placement[:, :2].T + placement[:, 2]


def inverse(placement: Array) -> Array:
    return cv2.invertAffineTransform(placement)


def bounds_of(placement: Array, size_px: int) -> Box:
    """The part of the plate that a close-up is cut from."""
    return Box.around(carried(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * size_px, placement), 1)


def in_picture(placement: Array, width: int, height: int) -> Array:
    """Which pixels of a close-up show some of a frame of that size."""
    places, reach = cv2.transform(PIXELS, placement), float(np.abs(placement[:, :2]).max())
    return cv2.inRange(places, (-reach, -reach), (width + reach, height + reach)) > 0


def cut(frame: Frame, placement: Array, size_px: int, *, black_outside: bool = False) -> Array:
    """A square of uint8 RGB. Outside the frame its edge is repeated, or else it is black."""
    box = bounds_of(placement, size_px).intersect(frame.bounds)
    if min(box.width, box.height) < 2:
        return np.zeros((size_px, size_px, 3), np.uint8)
    sides = np.array([box.width, box.height])
    size = np.ceil(sides * np.minimum(1.25 / np.linalg.norm(placement[:, :2], axis=1), 1))
    zoom = size / sides
    local = placement * zoom[:, None]
    local[:, 2] += (0.5 - np.array([box.left, box.top])) * zoom - 0.5
    return cv2.warpAffine(
        frame.view8(box, (int(size[0]), int(size[1]))),
        local,
        (size_px, size_px),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_CONSTANT if black_outside else cv2.BORDER_REPLICATE,
    )


def closeup_of(frame: Frame, track: FaceTrack, size_px: int = SIZE_PX) -> Closeup:
    placement = placement_of(track, frame.index, size_px)
    points = carried(track.points_px(frame.index), inverse(placement))
    return Closeup(cut(frame, placement, size_px), points.astype(np.float32))


def moved(picture: Array, places: Array) -> Array:
    """The picture at a (rows, columns, 2) grid of places."""
    return cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def fixed_point(points: Array) -> Array:
    """Points as OpenCV draws them, with a shift of SUBPIXEL_BITS."""
    return np.round(np.asarray(points) * 2**SUBPIXEL_BITS).astype(np.int32)


def filled(outline: Array, size_px: int = SIZE_PX) -> Array:
    """A polygon as a float32 square, 1 inside it."""
    picture = np.zeros((size_px, size_px), np.uint8)
    cv2.fillPoly(picture, [fixed_point(outline)], 255, cv2.LINE_AA, SUBPIXEL_BITS)
    return picture * np.float32(1 / 255)


def face_distance(points: Array, size_px: int = SIZE_PX) -> Array:
    """For each pixel of a close-up, how far outside the mask it is, in spans. Negative inside."""
    inside = (filled(cv2.convexHull(points.astype(np.float32))[:, 0], size_px) > 0.5).view(np.uint8)
    out, within = (cv2.distanceTransform(each, cv2.DIST_L2, 3) for each in (1 - inside, inside))
    return (np.minimum(out, size_px) - np.minimum(within, size_px)) / np.float32(PX_PER_SPAN)
