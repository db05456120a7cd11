"""Mouth keys by analysis by synthesis (Cohen 1995, 3.2.2 and appendix B).

The mask takes its texture from one frame, and its keys are changed until it looks like another.
Gauss-Newton from coarse to fine stands in for steepest descent. The textures are the last frame's,
which is most alike, and the pinned frame's, which keeps the result from drifting.
"""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np
from scipy import sparse

from ...face import generic
from ...face.landmarks import LIPS, LIPS_INNER, MESH_POINTS, OUTLINE
from ...geometry import Array
from ...lips.upright import UprightMouth
from .mouth_model import MouthModel, Terms

_SAMPLES = 900
# Lips get this many times their share of the samples: they have the detail, and matter most.
_LIP_DENSITY = 5.0
# Blurs in pixels of the upright mouth, and the steps taken at each.
_LEVELS = ((2.5, 2), (1.0, 3))
# The usual miss of a sample's colour, as a logarithm, against the last frame and the pinned one.
_LAST_MISS, _PINNED_MISS = 0.04, 0.06
# Neighbouring samples share their errors, so about this many make one piece of evidence.
_SAMPLES_ALIKE = 12.0
_HUE_WEIGHT = 2.0

Texture = list[Array]
"""For each level, the (samples, 2) colours."""


@cache
def _sample_blend() -> sparse.csr_matrix:
    """Points spread over the lips, the chin and the skin round them."""
    vertices, triangles = generic.vertices(), generic.triangles()
    corners = vertices[triangles]
    area = np.abs(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2])
    x, y, _ = corners.mean(axis=1).T
    area *= (np.abs(x) < 0.45) & (y < -0.27) & ~np.isin(triangles, OUTLINE).any(axis=1)
    area *= np.where(np.isin(triangles, LIPS).all(axis=1), _LIP_DENSITY, 1)
    # What lies right beside the opening changes as the lips roll and part.
    area *= np.where(np.isin(triangles, LIPS_INNER).any(axis=1), 0.3, 1)
    chosen = np.searchsorted(np.cumsum(area) / area.sum(), (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    shares = np.random.default_rng(0).dirichlet(np.ones(3), _SAMPLES)
    where = np.repeat(np.arange(_SAMPLES), 3), triangles[chosen].ravel()
    return sparse.csr_matrix((shares.ravel(), where), shape=(_SAMPLES, MESH_POINTS))


class Synthesis:
    """One frame, ready to give a texture or to be matched with some."""

    def __init__(self, mouth: UprightMouth, model: MouthModel) -> None:
        blend = _sample_blend()
        moves = blend @ model.moves.reshape(MESH_POINTS, -1)
        self._samples = MouthModel(blend @ model.rest, moves.reshape(_SAMPLES, 2, -1))
        logs = cv2.log(mouth.rgb.astype(np.float32) + 16)
        colours = cv2.transform(logs, np.array([[0.3, 0.6, 0.1], [_HUE_WEIGHT, -_HUE_WEIGHT, 0]]))
        self._levels = []
        for blur, _ in _LEVELS:
            soft = cv2.GaussianBlur(colours, (0, 0), blur)
            slopes = [cv2.Sobel(soft, -1, *order, ksize=1, scale=0.5) for order in ((1, 0), (0, 1))]
            self._levels.append((soft, cv2.merge(slopes)))

    def texture(self, values: Array) -> Texture:
        places = self._places(values)
        return [_sampled(soft, places) for soft, _ in self._levels]

    def match(
        self, values: Array, last: Texture, pinned: Texture, known: Terms
    ) -> tuple[Array, Terms]:
        """From `values`, the ones that match best given what is `known`, and the match's cost."""
        for level, (_, steps) in enumerate(_LEVELS):
            for _ in range(steps):
                cost = self._cost(level, values, last[level], pinned[level])
                values = (cost + known).best()
        return values, cost

    def _cost(self, level: int, values: Array, last: Array, pinned: Array) -> Terms:
        places = self._places(values)
        colours, slopes = (_sampled(image, places) for image in self._levels[level])
        rows = (slopes.reshape(-1, 2, 2).swapaxes(1, 2) @ self._samples.moves).reshape(
            -1, len(values)
        )
        weights, pull = np.zeros((2, _SAMPLES, 2))
        for texture, usual in ((last, _LAST_MISS), (pinned, _PINNED_MISS)):
            misses = texture - colours
            misses -= np.median(misses, axis=0)  # A change of light adds to every logarithm alike.
            trust = 1 / (usual**2 + (misses**2).sum(axis=1, keepdims=True) / 4) / _SAMPLES_ALIKE
            weights, pull = weights + trust, pull + trust * misses
        return Terms.of(rows, rows @ values + (pull / weights).ravel(), weights.ravel())

    def _places(self, values: Array) -> Array:
        return self._samples.at(values).astype(np.float32)[None]


def _sampled(image: Array, places: Array) -> Array:
    return cv2.remap(image, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[0]
