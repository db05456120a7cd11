"""Refine a placed mask on a view from the front (Cohen 1995, 2.3)."""

from __future__ import annotations

import numpy as np

from ...face import generic
from ...face.landmarks import LEFT_LIDS, LIPS, LIPS_OUTER, OUTLINE, RIGHT_LIDS
from ...face.model import Face
from ...face.morphing import field_morph, lines_along
from ...face.pose import Pose
from ...geometry import Array
from ...lips.edges import edges_in, moved_to_edges
from ...media import Frame
from ..motion import picture_axes, span_xy
from .edge_pull import pulled_to_edges
from .points import FramePins

# From ear to ear under the chin. Higher up, the face has no edge where the mask ends.
JAW_LINE = OUTLINE[10:27]
_NOSE = (168, 197, 4, 2), (64, 2, 294)
_SOFTNESS_SPANS = 0.02


def with_jaw_on_edges(
    frame: Frame, face: Face, pose: Pose, values: Array, pins: FramePins, reach_spans: float
) -> Face:
    """The outline pulled to the edge of the face, and the skin carried along. Pins stay put."""
    points = pose.project(face.shape(values))
    wanted = points.copy()
    jaw = list(JAW_LINE)
    wanted[jaw] = pulled_to_edges(frame, points[jaw], float(pose.span_px), reach_spans)
    wanted[list(pins)] = points[list(pins)]
    rings = ((*ring, ring[0]) for ring in (OUTLINE, LIPS_OUTER))
    lines = lines_along(*rings, *_NOSE, LEFT_LIDS[1], RIGHT_LIDS[1])
    carried = field_morph(
        points, points[lines], wanted[lines], _SOFTNESS_SPANS * float(pose.span_px)
    )
    exact = [*OUTLINE, *LIPS, *pins]
    carried[exact] = wanted[exact]
    return Face(face.rest + _in_face_space(carried - points, pose), face.keys)


def with_lips_on_edges(
    frame: Frame, face: Face, pose: Pose, values: Array, pins: FramePins
) -> Face:
    """The lips given their real thickness and line (2.3.2), for a face placed by `pins` alone."""
    points = pose.project(face.shape(values))
    edges = edges_in(frame, points, float(pose.span_px), contours=True, closure=True)
    moves = moved_to_edges(points[None], edges)[0] - points
    moves[list(pins)] = 0
    rest = face.rest + generic.follow_lips(_in_face_space(moves, pose))
    return Face(rest + generic.shutting(rest), face.keys)


def _in_face_space(moves_px: Array, pose: Pose) -> Array:
    return np.asarray(moves_px / span_xy(pose) @ picture_axes(pose))
