"""One face's coarse occlusion masks, and from them mattes that follow the plate's own edges."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import binary_propagation

from ..face.landmarks import LIPS_INNER
from ..geometry import Array, Box, smoothstep
from ..images import distance_from
from ..media import Frame
from ..track.track import FaceTrack
from .crop import PX_PER_SPAN, SIZE_PX, crop_to_plate, extract, polygon_mask, transform_points

_SIZE, _PX_PER_SPAN = (2 * SIZE_PX,) * 2, 2 * PX_PER_SPAN
# Within this many spans of the mouth's opening, a mask's edge is moved to the picture's.
_NEAR_SPANS = 0.25
# It may lie this far inside the mask, whose fringe is often skin, or outside, at a fingertip.
_BAND_SPANS = (-0.06, 0.2)
# Each side needs so many pixels to learn its colours from. A thin part keeps its ridge.
_LEAST_PIXELS, _RIDGE_PX = 20, 9
# In the opening, it does not grow over what is this much less red, in logs. That is teeth.
_TEETH_PALLOR = 0.1
# The matte is whole for so many of the plate's pixels outside the mask, since chroma is coarse.
_MIN_MARGIN_PX = 2.0
# It stays whole for the first distance more, and is gone at the second.
_MARGIN_SPANS = (0.018, 0.06)
# The margin would keep a sliver of the old lips. So it is this many times narrower where their
# colour differs from the occluder's by these shares of its level.
_NARROWING, _UNLIKE_SHARES, _BLACK_LEVELS = 2.5, (0.06, 0.2), 16.0


@dataclass(frozen=True)
class OcclusionMasks:
    """Frames may be asked for in any order."""

    track: FaceTrack
    masks: dict[int, Array]
    """For each occluded frame, the mask over its face crop, as from `np.packbits`."""
    is_still: bool = False
    """Every frame is the same photo."""

    def matte(self, frame: Frame, box: Box) -> Array | None:
        """Float32 over `box`: 1 on occluders. None if there are none."""
        if (mask := self.mask(frame.index)) is None:
            return None
        opening = self.track.points_px(frame.index)[list(LIPS_INNER)]
        matte = refine_mask(mask, frame, crop_to_plate(self.track, frame.index), box, opening)
        return matte if matte.any() else None

    def mask(self, index: int) -> Array | None:
        """Booleans over the frame's face crop, or None if it has no occluder."""
        bits = next(iter(self.masks.values()), None) if self.is_still else self.masks.get(index)
        if bits is None or self.track.confidence[index] <= 0:
            return None
        return np.unpackbits(bits).reshape(SIZE_PX, SIZE_PX) > 0


def refine_mask(mask: Array, frame: Frame, to_plate: Array, box: Box, opening_px: Array) -> Array:
    """Float32 over `box`, from a mask over the crop that `to_plate` maps into the frame.

    `opening_px` is the outline of the mouth's opening in the frame.
    """
    fine, whole = np.c_[to_plate[:, :2] / 2, to_plate @ (-0.25, -0.25, 1)], Box(0, 0, *_SIZE)
    mask, gain = cv2.resize(mask.astype(np.float32), _SIZE) >= 0.5, np.ones(_SIZE, np.float32)
    opening = transform_points(opening_px, cv2.invertAffineTransform(fine))
    near = Box.around(opening, _NEAR_SPANS * _PX_PER_SPAN).intersect(whole).slices_in(whole)
    if min(mask[near].sum(), (~mask[near]).sum()) >= _LEAST_PIXELS:
        guide = extract(frame, fine, _SIZE[0])[near]
        mask[near] = _graph_cut(guide, _trimap(mask)[near], polygon_mask(opening, _SIZE[0])[near])
        gain[near] += (_NARROWING - 1) * _unlike_occluder(guide, mask[near].astype(np.float32))
    least = _MIN_MARGIN_PX / float(np.linalg.norm(fine[1, :2]))
    spans = gain * (distance_from(mask, cv2.DIST_MASK_5) - least) / _PX_PER_SPAN
    fine[:, 2] -= (box.left, box.top)
    spans = cv2.warpAffine(spans, fine, box[2:], borderMode=cv2.BORDER_REPLICATE)
    return smoothstep(*_MARGIN_SPANS[::-1], spans).astype(np.float32)


def _trimap(mask: Array) -> Array:
    """GrabCut's labels: sure or probable, and occluder or not."""
    inside, outside = (distance_from(each, cv2.DIST_MASK_5) for each in (~mask, mask))
    is_ridge = mask & (inside > cv2.dilate(inside, np.ones((_RIDGE_PX,) * 2)) - 0.5)
    spans = (outside - inside) / _PX_PER_SPAN
    zones = is_ridge | (spans < _BAND_SPANS[0]), mask, spans < _BAND_SPANS[1]
    return np.select(zones, (cv2.GC_FGD, cv2.GC_PR_FGD, cv2.GC_PR_BGD), cv2.GC_BGD).astype("u1")


def _graph_cut(guide: Array, labels: Array, opening: Array) -> Array:
    """The occluder by GrabCut (Rother, Kolmogorov and Blake 2004), less any loose pieces."""
    pallor = np.log((guide[..., 1] + _BLACK_LEVELS) / (guide[..., 0] + _BLACK_LEVELS))
    is_pale = pallor > np.median(pallor[labels % 2 == 1]) + _TEETH_PALLOR
    labels = np.where(is_pale & (opening > 0.5) & (labels == cv2.GC_PR_BGD), cv2.GC_BGD, labels)
    cv2.setRNGSeed(0)  # Its colour models start from random centres.
    cut = cv2.grabCut(guide.copy(), labels, None, None, None, 1, cv2.GC_INIT_WITH_MASK)[0]
    return np.asarray(binary_propagation(cut == cv2.GC_FGD, mask=cut % 2 == 1))


def _unlike_occluder(guide: Array, mask: Array) -> Array:
    """1 where a pixel's colour is plainly not that of the occluder beside it."""
    core = cv2.erode(mask, None)[..., None]
    sums = cv2.GaussianBlur(np.dstack([guide * core, core]), (0, 0), 0.04 * _PX_PER_SPAN)
    colour = sums[..., :3] / (sums[..., 3:] + 1e-6)
    shares = np.abs(guide - colour) / (np.maximum(guide, colour) + _BLACK_LEVELS)
    return np.asarray(smoothstep(*_UNLIKE_SHARES, shares.max(axis=2)) * (sums[..., 3] > 1e-3))
