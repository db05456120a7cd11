"""The few measures of a mouth that sound can tell, and the way between them and the keys."""

from __future__ import annotations

import numpy as np

from ..face.parameters import (
    COLUMN,
    GAP_PER_KEY,
    MOUTH,
    WIDTH_PER_KEY,
    lip_gap,
    width_change,
)
from ..geometry import Array, smoothstep
from ..lips.interior import LEGIBLE_SPANS

_KEYS = ("Upper Lip Open", "Lower Lip Open", "Pucker", "Funnel")
MEASURES = ("gap", "width", "teeth", *_KEYS)
"""The first two are in spans. A tracker trades one key against another, but gets these right."""
GAP, WIDTH, TEETH = range(3)
_COLUMNS = [COLUMN[name] for name in _KEYS]


def measures_of(curves: Array, inside: Array) -> Array:
    return np.c_[lip_gap(curves), width_change(curves), inside[:, 0], curves[:, _COLUMNS]]


def legibility(measures: Array) -> Array:
    """How far each tracked measure can be believed. Teeth cannot be seen behind shut lips."""
    weights = np.ones_like(measures)
    weights[:, TEETH] = smoothstep(*LEGIBLE_SPANS, measures[:, GAP])
    return weights


def keys_of(measures: Array) -> Array:
    """The mouth keys that make these measures, which may be out of their ranges."""
    curves = np.zeros((len(measures), len(MOUTH)))
    curves[:, _COLUMNS] = np.clip(measures[:, -len(_KEYS) :], [-1, -1, 0, 0], 1)
    gap, jaw, width = np.maximum(measures[:, GAP], 0), COLUMN["Jaw Open"], COLUMN["Mouth Width"]
    # The jaw cannot shut further than shut, so the lips' own opening gives way.
    lips = lip_gap(curves)
    curves *= np.where(GAP_PER_KEY > 0, np.where(lips > gap, gap / (lips + 1e-9), 1)[:, None], 1)
    curves[:, jaw] = np.maximum(gap - lip_gap(curves), 0) / GAP_PER_KEY[jaw]
    curves[:, width] = (measures[:, WIDTH] - width_change(curves)) / WIDTH_PER_KEY[width]
    return curves
