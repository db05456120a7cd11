"""What is in front of one face, frame by frame."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..face.landmarks import LIPS_INNER, LIPS_OUTER
from ..geometry import Array, Box
from ..media import Frame
from ..track.track import FaceTrack
from .closeup import PX_PER_SPAN, SIZE_PX, carried, filled, inverse, placement_of
from .edges import refined

# A library view is used for the lips and for the skin this far round them.
_LENT_SPANS = 0.15
# A borrowed mouth fades out towards its rim, where a touch of something else does not show.
_MOST_LENT_SHARE = 0.02


def packed(mask: Array) -> Array:
    return np.packbits(mask)


@dataclass(frozen=True)
class FaceAppearance:
    """Frames may be asked for in any order."""

    track: FaceTrack
    masks: dict[int, Array]
    """For each covered frame, the `packed` mask over its close-up."""
    is_still: bool = False
    """Every frame is the same photo."""

    def matte(self, frame: Frame, box: Box) -> Array | None:
        """Float32 over `box`: 1 on what is in front of the face. None if nothing is."""
        if (mask := self._mask(frame.index)) is None:
            return None
        opening = self.track.points_px(frame.index)[list(LIPS_INNER)]
        matte = refined(mask, frame, placement_of(self.track, frame.index), box, opening)
        return matte if matte.any() else None

    def covered_share(self, index: int) -> float:
        """How much of the lips and the skin round them is hidden, from 0 to 1."""
        if (mask := self._mask(index)) is None:
            return 0.0
        lips = self.track.points_px(index)[list(LIPS_OUTER)]
        away = filled(carried(lips, inverse(placement_of(self.track, index)))) == 0
        distance = cv2.distanceTransform(away.view(np.uint8), cv2.DIST_L2, 3)
        mouth = distance <= _LENT_SPANS * PX_PER_SPAN
        return int(np.count_nonzero(mask & mouth)) / max(int(np.count_nonzero(mouth)), 1)

    def is_covered(self, index: int) -> bool:
        """Whether too much of the mouth is hidden for other frames to borrow it."""
        return self.covered_share(index) > _MOST_LENT_SHARE

    def _mask(self, index: int) -> Array | None:
        bits = next(iter(self.masks.values()), None) if self.is_still else self.masks.get(index)
        if bits is None or self.track.confidence[index] <= 0:
            return None
        return np.unpackbits(bits).reshape(SIZE_PX, SIZE_PX) > 0
