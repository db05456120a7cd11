"""Pull a line of the mask to the picture's edges, along its normals (Cohen 1995, 2.3.1)."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...geometry import Array, smoothstep
from ...lips.cutout import Cutout
from ...lips.snakes import settle
from ...media import Frame

_STEP_SPANS = 0.004
_SPACING_SPANS = 0.012
# Normals are those of a line smoothed over this length, so that they do not cross in a crease.
_SMOOTH_SPANS = 0.025
_SLACK_SPANS = 0.006
# The log likelihood that a point gains on a perfect edge, and the step in levels that gains half.
_PULL, _CLEAR_LEVELS = 5.0, 30.0
_SURE_SPANS = (0.005, 0.02)


def pulled_to_edges(frame: Frame, line_px: Array, span_px: float, reach_spans: float) -> Array:
    """The (n, 2) vertices of an open line, each moved as far as the picture is clear about it."""
    lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(line_px, axis=0), axis=1) + 1e-6)]
    along = np.linspace(0, lengths[-1], max(round(lengths[-1] / span_px / _SPACING_SPANS), 8))
    blend = np.array([np.interp(along, lengths, row) for row in np.eye(len(line_px))]).T
    places = blend @ line_px
    tangents = gaussian_filter1d(np.gradient(places, axis=0), _SMOOTH_SPANS / _SPACING_SPANS, 0)
    normals = tangents[:, ::-1] * [1, -1] / (np.linalg.norm(tangents, axis=1)[:, None] + 1e-9)

    steps = round(reach_spans / _STEP_SPANS)
    offsets = np.arange(-steps, steps + 1) * _STEP_SPANS
    cutout = Cutout.around(frame, places, 1.2 * reach_spans * span_px, 1 / (_STEP_SPANS * span_px))
    colours = cutout.blurred(1.0).sample_lines(places, normals * span_px, offsets)
    # Prewitt's operator, turned to lie along the line.
    across = gaussian_filter1d(np.gradient(colours, axis=1), 0.7, axis=0) * 3
    strength = np.linalg.norm(across, axis=2)
    pull = _PULL * strength / (strength + _CLEAR_LEVELS) - 0.5 * (offsets / reach_spans) ** 2
    found, deviation = settle(pull, offsets, _SLACK_SPANS)

    weighted = blend.T * smoothstep(_SURE_SPANS[1], _SURE_SPANS[0], deviation)
    bend = np.diff(np.eye(len(line_px)), axis=0)
    matrix = weighted @ blend + 0.3 * bend.T @ bend + 0.1 * np.eye(len(line_px))
    return line_px + np.linalg.solve(matrix, weighted @ (found[:, None] * normals * span_px))
