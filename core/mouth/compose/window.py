"""The part of the plate that the renderer reads: where it is, and its pixels as a texture."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ...face import generic
from ...face.surface import surface
from ...geometry import Array, Box
from ...track.track import FaceTrack

# The renderer's lookup is linear, which blurs between texels. So the texture holds every plate
# pixel unchanged, with ones between them that are sharpened by what that blur takes.
OVERSAMPLING = 2
_HALFWAY = np.array([-4, 9, -16, 43, 43, -16, 9, -4], np.float32) / 64
OVERSAMPLING_REACH_PX = len(_HALFWAY) // 2
_MARGIN_PX = 4
# Every few vertices of the mesh are enough to bound it.
_MASK_STRIDE = 7


@cache
def _outliers(whole_face: bool) -> Array:
    """Vertices that bound what the mouth keys can move, or else the whole mesh."""
    mesh = surface()
    moving = np.abs(mesh.blend @ ~generic.on_skull())
    touched = np.unique(mesh.triangles[(moving[mesh.triangles] > 0).any(axis=1) | whole_face])
    return touched[(mesh.pin[touched] == 1) | (touched % _MASK_STRIDE == 0)]


def window_box(track: FaceTrack, frame: int, picture: Box, *, whole_face: bool) -> Box:
    """The window for one frame, inside `picture` and never empty."""
    pose = track.pose[frame]
    vertices = surface().vertices(track.face.shape(track.values[frame]), pose.view)
    points = pose.project(vertices[_outliers(whole_face)])
    box = Box.around(points, _MARGIN_PX + 0.03 * float(pose.span_px)).intersect(picture)
    return box if min(box.width, box.height) > 1 else Box(0, 0, 2, 2)


def oversampled(image: Array) -> Array:
    """`image` at twice the size, with its own pixels at the even rows and columns."""
    (height, width, channels), anchor = image.shape, OVERSAMPLING_REACH_PX - 1
    between = cv2.filter2D(image, -1, _HALFWAY[None], anchor=(anchor, 0))
    result = np.empty((2 * height, 2 * width, channels), image.dtype)
    cv2.merge([image, between], dst=result[::2].reshape(height, width, 2 * channels))
    cv2.filter2D(result[::2], -1, _HALFWAY[:, None], dst=result[1::2], anchor=(0, anchor))
    return result
