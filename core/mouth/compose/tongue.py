"""A tongue between the teeth, from the actor's lower lip, for when no chosen view shows one."""

from __future__ import annotations

import numpy as np

from ...geometry import Array, smoothstep
from ...lips.interior import LEGIBLE_SPANS
from ..images import mix, three
from .canvas import Canvas
from .target import Mix, Target

# A tongue that is made up is easy to tell, so only these values of the key, which are plainly
# meant, get one. Lower values choose among the real views.
_ASKED_FOR = (0.85, 1.0)
_HALF_WIDTH_SPANS = 0.13
# The share of the opening at which it comes out under the upper teeth.
_TOP = 0.36
# A tongue is pinker than dry lips.
_TINT = np.array([1.0, 0.86, 0.92], np.float32)


def add_tongue(canvas: Canvas, mouth: Array, target: Target, views: Mix) -> None:
    """Lay it into `mouth`, as far as `views` lack the tongue that the target asks for."""
    gap = canvas.opening.gap
    amount = float(smoothstep(*_ASKED_FOR, target.tongue) * smoothstep(*LEGIBLE_SPANS, gap))
    if amount < 0.01:
        return
    amount *= 1 - sum(weight * view.tongue for view, weight in views)
    inside, x = mouth[canvas.inside], canvas.opening.at(canvas.along).x
    side = (x - (x[0] + x[-1]) / 2) / _HALF_WIDTH_SPANS
    down = (1 + (2 * canvas.depth - canvas.height) / gap - _TOP - 1) / (1 - _TOP)
    radius = (np.abs(side) ** 2.6 + np.abs(down) ** 2.6) ** (1 / 2.6)
    # The upper teeth shade its top, it curves away at the sides, and a groove runs down it.
    light = (1.08 - 0.32 * np.minimum(radius, 1.2) ** 3) * (0.7 + 0.4 * smoothstep(-1, 0.1, down))
    light *= 1 - 0.07 * np.exp(-((side / 0.12) ** 2))
    flesh = three(light) * inside[-1] * _TINT
    share = smoothstep(1.05, 0.75, radius) * smoothstep(0, 0.01, canvas.clearance)
    mouth[canvas.inside] = mix(inside, flesh, amount * share)
