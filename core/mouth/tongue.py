"""A tongue at the teeth, made of the actor's own lower lip, for a library that shows none."""

from __future__ import annotations

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from . import matching
from .inside import Opening
from .layout import Layout

_HALF_WIDTH_SPANS = 0.13
# As shares of the opening: where its tip begins under the upper teeth, and where the lower teeth
# hide it until it comes out over them.
_TOP, _BEHIND_TEETH = 0.36, 0.78
# A tongue is pinker than dry lips. In the lips' shadow it has this much of their light.
_TINT = np.array([1.0, 0.86, 0.92], np.float32)
_BEHIND_LIGHT, _OUT_LIGHT = 0.75, 1.08
_SHADOW = 0.6


def show_tongue(
    place: Layout, inside: Array, opening: Opening, lip: Array, amount: float, reach: float
) -> None:
    """Lay it into the texels of `place.inside_box`. `lip` is the lower lip's colour.

    At a `reach` of 0.5 it is behind the teeth, as for l, and at 1 between them, as for th.
    """
    if amount < 0.01:
        return
    x, height = opening.across(place.inside_places[0, :, 0])
    down = 0.5 + (place.inside_places[..., 1] - 0.5) * height / max(opening.gap, 1e-4)
    out = float(smoothstep(0.5, 0.9, reach))
    bottom = _BEHIND_TEETH + (1.0 - _BEHIND_TEETH) * out
    side, round_off = x / _HALF_WIDTH_SPANS, (2 * down - _TOP - bottom) / (bottom - _TOP)
    from_middle = (np.abs(side) ** 2.6 + np.abs(round_off) ** 2.6) ** (1 / 2.6)
    # The upper teeth shade its top, it curves away at the sides, and a groove runs down it.
    light = (_BEHIND_LIGHT + (_OUT_LIGHT - _BEHIND_LIGHT) * out) * (1 - 0.3 * from_middle**3)
    light *= (0.7 + 0.4 * smoothstep(-1, 0.1, round_off)) * (
        1 - 0.07 * np.exp(-((side / 0.12) ** 2))
    )
    flesh = np.clip(light, 0.2, 1.1)[..., None].astype(np.float32) * (lip * _TINT)
    band = max(round(0.025 * place.texels_per_span), 2)
    skin = cv2.resize(inside[-band:], inside.shape[1::-1])
    flesh += 0.5 * (skin - cv2.GaussianBlur(skin, (0, 0), band / 3))
    shown = smoothstep(1.0, 0.8, from_middle) * smoothstep(0.002, -0.008, place.edge_distance)
    # Without the line of shadow in which it lies, it would pass for more lower lip.
    under = out * smoothstep(1.5, 1.1, from_middle) * smoothstep(0, 0.5, round_off)
    inside *= matching.three(
        1 - _SHADOW * amount * under * smoothstep(0.004, -0.004, place.edge_distance)
    )
    inside[:] = matching.mix(inside, flesh, amount * shown)
