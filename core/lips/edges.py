"""What the contours and the closure say about the lips, as moves of the face mesh's vertices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..face.landmarks import LOWER_LIP_ROWS, UPPER_LIP_ROWS
from ..geometry import Array, smoothstep
from ..media import Frame
from .closure import shut_share
from .contours import find_contours
from .corners import find_corners
from .strips import AT_VERTICES, INNER, OUTER, Strips, cut_strips, mouth_cutout

# On a face with a span under the first of these, a lip is too few pixels thick to find its edges.
WORTH_SPAN_PX = (60, 150)
# A lip's outer edge is soft, and the model's error in it changes slowly.
_OUTER_STEADY_FRAMES = 1.5
# Its error in a corner belongs to the person. A quicker correction would damp the speech's width.
_CORNER_STEADY_FRAMES = 25.0
_CORNERS = np.array(UPPER_LIP_ROWS)[:, [0, -1]]
_ROWS = np.array([UPPER_LIP_ROWS, LOWER_LIP_ROWS])[:, :, 1:-1]
_OUTWARD = np.linspace(0, 1, _ROWS.shape[1])[:, None, None]


class LipEdges(NamedTuple):
    """For each frame, at the 9 vertices between the corners of each of the 4 edges.

    The real edge lies at `offsets` times `normals_px`. `shut` is (frames, 9). The two real corners
    are `corner_moves_px` from the model's.
    """

    offsets: Array
    normals_px: Array
    confidence: Array
    shut: Array
    corner_moves_px: Array
    corner_confidence: Array


def read_edges(strips: Strips, *, contours: bool, closure: bool) -> LipEdges:
    """The evidence in several frames' strips."""
    offsets = confidence = np.zeros(strips.places_px.shape[:-1])
    corner_moves_px, corner_confidence = np.zeros((len(offsets), 2, 2)), np.zeros((len(offsets), 2))
    if contours:
        worth = smoothstep(*WORTH_SPAN_PX, strips.span_px)
        offsets, confidence = find_contours(strips)
        corner_moves_px, corner_confidence = find_corners(strips)
        confidence, corner_confidence = confidence * worth, corner_confidence * worth[:, 0]
    shut = shut_share(strips, offsets * confidence) if closure else np.zeros(strips.gap.shape)
    at = AT_VERTICES
    along = offsets[..., at], strips.normals_px[:, :, at], confidence[..., at], shut[:, at]
    return LipEdges(*along, corner_moves_px, corner_confidence)


def edges_in(
    frame: Frame, points_px: Array, span_px: float, *, contours: bool, closure: bool
) -> LipEdges:
    """The evidence in one frame, near the lips of (468, 2) points."""
    strips = cut_strips(mouth_cutout(frame, points_px, span_px), points_px, span_px)
    return read_edges(Strips.stack([strips]), contours=contours, closure=closure)


def moved_to_edges(points_px: Array, edges: LipEdges) -> Array:
    """(frames, 468, 2 or 3) points of one unbroken run, with the lips on their edges."""
    offsets = edges.offsets * edges.confidence
    outer = edges.offsets[:, OUTER], edges.confidence[:, OUTER]
    offsets[:, OUTER] = _steadied(*outer, _OUTER_STEADY_FRAMES)
    moves = offsets[..., None] * edges.normals_px

    inner = points_px[:, _ROWS[:, 0], :2] + moves[:, INNER]
    apart = inner[:, 1] - inner[:, 0]
    crossed = (apart * edges.normals_px[:, INNER.start]).sum(axis=-1) < 0
    closing = np.maximum(edges.shut, crossed)[..., None] * apart / 2
    moves[:, INNER] += np.stack([closing, -closing], axis=1)

    moved = points_px.copy()
    moved[:, _ROWS, :2] += moves[:, OUTER, None] * _OUTWARD + moves[:, INNER, None] * (1 - _OUTWARD)
    corners = edges.corner_moves_px, edges.corner_confidence[..., None]
    moved[:, _CORNERS, :2] += _steadied(*corners, _CORNER_STEADY_FRAMES)[:, None]
    return moved


def _steadied(moves: Array, sure: Array, frames: float) -> Array:
    """Each frame's moves, as far as they are to be believed, smoothed over so many frames."""
    # Where one frame is unsure, the model errs as it usually does on this person.
    usual = (moves * sure).sum(axis=0) / (sure.sum(axis=0) + 0.1 * len(sure))
    # Frames that are all unsure, as on dark lips, share one error and cannot vouch for each other.
    believed = moves * sure + (sure.max(axis=0) - sure) * usual
    return gaussian_filter1d(believed, frames, axis=0, mode="nearest")
