"""ARKit's blend shapes, as mixes of our keys."""

from __future__ import annotations

import numpy as np

from ..geometry import Array
from .parameters import MOUTH_NAMES

# ARKit's shapes run from 0 to 1, so each of our two-way keys feeds a pair of them. A star stands
# for Left and for Right, which in both sets are the person's own.
_MIXES = {
    "jawOpen": {"Jaw Open": 1.0},
    # It undoes as much of the jaw's gap as the lips close over.
    "mouthClose": {"Lower Lip Open": -0.25, "Upper Lip Open": -0.1875},
    "mouthFunnel": {"Funnel": 1.0},
    "mouthPucker": {"Pucker": 1.0, "Mouth Width": -0.8},
    "mouthRollLower": {"Lip Tuck": 1.0, "Lower Lip Thickness": -0.5},
    "mouthRollUpper": {"Upper Lip Thickness": -0.5},
    "mouthSmile*": {"Corner *": 0.7, "Mouth Width": 0.4},
    "mouthFrown*": {"Corner *": -0.8},
    "mouthStretch*": {"Mouth Width": 0.6, "Corner *": -0.4},
    "mouthPress*": {"Press": 1.0},
    "mouthUpperUp*": {"Upper Lip Open": 1.0},
    "mouthLowerDown*": {"Lower Lip Open": 1.0},
    "eyeBlink*": {"Blink *": 1.0},
    "eyeWide*": {"Blink *": -2.0},
    "browInnerUp": {"Brow Raise": 1.0},
    "browOuterUp*": {"Brow Raise": 1.0},
    "browDown*": {"Brow Frown": 0.7, "Brow Raise": -0.7},
}
ARKIT = {
    name.replace("*", side): {key.replace("*", side): weight for key, weight in mix.items()}
    for name, mix in _MIXES.items()
    for side in ("Left", "Right")
}
"""The weight of each of our keys in each shape that we can drive."""
ARKIT_MOUTH = tuple(name for name, mix in ARKIT.items() if set(mix) <= set(MOUTH_NAMES))
_WEIGHTS = np.array([[ARKIT[name].get(key, 0.0) for name in ARKIT_MOUTH] for key in MOUTH_NAMES])


def arkit_mouth(curves: Array) -> Array:
    """(..., len(ARKIT_MOUTH)) values from 0 to 1, for (..., len(MOUTH)) values of ours."""
    return np.clip(curves @ _WEIGHTS, 0, 1)
