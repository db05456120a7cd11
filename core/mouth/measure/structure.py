"""Whether a picture has its mouth where its mesh says, whatever the light and the mouth's shape."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from ...geometry import Array, smoothstep
from ...linalg import matmul
from ..layout import Layout, layout

_WIDTH = 56
# Lips, and the folds and shadows that go with them, are between these sizes in spans.
_FINEST_SPANS, _COARSEST_SPANS = 0.014, 0.085
# Logs are taken above this share of the skin's level. A pattern fainter than this is none.
_FLOOR, _FLAT = 0.1, 0.003
# The cosines of the turn from which too little of the layout is in sight to judge by.
_TURNED = (0.75, 0.5)


@cache
def _judged() -> Array:
    small = layout(_WIDTH)
    return np.asarray(small.alpha * (small.edge_distance > 0.01))


def structure_of(source: Layout, coarse: Array, facing: Array) -> Array:
    """The pattern of light and dark on and round the lips, in a texture laid out by `source`."""
    small, judged = layout(_WIDTH), _judged()
    green = np.maximum(coarse[..., 1], 0, dtype=np.float32)
    green = green / (np.vdot(green, source.skin) / source.skin.sum() + 1e-6)
    logs = np.log(cv2.resize(green, judged.shape[::-1], interpolation=cv2.INTER_AREA) + _FLOOR)
    both = cv2.merge([logs * judged, judged])
    fine, broad = (
        cv2.GaussianBlur(both, (0, 0), spans * small.texels_per_span)
        for spans in (_FINEST_SPANS, _COARSEST_SPANS)
    )
    band = fine[..., 0] / (fine[..., 1] + 1e-6) - broad[..., 0] / (broad[..., 1] + 1e-6)
    return band * judged * cv2.resize(facing, judged.shape[::-1])


class Structures:
    """The patterns of a person's real views."""

    def __init__(self, patterns: Sequence[Array]) -> None:
        self._rows = np.array([each.ravel() for each in patterns])
        self._squares = self._rows**2

    def misplacement(
        self, pattern: Array, direction: Array, rank: int, shown: Array | None = None
    ) -> float:
        """1 less the correlation of a pattern, where `shown`, with the `rank`th most alike.

        It falls to 0 as the head turns out of sight, and for a face with no pattern to speak of.
        """
        weights = np.ones_like(pattern) if shown is None else cv2.resize(shown, pattern.shape[::-1])
        own, noise = (pattern * weights).ravel(), _FLAT**2 * pattern.size
        sizes = (own @ pattern.ravel() + noise) * (matmul(self._squares, weights.ravel()) + noise)
        alike = np.sort((matmul(self._rows, own) + noise) / np.sqrt(sizes))[-min(rank, len(sizes))]
        return float((1 - alike) * smoothstep(*_TURNED[::-1], direction[2]))
