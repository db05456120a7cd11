"""The ways in which a silhouette may change a person's face. 1 is a usual change."""

from __future__ import annotations

from functools import cache

import numpy as np

from ...face import generic
from ...face.keys import structure_keys
from ...face.landmarks import CHIN, MOUTH_CORNERS, NOSE_BASE
from ...face.parameters import STRUCTURE_NAMES
from ...geometry import Array

# Swellings of the face: the vertex at the middle of each, and its width and height in spans.
_SWELLINGS = (
    *((vertex, 0.5, 0.14) for vertex in (9, 168)),  # Brow, and the bridge of the nose
    *((vertex, 0.13, 0.1) for vertex in (195, 4)),  # Ridge and tip of the nose
    *((vertex, 0.25, 0.06) for vertex in (NOSE_BASE, 0, 17, 18)),  # Lips, and the fold below
    *((vertex, 0.35, 0.13) for vertex in (13, 199, CHIN)),  # The whole mouth, and the chin
    *((vertex, 0.14, 0.16) for vertex in (MOUTH_CORNERS[1], 280, 430)),  # Corners, cheeks, jowls
)
_USUAL_DEPTH_SPANS = 0.035
# A view from the front knows these better, and the last far better.
_HEIGHTS = ("Face Length", "Chin Length", "Nose Length", "Mouth Height", "Lip Fullness")
_USUAL_HEIGHT = 0.3


@cache
def _depth_changes() -> Array:
    """(n, 468, 3) moves that a view from the front cannot see. Both sides move alike."""
    flat = generic.vertices()[:, :2].copy()
    flat[:, 0] = np.abs(flat[:, 0])
    swellings = np.array(
        [
            np.exp(-0.5 * (((flat - flat[vertex]) / size) ** 2).sum(axis=1))
            for vertex, *size in _SWELLINGS
        ]
    )
    return _USUAL_DEPTH_SPANS * swellings[..., None] * np.array([0, 0, 1])


def face_changes(turned_share: float) -> Array:
    """With the features' heights too, the more freely the less the face is seen from the front."""
    heights = structure_keys()[[STRUCTURE_NAMES.index(name) for name in _HEIGHTS]]
    heights[-1] *= turned_share**2
    return np.concatenate([_depth_changes(), _USUAL_HEIGHT * np.sqrt(turned_share) * heights])
