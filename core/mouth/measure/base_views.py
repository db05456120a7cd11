"""The basic lip shapes of Gao, Mukaigawa and Ohta, and the views that show them."""

from __future__ import annotations

from functools import cache

import numpy as np

from ...face.model import Face
from ...face.parameters import MOUTH
from ...geometry import Array
from .view import lip_features

BASE_SHAPES: dict[str, dict[str, float]] = {
    "shut": {},
    "A": {"Jaw Open": 0.5, "Upper Lip Open": 0.2},
    "I": {"Jaw Open": 0.14, "Mouth Width": 0.45, "Upper Lip Open": 0.25},
    "U": {"Jaw Open": 0.08, "Pucker": 0.65},
    "E": {"Jaw Open": 0.3, "Mouth Width": 0.25, "Upper Lip Open": 0.25},
    "O": {"Jaw Open": 0.3, "Pucker": 0.35, "Funnel": 0.5},
}
# A view further than this from a basic shape does not show it.
MATCH_SPANS = 0.024
# Lips that are further apart than this show teeth.
_SHUT_SPANS = 0.012
# Components smaller than this are tracking noise, and would make the combination unstable.
NOISE_SPANS = 0.002


def features_of_values(values: Array) -> Array:
    """Lip features of the generic face at (n, keys) values."""
    return values @ lip_features(Face().keys[: values.shape[1]])


@cache
def base_features() -> Array:
    values = [[shape.get(key.name, 0.0) for key in MOUTH] for shape in BASE_SHAPES.values()]
    return features_of_values(np.array(values))


def pick_base_views(features: Array) -> tuple[Array, Array]:
    """For each basic shape, the nearest of (n, f) lip features, and its distance."""
    distances = np.linalg.norm(features[None] - base_features()[:, None], axis=2)
    return distances.argmin(axis=1), distances.min(axis=1)


def shapes_shown(features: Array, gaps: Array) -> list[str]:
    """The basic shape that each view shows, by its `features` and `gaps`, or "" if it is none."""
    # Opening and width tell vowels apart. The rest of a shape is the person's manner or mood.
    axes = principal_axes(base_features())[:, :2]
    distances = np.linalg.norm((features[None] - base_features()[1:, None]) @ axes, axis=2)
    shut, *vowels = BASE_SHAPES
    nearest = np.array(vowels)[distances.argmin(axis=0)]
    matched = np.where(distances.min(axis=0) < MATCH_SPANS, nearest, "")
    return np.where(gaps < _SHUT_SPANS, shut, matched).tolist()


def missing_shapes(features: Array, gaps: Array) -> tuple[str, ...]:
    """The basic shapes that none of the views with these `features` and `gaps` shows."""
    shown = set(shapes_shown(features, gaps))
    return tuple(name for name in BASE_SHAPES if name not in shown)


def principal_axes(features: Array) -> Array:
    """The (f, k) directions in which (n, f) lip shapes really vary."""
    _, sizes, axes = np.linalg.svd(features - features.mean(axis=0), full_matrices=False)
    return axes[: max(int((sizes / np.sqrt(len(features)) > NOISE_SPANS / 2).sum()), 1)].T
