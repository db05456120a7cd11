"""MediaPipe's two hand networks: one finds palms, and the other puts 21 joints on a hand."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np
from scipy.special import expit

from ..detect.networks import Network, anchors_px
from ..geometry import Array
from ..storage.models import model_file
from .crop import transform_points
from .hand_shape import WRIST

_TILE_PX, _PATCH_PX = 192, 224
# The palm detector's two grids of anchors: cells to a side, and anchors to a cell.
_ANCHOR_GRIDS = ((24, 2), (12, 6))
# A hand over a face scores low, and the joint network throws out what is no hand.
_MIN_PALM_SCORE = 0.2
_MAX_PALMS = 3
# MediaPipe's own framing, on which the joint network was trained: a square's size and its shift
# towards the fingers, in sizes of the palm's box, and of the box round these joints.
_PALM_FRAMING, _JOINT_FRAMING = (2.6, 0.5), (2.0, 0.1)
_FRAMED_JOINTS = [0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18]
# The joint network's depths are this share of true pixels: `normalize_z` in MediaPipe's graph.
_DEPTH_SCALE = 0.4


class Region(NamedTuple):
    """A square round a hand. `up` is the unit vector from the wrist to the fingers."""

    centre_px: Array
    up: Array
    size_px: float

    @classmethod
    def around(cls, joints: Array) -> Region:
        points = joints[:, :2]
        up = _unit(points[[5, 9, 9, 13]].mean(axis=0) - points[WRIST])
        axes = np.array([[-up[1], up[0]], up])
        upright = points[_FRAMED_JOINTS] @ axes.T
        low, high = upright.min(axis=0), upright.max(axis=0)
        zoom, shift = _JOINT_FRAMING
        centre = (low + high) / 2 + (0, shift * (high - low)[1])
        return cls(centre @ axes, up, zoom * float((high - low).max()))


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) + 1e-9)


class PalmDetector(Network):
    def __init__(self) -> None:
        super().__init__(model_file("core/occlusion/data/palm_detection.tflite").read_bytes())
        self._anchors_px = anchors_px(_ANCHOR_GRIDS, _TILE_PX)

    def __call__(self, square: Array) -> list[Region]:
        """Where a square image may show hands, the likeliest first."""
        tile = cv2.resize(square, (_TILE_PX, _TILE_PX), interpolation=cv2.INTER_AREA)
        boxes, logits = self._run(tile, 1 / 255)
        scores, scale = expit(logits.ravel()), len(square) / _TILE_PX
        regions: list[Region] = []
        centres: list[Array] = []
        for row in np.argsort(-scores)[: np.count_nonzero(scores >= _MIN_PALM_SCORE)]:
            points = (boxes[0, row].reshape(-1, 2) + self._anchors_px[row]) * scale
            centre, up, width = points[0], _unit(points[4] - points[2]), boxes[0, row, 2] * scale
            if all(np.linalg.norm(centre - other) > 0.4 * width for other in centres):
                zoom, shift = _PALM_FRAMING
                regions.append(Region(centre + shift * width * up, up, zoom * float(width)))
                centres.append(centre)
        return regions[:_MAX_PALMS]


class JointFinder(Network):
    def __init__(self) -> None:
        super().__init__(model_file("core/occlusion/data/hand_landmark.tflite").read_bytes())

    def __call__(self, image: Array, region: Region) -> tuple[Array, float]:
        """(21, 3) joints in the image's pixels, and the probability that there is a hand."""
        (x, y), scale = region.up, region.size_px / _PATCH_PX
        axes = scale * np.array([[-y, -x], [x, -y]])
        to_image = np.c_[axes, region.centre_px - axes @ np.full(2, _PATCH_PX / 2)]
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        patch = cv2.warpAffine(image, to_image, (_PATCH_PX, _PATCH_PX), flags=flags)
        joints, presence = self._run(patch, 1 / 255)[:2]
        joints = joints.reshape(-1, 3)
        depths_px = joints[:, 2] * (scale / _DEPTH_SCALE)
        return np.c_[transform_points(joints[:, :2], to_image), depths_px], float(presence[0, 0])
