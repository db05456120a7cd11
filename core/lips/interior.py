"""What shows between the lips: how much of the opening is not teeth, and whether a tongue is."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..face.landmarks import LOWER_LIP_ROWS, UPPER_LIP_ROWS
from ..geometry import Array, smoothstep

# A narrower opening is mostly the lips' own blur and shadow. In spans: from useless to clear.
LEGIBLE_SPANS = (0.02, 0.05)
ROWS = 16
_EDGES = np.array([UPPER_LIP_ROWS[0], LOWER_LIP_ROWS[0]])[:, 3:8]
_LOWER_LIP = np.array(LOWER_LIP_ROWS[1:3])[:, 3:8]
CHEEKS = np.array([[50, 101, 205, 36, 187], [280, 330, 425, 266, 411]])
POINTS = np.unique(np.r_[_EDGES, _LOWER_LIP, CHEEKS])
"""The vertices of the face mesh that `read_interior` looks at, or between."""
# The tracked edge may be this share of the opening out, so the rows leave that to the lips.
DOWN = np.linspace(0.14, 0.86, ROWS)

# The mean over the speakers that the speech model is fitted to: a gap, and its usual darkness.
_USUAL = ((0.03, 0.08, 0.12, 0.18), (0.77, 0.63, 0.53, 0.45))
# Beside the cheeks. If a mouth shows no teeth, or no dark, nothing else must be taken for it.
_DIMMEST_TEETH, _LIGHTEST_DARK = 0.7, 0.35
_BIAS_CAUTION = 8.0  # In open frames.
# A tongue at the teeth is as red as the lips, and nearly as well lit. Further back it is in shadow.
_TONGUE_LIGHT, _TONGUE_PALLOR, _TONGUE_SHARE = (0.55, 0.85), (0.16, 0.04), (0.15, 0.6)
# In a narrower opening a lip that is tracked a little wrongly would pass for a tongue.
_TONGUE_GAP_SPANS = (0.06, 0.1)


class Interior(NamedTuple):
    """(..., ROWS) rows of the middle of an opening, from the upper lip down.

    `light` is green, which tells teeth from flesh best, as a share of the cheeks'. `flesh` is how
    much of each row has the lips' colour and light.
    """

    light: Array
    flesh: Array


def read_interior(sample: Callable[[Array], Array], points_px: Array) -> Interior:
    """`sample` gives RGB from 0 to 1 at a grid of pixels, and `points_px` is the face mesh."""
    return interior_of(sample(places_read(points_px).astype(np.float32)))


def places_read(points_px: Array) -> Array:
    """A grid of pixels: `ROWS` rows of the opening, then the lower lip, and then the cheeks."""
    upper, lower = points_px[_EDGES]
    opening = upper + DOWN[:, None, None] * (lower - upper)
    return np.concatenate([opening, points_px[_LOWER_LIP], points_px[CHEEKS]])


def interior_of(rgb: Array) -> Interior:
    """From the colours at `places_read`."""
    colours = np.maximum(rgb, 0) + 0.01
    inside, lip, cheeks = colours[:ROWS], colours[ROWS:-2].mean(axis=(0, 1)), colours[-2:]
    pallor = np.log(inside[..., 1] / inside[..., 0] * lip[0] / lip[1])
    flesh = smoothstep(*_TONGUE_PALLOR, pallor) * smoothstep(
        *_TONGUE_LIGHT, inside[..., 0] / lip[0]
    )
    return Interior(inside[..., 1].mean(axis=1) / cheeks[..., 1].mean(), flesh.mean(axis=1))


class Tones(NamedTuple):
    """One person's darkest and lightest `light`, and how much darker than most their mouth is."""

    black: float = 0.15
    white: float = 1.0
    bias: float = 0.0

    @classmethod
    def of(cls, light: Array, gaps: Array) -> Tones:
        """From the (sights, ROWS) light of their mouth at these gaps."""
        is_open = gaps > LEGIBLE_SPANS[1]
        if not is_open.any():
            return cls()
        light, gaps = light[is_open], gaps[is_open]
        black, white = np.percentile(light, [3, 95]).tolist()
        tones = cls(min(black, _LIGHTEST_DARK), max(white, _DIMMEST_TEETH))
        excess = tones.dark(light).mean(axis=1) - tones.usual(gaps)
        return tones._replace(bias=float(excess.sum() / (len(gaps) + _BIAS_CAUTION)))

    def dark(self, light: Array) -> Array:
        """0 on teeth, and 1 in the dark."""
        return np.clip((self.white - light) / (self.white - self.black), 0, 1)

    def light(self, dark: float) -> float:
        return self.white - dark * (self.white - self.black)

    def usual(self, gaps: Array | float) -> Array:
        return np.clip(np.interp(gaps, *_USUAL) + self.bias, 0.25, 0.85)

    def darkness(self, apart: Array | float, gaps: Array | float) -> Array:
        """The dark share of an opening for a value of Teeth Apart."""
        usual = self.usual(gaps)
        return usual + apart * np.where(np.asarray(apart) > 0, 1 - usual, usual)

    def apart(self, darkness: Array, gaps: Array) -> Array:
        """The inverse of `darkness`."""
        usual = self.usual(gaps)
        return (darkness - usual) / np.where(darkness > usual, 1 - usual, usual)


def tongue_shown(flesh: Array, gaps: Array | float) -> Array:
    """The key Tongue, for (..., ROWS) flesh. Teeth or dark must part it from the upper lip."""
    share = flesh[..., ROWS // 4 : -ROWS // 4].mean(axis=-1)
    parted = 1 - flesh[..., : ROWS // 2].min(axis=-1)
    return smoothstep(*_TONGUE_SHARE, share * parted) * smoothstep(*_TONGUE_GAP_SPANS, gaps)


def inside_keys(seen: Interior, gaps: Array) -> Array:
    """(frames, 2) values of Teeth Apart and Tongue, for one person's frames."""
    tones = Tones.of(seen.light, gaps)
    apart = tones.apart(tones.dark(seen.light).mean(axis=1), gaps)
    return np.c_[apart * smoothstep(*LEGIBLE_SPANS, gaps), tongue_shown(seen.flesh, gaps)]
