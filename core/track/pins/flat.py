"""A flat face for a drawing, made from pins on its mouth (Cohen 1995, appendix A)."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import CubicSpline

from ...errors import InputError
from ...face import generic
from ...face.landmarks import CHIN, LIPS, LOWER_LIP_ROWS, MOUTH_CORNERS, OUTLINE, UPPER_LIP_ROWS
from ...face.model import KEY_NAMES, Face, generic_keys
from ...face.morphing import field_morph, lines_along
from ...face.parameters import MOUTH
from ...face.pose import Pose
from ...geometry import Array, smoothstep
from ..solve.frame_solver import middle_gap
from .placing import place
from .points import FramePins, pin_name

# A trace of depth is kept, so that parts that come to overlap are drawn in the right order.
_DEPTH_SHARE = 0.01
_UPPER, _LOWER = np.array(UPPER_LIP_ROWS), np.array(LOWER_LIP_ROWS)
# A mouth that is one drawn line still needs a little lip on each side, to carry that line.
_LEAST_LIP_SPANS = 0.03
_SOFTNESS_SPANS = 0.01


def is_flat(face: Face) -> bool:
    return bool(np.ptp(face.rest[:, 2]) < 5 * _DEPTH_SHARE)


def flat_face(pins: FramePins, pixel_aspect: float = 1.0) -> tuple[Face, Pose, Array]:
    """The face, pose and key values for a drawing's pins.

    Both corners of the mouth are needed. The middles of the lips' edges, more points along these
    edges, and the chin are used if they are pinned.
    """
    if missing := [pin_name(vertex) for vertex in MOUTH_CORNERS if vertex not in pins]:
        raise InputError(f"flat mode needs a pin on {' and on '.join(missing)}")
    corners = np.array([pins[vertex] for vertex in MOUTH_CORNERS])
    pose = place(generic.vertices()[list(MOUTH_CORNERS)], corners, pixel_aspect)
    placed = pose.to_face(np.c_[np.array(list(pins.values())), np.zeros(len(pins))])[:, :2]
    known = dict(zip(pins, placed, strict=True))
    if CHIN in known and known[CHIN][1] > known[MOUTH_CORNERS[0]][1]:
        raise InputError("the chin is above the mouth; left and right are the person's own")

    keys = generic_keys() * [1, 1, 0]
    drawn = _drawn_lips(known)
    values = np.zeros(len(KEY_NAMES))
    values[0] = np.clip(middle_gap(drawn) / MOUTH[0].gap, 0, 1)
    start = generic.vertices() + values[0] * keys[0]
    shape = _carried(start[:, :2], drawn, known.get(CHIN))
    rest = np.c_[shape, _DEPTH_SHARE * start[:, 2]] - values[0] * keys[0]
    shutting = generic.shutting(rest)
    if values[0] > 0:
        # The drawn opening is the character's own way to open, unless it is too small to tell.
        keys[0] -= shutting / max(values[0], 0.1)
    return Face(rest + shutting, keys), pose, values


def _drawn_lips(known: dict[int, Array]) -> Array:
    """(468, 2) points, of which the lips' lie on smooth curves through the pins."""
    points = generic.vertices()[:, :2].copy()
    level = known[MOUTH_CORNERS[0]][1]
    across = points[_UPPER[-1], 0]

    def edge(row: Array, middle: float) -> Array:
        through = {
            0: known[MOUTH_CORNERS[0]],
            10: known[MOUTH_CORNERS[1]],
            5: np.array([0, middle]),
        }
        through |= {at: known[vertex] for at, vertex in enumerate(row) if vertex in known}
        columns = sorted(through)
        return CubicSpline(across[columns], [through[at] for at in columns])(across)

    def height(*vertices: int, otherwise: float) -> float:
        heights = [known[vertex][1] for vertex in vertices if vertex in known]
        return float(np.mean(heights)) if heights else otherwise

    seam = height(_UPPER[-1, 5], _LOWER[-1, 5], otherwise=level)
    seam = height(_UPPER[0, 5], _LOWER[0, 5], otherwise=seam)
    inner = [edge(rows[0], seam) for rows in (_UPPER, _LOWER)]
    for rows, inside, sign in zip((_UPPER, _LOWER), inner, (1, -1), strict=True):
        outside = edge(rows[-1], inside[5, 1])
        thin = np.maximum(_LEAST_LIP_SPANS - sign * (outside - inside)[1:-1, 1], 0)
        outside[1:-1, 1] += sign * thin
        outside[[0, -1], 0] += [-_LEAST_LIP_SPANS / 2, _LEAST_LIP_SPANS / 2]
        points[rows] = np.linspace(inside, outside, len(rows))
    return points


def _carried(start: Array, drawn: Array, chin: Array | None) -> Array:
    """`start` with its lips as drawn, its outline reaching the chin, and the rest morphed along."""
    wanted = start.copy()
    wanted[list(LIPS)] = drawn[list(LIPS)]
    lip = _LOWER[-1, 5]
    drop = wanted[lip] - start[lip] if chin is None else chin - start[CHIN]
    outline = list(OUTLINE)
    wanted[outline] += smoothstep(-0.2, start[CHIN, 1], start[outline, 1])[:, None] * drop
    lines = lines_along(UPPER_LIP_ROWS[-1], LOWER_LIP_ROWS[-1], (*OUTLINE, OUTLINE[0]))
    carried = field_morph(start, start[lines], wanted[lines], _SOFTNESS_SPANS)
    carried[[*LIPS, *outline]] = wanted[[*LIPS, *outline]]
    return carried
