"""How much of a dub each frame of a track can take."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ..geometry import Array, smoothstep
from .track import FaceTrack

# A dub is whole up to the first angle between face and camera, and gone at the second.
TURN_DEGREES = (95.0, 105.0)
# Likewise for the tracker's confidence.
CONFIDENCE = (0.3, 0.1)
EASE_FRAMES = 2


def dub_share(track: FaceTrack) -> Array:
    """1 where a frame can be dubbed well, easing to 0 where the face turns away or is lost."""
    turn = np.degrees(np.arccos(np.clip(track.pose.view[:, 2], -1, 1)))
    share = smoothstep(TURN_DEGREES[1], TURN_DEGREES[0], turn)
    share *= smoothstep(CONFIDENCE[1], CONFIDENCE[0], track.confidence)
    for shot in track.shots:
        frames, size = slice(shot.start, shot.stop), 2 * EASE_FRAMES + 1
        lowest = minimum_filter1d(share[frames], size, mode="nearest")
        share[frames] = uniform_filter1d(lowest, size, mode="nearest")
    return np.round(share, 6)
