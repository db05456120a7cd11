"""The generic shape keys, as moves of the mask's vertices (Cohen 1995, 2.1)."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..geometry import Array, smoothstep
from . import generic
from .landmarks import (
    BROWS,
    LEFT_LIDS,
    LIPS,
    LOWER_LIP_ROWS,
    MESH_POINTS,
    MOUTH_CORNERS,
    OUTLINE,
    RIGHT_LIDS,
    UPPER_LIP_ROWS,
)
from .parameters import EXPRESSION_NAMES, MOUTH, STRUCTURE_NAMES

# In front of the ear, and set back because the joint also slides forward as it turns.
JAW_PIVOT = np.array([0.0, -0.1, -0.6])
# The bone makes this share of Jaw Open's gap. The lower lip, which drops further, makes the rest.
_JAW_BONE_SHARE = 0.72
# Mouth corners sink by this share of the lower lip's drop.
CORNER_SHARE = 0.42

_UPPER, _LOWER = np.array(UPPER_LIP_ROWS), np.array(LOWER_LIP_ROWS)
_SIZE = {parameter.name: parameter for parameter in MOUTH}
# From the edge of the opening (0) to the edge of the red (1).
_OUTWARD = np.linspace(0, 1, len(_UPPER))[:, None]
_LID_OVERLAP = 0.15


def _across() -> Array:
    """Each lip column's place, from -1 at the picture's left corner to 1."""
    x = generic.vertices()[_UPPER[0], 0]
    return x / x[-1]


def opening_profile() -> Array:
    """The gap in each lip column over the gap in the middle."""
    return np.maximum(1 - _across() ** 2, 0) ** 0.62


def _on_lips(upper: tuple, lower: tuple) -> Array:
    """Moves from (x, y, z) for each lip, each a number or an array over rows and columns."""
    moves = np.zeros((MESH_POINTS, 3))
    for rows, parts in ((_UPPER, upper), (_LOWER, lower)):
        for axis, part in enumerate(parts):
            moves[rows, axis] = part
    return moves


def _lips(upper: tuple = (0, 0, 0), lower: tuple = (0, 0, 0)) -> Array:
    return generic.follow_lips(_on_lips(upper, lower))


def _jaw() -> Array:
    rest, gap, arch = generic.vertices(), _SIZE["Jaw Open"].gap, opening_profile()
    arm = rest - JAW_PIVOT
    angle = _JAW_BONE_SHARE * gap / arm[_LOWER[0, 5], 2]
    turned = angle * np.c_[np.zeros(MESH_POINTS), -arm[:, 2], arm[:, 1]]
    # Towards the ears the outline is cheek, which slides over the bone.
    moves = turned * smoothstep(-0.33, -0.98, rest[:, 1])[:, None]
    upper = CORNER_SHARE * (1 - arch)
    drop = np.array([0, -gap, turned[_LOWER[0, 5], 2]])
    moves[_UPPER] = upper[:, None] * drop
    moves[_LOWER] = (upper + arch)[:, None] * drop
    held = np.isin(np.arange(MESH_POINTS), LIPS + OUTLINE) | (rest[:, 1] < -0.85)
    moves[generic.nose_and_above()] = 0
    return generic.stretch_skin(moves, held | generic.nose_and_above())


def _mouth_keys() -> dict[str, Array]:
    arch, rest = opening_profile(), generic.vertices()
    side = rest[_UPPER, 0] / rest[MOUTH_CORNERS[1], 0]

    def widen(name: str) -> Array:
        return side * _SIZE[name].width / 2

    def corner(sign: int) -> Array:
        lift = 0.07 * np.maximum(sign * _across(), 0) ** 2
        return _lips((0, lift, -0.3 * lift), (0, lift, -0.3 * lift))

    red = _OUTWARD * arch
    wide = (widen("Mouth Width"), 0, -0.06 * side**2 - 0.015)
    pout = 0.06 + 0.04 * side**2
    flare = _SIZE["Funnel"].gap * arch / 2 + 0.012 * red
    return {
        "Jaw Open": _jaw(),
        "Mouth Width": _lips(wide, wide),
        "Upper Lip Open": _lips(upper=(0, _SIZE["Upper Lip Open"].gap * arch, 0)),
        "Lower Lip Open": _lips(lower=(0, -_SIZE["Lower Lip Open"].gap * arch, 0)),
        "Upper Lip Thickness": _lips(upper=(0, 0.04 * red, 0)),
        "Lower Lip Thickness": _lips(lower=(0, -0.05 * red, 0)),
        "Corner Left": corner(1),
        "Corner Right": corner(-1),
        "Pucker": _lips(
            (widen("Pucker"), 0.014 * red, pout), (widen("Pucker"), -0.014 * red, pout)
        ),
        "Funnel": _lips(
            (widen("Funnel"), flare, 0.05 * arch), (widen("Funnel"), -flare, 0.05 * arch)
        ),
        "Press": _lips((0, -0.024 * red, -0.015 * arch), (0, 0.034 * red, -0.015 * arch)),
        "Lip Tuck": _lips((0, 0.012 * arch, 0), (0, 0.012 * arch + 0.035 * red, -0.04 * arch)),
    }


@cache
def sideways_key() -> Array:
    """(468, 3): the lips shifted to the picture's right. With Mouth Width it moves one corner."""
    shift = (_SIZE["Mouth Width"].width / 2, 0, 0)
    return _lips(shift, shift)


