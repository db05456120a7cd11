"""Modelled teeth, tongue and cavity, for when no footage shows any."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from ...face.landmarks import LIP_MIDDLES
from ...face.model import Face
from ...face.parameters import MOUTH
from ...geometry import Array, smoothstep
from ...images import mix, three
from ...lips.interior import LEGIBLE_SPANS
from ..measure.library import Library
from ..measure.view import View
from .canvas import Canvas
from .target import Mix, Target

_SPAN_PX = 420
_LEFT, _TOP, _WIDTH, _HEIGHT = -0.7, 0.0, 1.4, 1.25
_MIDDLE_SPANS = 0.006  # No one's teeth meet exactly under the nose.


class _Row(NamedTuple):
    """A row of teeth from the middle outwards, as seen from the front. Lengths are in spans."""

    widths: tuple[float, ...]
    shorter: tuple[float, ...]
    """How far each one's edge is from the row's."""
    pointed: tuple[float, ...]
    """How far its corners are rounded off."""
    light: float
    seed: int


_UPPER = _Row(
    (0.092, 0.064, 0.05, 0.036, 0.028, 0.02),
    (0, 0.007, 0.001, 0.007, 0.009, 0.011),
    (0.005, 0.008, 0.015, 0.012, 0.01, 0.008),
    1.0,
    3,
)
_LOWER = _Row(
    (0.054, 0.057, 0.054, 0.044, 0.034, 0.024),
    (0.001, 0.001, -0.002, 0.001, 0, 0),
    (0.003, 0.004, 0.011, 0.01, 0.008, 0.006),
    0.8,
    5,
)
# The upper incisors end this far under the line of shut lips, and overlap the lower by this.
_INCISOR_SPANS, _OVERBITE_SPANS = 0.028, 0.004
# The lower teeth sink by this share of the jaw's gap, so that a wide mouth uncovers them.
_JAW_SHARE = 0.55
# Colours beside skin of the first colour. The bake grades them to the actor's.
_SKIN, _ENAMEL, _STAIN = (0.76, 0.58, 0.5), (0.89, 0.82, 0.76), (0.0, -0.04, -0.12)
_EYE = (0.74, 0.7, 0.68)
_TONGUE, _THROAT = (0.52, 0.25, 0.26), (0.1, 0.04, 0.045)
# Jaw Open, Upper Lip Open and Lower Lip Open. The last two have the teeth together.
_SHAPES = (
    *((jaw, min(2 * jaw, 0.45), 0) for jaw in (0.08, 0.2, 0.35, 0.55, 0.85)),
    (0.01, 0.35, 0.55),
    (0.02, 0.6, 0.95),
)
# A tongue that is made up is easy to tell, so only these values of the key, which are plainly
# meant, get one. Lower values choose among the real views.
_ASKED_FOR = (0.85, 1.0)
# Its half width, and the share of the opening at which it comes out under the upper teeth.
_TONGUE_SPANS, _TONGUE_TOP = 0.13, 0.36
# A tongue is pinker than dry lips.
_TINT = np.array([1.0, 0.86, 0.92], np.float32)


def _teeth(row: _Row, x: Array, depth: Array) -> tuple[Array, Array]:
    """Cover and colour of a row whose biting edge is at `depth` 0, and whose roots are positive."""
    random, count = np.random.default_rng(row.seed), 2 * len(row.widths)
    widths, shorter, pointed = (np.r_[each[::-1], each] for each in row[:3])
    widths = widths * random.uniform(0.93, 1.07, count)
    edges = np.r_[0, np.cumsum(widths)] - widths[: count // 2].sum() + _MIDDLE_SPANS
    # The lines between teeth lean inwards, and each tooth is a little turned and worn.
    place = np.interp(x * (1 + 0.5 * depth.clip(0, 0.1)), edges, np.arange(count + 1))
    tooth = np.minimum(place.astype(int), count - 1)
    side, outer = 2 * (place - tooth) - 1, np.abs(x) / edges[-1]
    wear, lean, turn, tone = (random.normal(0, 1, count)[tooth] for _ in range(4))
    tip = shorter[tooth] + 0.0012 * (wear + lean * side) + pointed[tooth] * np.abs(side) ** 4
    up = depth - tip - 0.22 * x**2
    cover = smoothstep(-0.003, 0.003, up) * (outer < 1)
    # Each is curved, its thin edge lets the dark through, and the arch leads back out of the light.
    light = 1 - 0.22 * np.abs(side) ** 14 - 0.1 * side**2 + 0.03 * turn * side + 0.03 * tone
    light *= (0.84 + 0.16 * smoothstep(0, 0.016, up)) * (1 - 0.8 * smoothstep(0.15, 1.05, outer))
    light += 0.1 * np.exp(-((side + 0.25) ** 2) / 0.1 - (up - 0.03) ** 2 / 4e-4) * (outer < 0.55)
    stain = 0.5 * smoothstep(0.01, 0.09, up) + 0.5 * outer + 0.4 * side**8 + 0.1 * tone
    return cover, row.light * light[..., None] * (_ENAMEL + np.multiply.outer(stain, _STAIN))


def _paint(lip_line: float, jaw_gap: float) -> Array:
    x = _LEFT + np.arange(round(_WIDTH * _SPAN_PX)) / _SPAN_PX
    y = _TOP - np.arange(round(_HEIGHT * _SPAN_PX))[:, None] / _SPAN_PX
    near = np.s_[round(-(lip_line + 0.12) * _SPAN_PX) : round(-(lip_line - 0.4) * _SPAN_PX)]
    upper_tip = lip_line - _INCISOR_SPANS
    lower_tip = upper_tip + _OVERBITE_SPANS - _JAW_SHARE * jaw_gap
    picture = np.full((len(y), len(x), 3), _THROAT)

    def lay(cover: Array, colour: Array | tuple) -> None:
        picture[near] += (colour - picture[near]) * cover[..., None]

    y = y[near]
    tongue = smoothstep(1.1, 0.45, np.hypot(x / 0.21, (y - lower_tip) / (0.02 + 0.4 * jaw_gap)))
    # It leads back out of the light, has a groove, and is mottled and wet.
    rise = (y - lower_tip) / (0.02 + 0.4 * jaw_gap)
    mottle = cv2.GaussianBlur(np.random.default_rng(7).normal(0, 1, tongue.shape), (0, 0), 2.5)
    light = (1.15 - 0.6 * rise.clip(0, 1)) * (1 - 0.25 * np.exp(-(((x - 0.01) / 0.025) ** 2)))
    gleam = np.exp(-(((np.abs(x - 0.01) - 0.06) / 0.035) ** 2) - ((rise - 0.3) / 0.14) ** 2)
    gleam *= 0.07 + 0.5 * mottle.clip(0)
    lay(tongue, (light + 0.7 * mottle)[..., None] * _TONGUE + gleam[..., None])
    cover, colour = _teeth(_LOWER, x, lower_tip - y + 0.44 * x**2)
    lay(cover, colour * (0.6 + 0.4 * smoothstep(0, 0.02, upper_tip - y + 0.22 * x**2))[..., None])
    lay(*_teeth(_UPPER, x, y - upper_tip))
    return picture


def _view(jaw: float, upper_lip: float, lower_lip: float) -> View:
    face, keys = Face(), {"Jaw Open": jaw, "Upper Lip Open": upper_lip, "Lower Lip Open": lower_lip}
    shape = face.shape(np.array([keys.get(key.name, 0.0) for key in MOUTH]))
    points = (shape[:, :2] - (_LEFT, _TOP)) * (_SPAN_PX, -_SPAN_PX)
    picture = _paint(face.rest[LIP_MIDDLES[0], 1], jaw * MOUTH[0].gap)
    view = View(f"model {jaw}", picture, points, shape - face.rest, np.array([0.0, 0.0, 1.0]))
    outline = np.round(np.vstack([view.lip_edges_px[0], view.lip_edges_px[1, ::-1]]))
    opening = cv2.fillPoly(np.zeros(picture.shape[:2], np.uint8), [outline.astype(np.int32)], 1)
    for colour, reach_px in ((_TONGUE, 4), (_SKIN, 30)):  # Lips, then skin, for the grading.
        picture[cv2.dilate(opening, np.ones((2 * reach_px + 1,) * 2, np.uint8)) == 0] = colour
    image = np.round(255 * cv2.GaussianBlur(picture, (0, 0), 1.2)).astype(np.uint8)
    return View(view.name, image, points, view.moves, view.direction, np.divide(_EYE, _SKIN))


@cache
def modelled_library() -> Library:
    """Views of the modelled mouth at several openings."""
    return Library.of([_view(*shape) for shape in _SHAPES])


def add_tongue(canvas: Canvas, mouth: Array, target: Target, views: Mix) -> None:
    """Lay one of the lower lip's colour into `mouth`, as far as `views` lack what is asked for."""
    gap = canvas.opening.gap
    amount = float(smoothstep(*_ASKED_FOR, target.tongue) * smoothstep(*LEGIBLE_SPANS, gap))
    if amount < 0.01:
        return
    amount *= 1 - sum(weight * view.tongue for view, weight in views)
    inside, x = mouth[canvas.inside], canvas.opening.at(canvas.along).x
    side = (x - (x[0] + x[-1]) / 2) / _TONGUE_SPANS
    down = ((2 * canvas.depth - canvas.height) / gap - _TONGUE_TOP) / (1 - _TONGUE_TOP)
    radius = (np.abs(side) ** 2.6 + np.abs(down) ** 2.6) ** (1 / 2.6)
    # The upper teeth shade its top, it curves away at the sides, and a groove runs down it.
    light = (1.08 - 0.32 * np.minimum(radius, 1.2) ** 3) * (0.7 + 0.4 * smoothstep(-1, 0.1, down))
    light *= 1 - 0.07 * np.exp(-((side / 0.12) ** 2))
    flesh = three(light) * inside[-1] * _TINT
    share = smoothstep(1.05, 0.75, radius) * smoothstep(0, 0.01, canvas.clearance)
    mouth[canvas.inside] = mix(inside, flesh, amount * share)
