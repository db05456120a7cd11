"""How an actor really makes each gap and width, beyond what is linear in them.

Most people's upper lip, for one, comes down only in the last millimetres of a closure. New shapes
that lie among the actor's own need the least warping of real frames.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..face.parameters import MOUTH, lip_gap, width_change
from ..geometry import Array
from ..linalg import matmul
from ..track.track import FaceTrack
from .actor_motion import CONTACT_KEYS, ActorMotion, percentile

# Shapes count as alike within about this, in the root of the gap and in the width. The root tells
# shut lips from parted ones as well as it tells two vowels apart.
_ALIKE = np.array([0.06, 0.035])
# The linear model counts as so many frames.
_PRIOR_FRAMES = 1.0
_MOST_FRAMES = 400
# Someone who never presses or tucks their lips in the footage still does so this much.
_LEAST_CONTACT, _CONTACT_PERCENTILE = 0.2, 98


def own_shapes(
    track: FaceTrack, motion: ActorMotion, residuals: Array, gap: Array, width: Array
) -> Array:
    """What to add to the (frames, mouth keys) of the linear model, by kernel regression.

    `residuals` are what it misses in each frame of `track`.
    """
    rows = np.flatnonzero(track.present)
    rows = rows[:: len(rows) // _MOST_FRAMES + 1]
    keys = track.values[rows, : len(MOUTH)]
    own = lip_gap(keys), width_change(keys)

    def places(gap: Array, width: Array) -> Array:
        return np.c_[np.sqrt(gap.clip(0)), width] / _ALIKE

    weights = np.exp(-cdist(places(gap, width), places(*own), "sqeuclidean") / 2)
    weights *= motion.evidence / (weights.sum(axis=1, keepdims=True) + _PRIOR_FRAMES)
    return matmul(weights, residuals[rows])


def contact_gains(track: FaceTrack, motion: ActorMotion) -> Array:
    """For each mouth key, the share of a driver's Press and Lip Tuck that the actor would make."""
    gains = np.ones(len(MOUTH))
    for column in CONTACT_KEYS:
        own = track.values[track.present, column]
        reach = float(percentile(own, _CONTACT_PERCENTILE) - percentile(own, 50))
        gains[column] += motion.evidence * (np.clip(reach, _LEAST_CONTACT, 1) - 1)
    return gains
