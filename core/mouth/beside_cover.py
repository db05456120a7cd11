"""How much of a dub shows round something that is in front of the face.

Skin that slid out from behind a cover was never filmed, and a cover's shadow does not move with the
jaw. So the skin near one stays as it is, and only the lips change right up to its edge.
"""

from __future__ import annotations

import cv2
import numpy as np

from ..face.landmarks import LIPS_OUTER
from ..geometry import Array, smoothstep

# Skin stays wholly within this distance of a cover, which also keeps a fingertip that was missed.
_HELD_SPANS = 0.06
# The dub then comes back over this distance, and so many times as far as the skin travels.
_FADE_SPANS, _FADE_TRAVELS = 0.06, 1.5
# The lips, old and new, take this much skin with them.
_WITH_LIPS_SPANS = (0.02, 0.09)


def dubbed_share(clear: Array, old_px: Array, new_px: Array, span_px: float) -> Array:
    """From 0 to 1 for each pixel of `clear`, which is 0 on the cover. The masks are (468, 2)."""
    travel = float(np.linalg.norm(new_px - old_px, axis=1).max())
    held, fade = _HELD_SPANS * span_px, _FADE_SPANS * span_px + _FADE_TRAVELS * travel
    skin = smoothstep(held, held + fade, _distance_from(clear < 0.5))
    lips = np.zeros(clear.shape, np.uint8)
    corners = np.vstack([each[list(LIPS_OUTER)] for each in (old_px, new_px)])
    cv2.fillConvexPoly(lips, cv2.convexHull(np.round(corners).astype(np.int32)), 1)
    near_lips = smoothstep(*_WITH_LIPS_SPANS[::-1], _distance_from(lips > 0) / span_px)
    return np.asarray(clear * np.maximum(skin, near_lips), np.float32)


def _distance_from(region: Array) -> Array:
    distance = cv2.distanceTransform((~region).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return np.minimum(distance, sum(region.shape))