def _near(moves: Array, points: list[int], reach: float, pinned: tuple[int, ...]) -> Array:
    rest = generic.vertices()
    far = np.linalg.norm(rest[:, None] - rest[points], axis=2).min(axis=1) > reach
    return generic.stretch_skin(moves, far | np.isin(np.arange(MESH_POINTS), [*points, *pinned]))


def blink_keys(rest: Array) -> dict[str, Array]:
    """The keys that shut the eyes of a (468, 3) face, however wide they are open."""

    def blink(upper: tuple[int, ...], lower: tuple[int, ...]) -> Array:
        moves = np.zeros((MESH_POINTS, 3))
        moves[list(upper)] = rest[list(lower)] - rest[list(upper)]
        # The upper lid passes a little over the lower, and so hides its pale, wet rim.
        moves[:, 1:] += _LID_OVERLAP * moves[:, 1:2] * (1, -1)
        return _near(moves, list(upper), 0.13, lower)

    return {"Blink Left": blink(*LEFT_LIDS), "Blink Right": blink(*RIGHT_LIDS)}


def _upper_face_keys() -> dict[str, Array]:
    rest, brows = generic.vertices(), list(BROWS)
    lids = tuple(point for lid in LEFT_LIDS + RIGHT_LIDS for point in lid)
    lift, frown = np.zeros((2, MESH_POINTS, 3))
    lift[brows, 1] = 0.07
    inner = smoothstep(0.6, 0.1, np.abs(rest[brows, 0]))
    frown[brows, :2] = np.c_[-0.025 * np.sign(rest[brows, 0]) * inner, -0.04 * inner]
    return blink_keys(rest) | {
        "Brow Raise": _near(lift, brows, 0.32, lids + OUTLINE),
        "Brow Frown": _near(frown, brows, 0.25, lids + OUTLINE),
    }


@cache
def expression_keys() -> Array:
    """(len(EXPRESSION), 468, 3): what the face does."""
    keys = _mouth_keys() | _upper_face_keys()
    return np.array([keys[name] for name in EXPRESSION_NAMES])


@cache
def structure_keys() -> Array:
    """(len(STRUCTURE), 468, 3): who the face is."""
    rest = generic.vertices()
    x, y, z = rest.T
    nose = smoothstep(0.36, 0.1, np.hypot(x, 0.8 * (y + 0.05)))
    mouth = smoothstep(generic.LIP_REACH_SPANS, 0.0, generic.distance_to_lips())
    chin = smoothstep(-0.6, -1.05, y)
    red = 0.05 * _OUTWARD * opening_profile()

    def along(axis: int, amount: Array) -> Array:
        return np.eye(3)[axis] * amount[:, None]

    keys = {
        "Face Width": along(0, 0.25 * x * smoothstep(0.3, 0.8, np.abs(x))),
        "Face Length": along(1, 0.25 * np.minimum(y - 0.3, 0)),
        "Face Depth": along(2, 0.3 * (z - 0.4)),
        "Forehead Height": along(1, 0.4 * np.maximum(y - 0.4, 0)),
        "Jaw Width": along(0, 0.25 * x * smoothstep(0, -0.7, y) * (1 - mouth)),
        "Chin Length": along(1, -0.15 * chin),
        "Chin Depth": along(2, 0.15 * chin),
        "Nose Length": along(1, -0.1 * nose),
        "Nose Width": along(0, 0.4 * x * nose),
        "Nose Depth": along(2, 0.15 * nose),
        "Mouth Size": along(0, 0.4 * x * mouth),
        "Mouth Height": along(1, 0.1 * mouth),
        "Mouth Depth": along(2, 0.12 * mouth),
        "Lip Fullness": _lips((0, red, 0), (0, -red, 0)),
    }
    return np.array([keys[name] for name in STRUCTURE_NAMES])
