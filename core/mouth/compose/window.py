"""The part of the plate that the renderer reads: its place, its pixels and its matte."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ...face import generic
from ...face.landmarks import LIPS_OUTER
from ...face.surface import surface
from ...geometry import Array, Box, smoothstep
from ...images import distance_from, to_stored
from ...track.track import FaceTrack
from ..measure.background import is_turned
from ..measure.observation import Observation
from ..measure.plate_crop import PlateCrop

# The renderer's lookup is linear, which blurs between texels. So the texture holds every plate
# pixel unchanged, with ones between them that are sharpened by what that blur takes.
OVERSAMPLING = 2
_HALFWAY = np.array([-4, 9, -16, 43, 43, -16, 9, -4], np.float32) / 64
OVERSAMPLING_REACH_PX = len(_HALFWAY) // 2
_MARGIN_PX, _PRECISE = 4, cv2.DIST_MASK_PRECISE
# Every few vertices of the mesh are enough to bound it.
_MASK_STRIDE = 7
COVERED_ALPHA = 254 / 255
# Skin stays wholly within this distance of an occluder, which also keeps a missed fingertip.
_HELD_SPANS = 0.06
# The dub then comes back over this distance, and so many times as far as the skin travels.
_FADE_SPANS, _FADE_TRAVELS = 0.06, 1.5
# The lips, old and new, take this much skin with them.
_WITH_LIPS_SPANS = (0.02, 0.09)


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


def dubbed_share(visible: Array, old_px: Array, new_px: Array, span_px: float) -> Array:
    """How much of the dub shows at each pixel of `visible`, which is 0 on an occluder.

    Skin that slid out from behind an occluder was never filmed, and its shadow does not move with
    the jaw. So the skin near one stays as it is, and only the lips change right up to its edge.
    `old_px` and `new_px` are the (468, 2) face mesh, as tracked and as dubbed.
    """
    travel = float(np.linalg.norm(new_px - old_px, axis=1).max())
    held, fade = _HELD_SPANS * span_px, _FADE_SPANS * span_px + _FADE_TRAVELS * travel
    skin = smoothstep(held, held + fade, distance_from(visible < 0.5, _PRECISE))
    lips = np.zeros(visible.shape, np.uint8)
    corners = np.vstack([each[list(LIPS_OUTER)] for each in (old_px, new_px)])
    cv2.fillConvexPoly(lips, cv2.convexHull(np.round(corners).astype(np.int32)), 1)
    near_lips = smoothstep(*_WITH_LIPS_SPANS[::-1], distance_from(lips > 0, _PRECISE) / span_px)
    return np.asarray(visible * np.maximum(skin, near_lips), np.float32)


def matted_window(
    found: PlateCrop,
    masked: PlateCrop,
    frame: Observation,
    new_px: Array,
    plate_share: float,
    *,
    holds_background: bool,
) -> Array | None:
    """The RGBA texture, or None if all may change.

    `masked` is `found` behind the artist's mask too, which is kept to as it is drawn. `frame`
    observes `masked`, and `new_px` is the dubbed mesh in it. Only if it `holds_background` does
    what lies beside a turned head stay as filmed.
    """
    shares, window = [] if masked.visible is None else [masked.visible], masked.window
    if found.visible is not None:
        shares.append(dubbed_share(found.visible, frame.points_px, new_px, frame.span_px))
    if is_turned(frame.direction) and holds_background:
        shares.append(frame.background.moving_share(new_px))
        window = frame.background.plain(window, shares[-1])
    if not shares and plate_share == 0:
        return None
    shown = np.min(shares, axis=0) if shares else np.ones(masked.stored.shape[:2])
    alpha = np.clip(oversampled(shown[..., None].astype(np.float32)), 0, 1)
    alpha *= COVERED_ALPHA * (1 - plate_share)
    return to_stored(
        np.dstack([oversampled(window), alpha]), eight_bit=masked.stored.dtype == np.uint8
    )
