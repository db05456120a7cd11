"""The names, ranges and sizes of the face's shape keys. Scripts rely on the names."""

from typing import NamedTuple

import numpy as np

from ..geometry import Array, smoothstep


class Parameter(NamedTuple):
    """A shape key. `gap` and `width` are what a value of 1 adds to the mouth, in spans."""

    name: str
    low: float
    high: float
    gap: float = 0.0
    width: float = 0.0


# All zero is the person's own shut mouth at rest. Left and right are the person's own.
MOUTH = (
    Parameter("Jaw Open", 0, 1, gap=0.32),
    Parameter("Mouth Width", -1, 1, width=0.16),
    Parameter("Upper Lip Open", -1, 1, gap=0.06),
    Parameter("Lower Lip Open", -1, 1, gap=0.08),
    Parameter("Upper Lip Thickness", -1, 1),
    Parameter("Lower Lip Thickness", -1, 1),
    Parameter("Corner Left", -1, 1),
    Parameter("Corner Right", -1, 1),
    Parameter("Pucker", 0, 1, width=-0.14),
    Parameter("Funnel", 0, 1, gap=0.03, width=-0.05),
    Parameter("Press", 0, 1),
    Parameter("Lip Tuck", 0, 1),
)
UPPER_FACE = (
    Parameter("Blink Left", -0.5, 1),
    Parameter("Blink Right", -0.5, 1),
    Parameter("Brow Raise", -1, 1),
    Parameter("Brow Frown", -1, 1),
)
EXPRESSION = MOUTH + UPPER_FACE
# These move no vertex: the bake reads them. At 0 the teeth are as far apart as is usual for the
# lips' gap. At -1 they are together, and at 1 the opening is dark from lip to lip.
INSIDE = (Parameter("Teeth Apart", -1, 1), Parameter("Tongue", 0, 1))

STRUCTURE = tuple(
    Parameter(name, -1, 1)
    for name in (
        "Face Width",
        "Face Length",
        "Face Depth",
        "Forehead Height",
        "Jaw Width",
        "Chin Length",
        "Chin Depth",
        "Nose Length",
        "Nose Width",
        "Nose Depth",
        "Mouth Size",
        "Mouth Height",
        "Mouth Depth",
        "Lip Fullness",
    )
)

MOUTH_NAMES = tuple(parameter.name for parameter in MOUTH)
EXPRESSION_NAMES = tuple(parameter.name for parameter in EXPRESSION)
INSIDE_NAMES = tuple(parameter.name for parameter in INSIDE)
STRUCTURE_NAMES = tuple(parameter.name for parameter in STRUCTURE)
COLUMN = {name: index for index, name in enumerate(EXPRESSION_NAMES)}
"""Where each key is in an array of key values. Mouth keys come first in every such array."""

MOUTH_LOW = np.array([parameter.low for parameter in MOUTH], float)
MOUTH_HIGH = np.array([parameter.high for parameter in MOUTH], float)
GAP_PER_KEY = np.array([parameter.gap for parameter in MOUTH])
WIDTH_PER_KEY = np.array([parameter.width for parameter in MOUTH])
ROUNDED_SPANS = (0.025, 0.1)
"""How much narrower than at rest lips are as they begin to round, and on a full "oo"."""


def lip_gap(values: Array) -> Array:
    """The gap between the middles of the lips, in spans, for (..., keys) values."""
    return values[..., : len(MOUTH)] @ GAP_PER_KEY


def width_change(values: Array) -> Array:
    """How much wider than at rest the mouth is, in spans, for (..., keys) values."""
    return values[..., : len(MOUTH)] @ WIDTH_PER_KEY


def rounding(values: Array) -> Array:
    """From 0 for lips at rest or spread, to 1 for those of "oo", for (..., keys) values."""
    return smoothstep(*ROUNDED_SPANS, -width_change(values))
