"""Round the opening of pursed lips.

Shape keys only narrow the slit between the lips. Real lips also seal from the corners inwards, and
leave a round hole. So the lips' own texels are drawn in over the sides of the opening.
"""

from __future__ import annotations

import cv2
import numpy as np

from ..face.landmarks import MOUTH_CORNERS
from ..face.parameters import ROUNDED_SPANS
from ..geometry import Array, smoothstep
from . import matching
from .inside import Opening
from .layout import Layout, sample

# A round opening is this many times as wide as it is high, and never narrower than the second.
_ROUND_WIDTH, _LEAST_WIDTH_SPANS = 1.7, 0.11
# This much of each lip is stretched. Where they seal, a line of this share of the slit is left.
_LIP_SPANS, _SEAM_SHARE = 0.028, 0.12
_MOST_SQUEEZE = 3.0


def roundness(moves: Array) -> float:
    """From 0 for lips at rest or spread, to 1 for those of "oo"."""
    left, right = moves[list(MOUTH_CORNERS), 0]
    return float(smoothstep(*ROUNDED_SPANS, left - right))


def purse(place: Layout, inside: Array, opening: Opening, amount: float, blur: float) -> None:
    """Change the texels of `place.inside_box`. `blur` is that of the plate's edges, in texels."""
    if amount < 0.01 or opening.gap < 1e-3:
        return
    along, down = place.inside_places[0, :, 0], place.inside_places[..., 1]
    x, height = opening.across(along)
    height = height + 1e-5
    half = max(_ROUND_WIDTH * opening.gap, _LEAST_WIDTH_SPANS) / 2
    hole = opening.gap * np.sqrt(np.maximum(1 - (x / half) ** 2, 0))
    hole = cv2.GaussianBlur(hole[None], (0, 0), 0.012 * place.texels_per_span)[0]
    sealed = amount * (1 - np.clip(hole / height, _SEAM_SHARE, 1)) * height / 2

    # Depths are in spans on the face, from the nearer lip's edge into the opening.
    texels = 1 / np.maximum(down[1] - down[0], 1e-6)
    share = np.minimum(down, 1 - down)
    depth = np.where(share > 0, share * height, share * texels / place.texels_per_span)
    on_lip = np.minimum(-_LIP_SPANS * (sealed - depth) / (sealed + _LIP_SPANS), 0)
    on_lip = np.where(depth < -_LIP_SPANS, depth, on_lip)
    in_hole = np.maximum(depth - sealed, 0) / (height - 2 * sealed)
    moved = on_lip * place.texels_per_span + (in_hole - share) * texels
    rows, columns = np.indices(down.shape, np.float32)
    rows += np.where(down < 0.5, moved, -moved)
    drawn_in = sample(inside, cv2.merge([columns, rows]))
    # The hole's rim is squeezed here and again by the mesh, which would leave it hard.
    squeeze = np.clip(texels.max() / place.texels_per_span / opening.gap, 1, _MOST_SQUEEZE)
    soft = cv2.GaussianBlur(drawn_in, (0, 0), blur, sigmaY=float(blur * squeeze))
    near = smoothstep(-_LIP_SPANS / 2, 0, depth)
    inside[:] = matching.mix(drawn_in, soft, amount * near)
