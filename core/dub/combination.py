"""New lip shapes as combinations of a few basic ones (Gao, Mukaigawa and Ohta)."""

from __future__ import annotations

import numpy as np

from ..geometry import Array
from ..mouth.measure.base_views import (
    NOISE_SPANS,
    features_of_values,
    pick_base_views,
    principal_axes,
)


def combination(bases: Array, shapes: Array) -> Array:
    """(n, b) coefficients, summing to 1, that make (n, f) shapes from (b, f) bases (equation 3)."""
    mean, axes = bases.mean(axis=0), principal_axes(bases)
    reduced = (bases - mean) @ axes
    gram = reduced @ reduced.T + NOISE_SPANS**2 * np.eye(len(bases))
    return 1 / len(bases) + np.linalg.solve(gram, reduced @ ((shapes - mean) @ axes).T).T


def through_base_views(driver: Array, actor: Array) -> Array:
    """Remake the driver's (n, keys) values from the actor's own basic shapes (experiment B).

    Each driver sample becomes a combination of the driver's base views, and the same coefficients
    then combine the matching views among the (m, keys) `actor` values.
    """
    theirs = features_of_values(driver)
    bases = theirs[pick_base_views(theirs)[0]]
    return combination(bases, theirs) @ actor[pick_base_views(features_of_values(actor))[0]]
