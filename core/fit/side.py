"""Depth from a view from the side (Cohen 1995, 2.3.4 and equation 2.1)."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..face import generic
from ..face.landmarks import LOWER_LIP_ROWS, UPPER_LIP_ROWS
from ..face.morphing import field_morph, lines_along
from ..geometry import Array, smoothstep
from ..media import Frame
from ..track.pins.edge_pull import pulled_to_edges
from ..track.pins.points import FramePins
from .side_view import PROFILE, SideView

# The face mesh's edge in front of the ear stays where the front view put it.
_EAR = (127, 234, 93, 132)
_RADII_SPANS: tuple[float, ...] = (0.1, 0.05, 0.025)
_SOFTNESS_SPANS = 0.01
# How far to each side the profile moves the skin: beside the nose, and beside the mouth and chin.
_WIDTH_SPANS = (0.35, 0.6)
_LEAST_SPAN_PX = 10.0


def with_side_view(
    rest: Array, frame: Frame, pins: FramePins, found: Array | None
) -> tuple[Array, SideView]:
    """The (468, 3) shape with the profile that `frame` shows, and how it lies there.

    The search for edges starts at `found`, the pixels of the `PROFILE`, or else from the pins.
    """
    flat, line = rest[:, [2, 1]], list(PROFILE)
    if found is None:
        view = SideView.through(flat[list(pins)], np.array(list(pins.values())))
        if abs(view.turn) < _LEAST_SPAN_PX:
            raise InputError("the side pins lie too close together to be a face")
        places, radii = view.project(flat[line]), _RADII_SPANS
    else:
        view, places, radii = SideView.through(flat[line], found), found, _RADII_SPANS[-1:] * 2
    for radius in radii:
        places = pulled_to_edges(frame, places, abs(view.turn), radius)
    wanted = flat.copy()
    wanted[line] = view.unproject(places)
    if pins:
        wanted[list(pins)] = view.unproject(np.array(list(pins.values())))

    lines = lines_along(PROFILE, _EAR)
    # A pin off the middle line is a short upright line of its own.
    loose, upright = [v for v in pins if v not in PROFILE], np.array([[0, -0.02], [0, 0.02]])
    old, new = (np.vstack([each[lines], each[loose, None] + upright]) for each in (flat, wanted))
    carried = field_morph(flat, old, new, _SOFTNESS_SPANS)
    carried[line] = wanted[line]
    # The outline shows only the middle of the face. A flatter nose says nothing of the cheeks.
    x, y, _ = generic.vertices().T
    radius = _WIDTH_SPANS[0] + np.ptp(_WIDTH_SPANS) * smoothstep(-0.15, -0.35, y)
    weight = smoothstep(radius, 0.3 * radius, np.abs(x))
    for vertex in loose:
        weight = np.maximum(weight, smoothstep(0.3, 0, np.linalg.norm(flat - flat[vertex], axis=1)))
    carried = flat + weight[:, None] * (carried - flat)

    # Both views see height, and share it. The lips' is known far better from the front.
    share = 0.5 * smoothstep(0.02, 0.15, generic.distance_to_lips())
    shape = np.c_[rest[:, 0], rest[:, 1] + share * (carried[:, 1] - rest[:, 1]), carried[:, 0]]
    upper, lower = list(UPPER_LIP_ROWS[0]), list(LOWER_LIP_ROWS[0])
    shape[upper] = shape[lower] = (shape[upper] + shape[lower]) / 2
    return shape, view
