"""The face crop: a small upright image of the lower face and all that a dub can move."""

from __future__ import annotations

from dataclasses import dataclass, field

import cv2
import numpy as np
from scipy import ndimage

from ..face.generic import triangles
from ..face.landmarks import LIP_MIDDLES
from ..geometry import Array, Box
from ..images import distance_from
from ..media import Frame
from ..track.track import FaceTrack

PX_PER_SPAN, SIZE_PX = 48, 112
# The crop is anchored this far behind the lips, so that a turned head stays in it.
_PIVOT_BEHIND_SPANS = 0.3
# It extends from the eyes to the rim of the skirt under an open jaw.
_PIVOT_ABOVE_MIDDLE_SPANS = 0.16
SUBPIXEL_BITS = 3
PIXELS = np.ascontiguousarray(np.indices((SIZE_PX, SIZE_PX), np.float32).T)
"""Each pixel's own x and y."""


@dataclass(frozen=True)
class FaceCrop:
    """`rgb` is uint8, `points` the (468, 2) face mesh in it, and `to_plate` a (2, 3) affine map."""

    rgb: Array
    points: Array
    to_plate: Array = field(default_factory=lambda: np.eye(2, 3))
    plate_size: tuple[int, int] = (SIZE_PX, SIZE_PX)

    def in_plate(self) -> Array:
        """True for the pixels that lie within the plate's frame."""
        pixel = float(np.abs(self.to_plate[:, :2]).max())
        low, high = (-pixel, -pixel), tuple(side + pixel for side in self.plate_size)
        return cv2.inRange(cv2.transform(PIXELS, self.to_plate), low, high) > 0


def crop_to_plate(
    track: FaceTrack, index: int, size_px: int = SIZE_PX, px_per_span: float = PX_PER_SPAN
) -> Array:
    """The (2, 3) affine map from the pixels of a square crop to those of the plate."""
    pose = track.pose[index]
    pivot = track.face.rest[list(LIP_MIDDLES)].mean(axis=0) - (0, 0, _PIVOT_BEHIND_SPANS)
    x, y = pose.rotation[:2, 1] / (np.linalg.norm(pose.rotation[:2, 1]) + 1e-9)
    axes = np.array([[y, -x], [x, y]]) * float(pose.span_px) / px_per_span
    axes[0] /= pose.pixel_aspect
    middle = (size_px - 1) / 2 - np.array([0, _PIVOT_ABOVE_MIDDLE_SPANS * px_per_span])
    return np.c_[axes, pose.project(pivot[None])[0] - axes @ middle]


def transform_points(points: Array, affine: Array) -> Array:
    """(..., 2) points through a (2, 3) map."""
    return points @ affine[:, :2].T + affine[:, 2]


def crop_to_crop(source_to_plate: Array, target_to_plate: Array) -> Array:
    """The (2, 3) map between the pixels of two crops that show the same pixel of the plate."""
    return cv2.invertAffineTransform(target_to_plate) @ np.vstack([source_to_plate, (0, 0, 1)])


def screen_warp(crop: FaceCrop, other: FaceCrop) -> Array:
    """For each pixel of `crop`, the x and y in `other` of the same point of the screen."""
    return cv2.transform(PIXELS, crop_to_crop(crop.to_plate, other.to_plate))


def extract(frame: Frame, to_plate: Array, size: int, border: int = cv2.BORDER_REPLICATE) -> Array:
    """A square of uint8 RGB. `border` is OpenCV's mode for what lies outside the frame."""
    corners = transform_points(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * size, to_plate)
    box = Box.around(corners, 1).intersect(frame.bounds)
    if min(box.width, box.height) < 2:
        return np.zeros((size, size, 3), np.uint8)
    sides = np.array([box.width, box.height])
    shrunk = np.ceil(sides * np.minimum(1.25 / np.linalg.norm(to_plate[:, :2], axis=1), 1))
    zoom = shrunk / sides
    local = to_plate * zoom[:, None]
    local[:, 2] += (0.5 - np.array([box.left, box.top])) * zoom - 0.5
    image = frame.view8(box, (int(shrunk[0]), int(shrunk[1])))
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(image, local, (size, size), flags=flags, borderMode=border)


def crop_face(frame: Frame, track: FaceTrack, size_px: int = SIZE_PX) -> FaceCrop:
    to_plate = crop_to_plate(track, frame.index, size_px)
    to_crop = cv2.invertAffineTransform(to_plate)
    points = transform_points(track.points_px(frame.index), to_crop).astype(np.float32)
    return FaceCrop(extract(frame, to_plate, size_px), points, to_plate, frame.bounds[2:])


def fixed_point(points: Array) -> Array:
    """Points as OpenCV draws them, with a shift of SUBPIXEL_BITS."""
    return np.round(np.asarray(points) * 2**SUBPIXEL_BITS).astype(np.int32)


def polygon_mask(outline: Array, size_px: int = SIZE_PX) -> Array:
    """A float32 square that is 1 inside the polygon."""
    image = np.zeros((size_px, size_px), np.uint8)
    cv2.fillPoly(image, [fixed_point(outline)], 255, cv2.LINE_AA, SUBPIXEL_BITS)
    return image * np.float32(1 / 255)


def face_silhouette(points: Array) -> Array:
    """True on the face mesh. A profile's convex hull would take in the air under the nose."""
    wires = np.zeros((SIZE_PX, SIZE_PX), np.uint8)
    cv2.polylines(wires, fixed_point(points[triangles()]), True, 1, shift=SUBPIXEL_BITS)
    return np.asarray(ndimage.binary_fill_holes(wires))


def face_distance(points: Array, size_px: int = SIZE_PX) -> Array:
    """Each pixel's signed distance from the face mesh's convex hull, in spans. Negative inside."""
    hull = cv2.convexHull(points.astype(np.float32))[:, 0]
    inside = polygon_mask(hull, size_px) > 0.5
    return (distance_from(inside) - distance_from(~inside)) / np.float32(PX_PER_SPAN)
