"""Lines of colour down through the mouth, cut while a frame is at hand.

The lips' true edges are known only once the whole clip is solved. These let the teeth be read then,
without decoding the clip again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..face.landmarks import CHIN, FOREHEAD
from ..geometry import Array
from ..media import Frame
from .cutout import Cutout
from .interior import POINTS, ROWS, Interior, interior_of, places_read

# At this size a pixel is about one of the rows that are read.
_SPAN_PX = 130
_DOWN = np.linspace(0, 1, 48)[:, None, None]
# The solved lips may lie this far beyond those that the lines were cut for, and this far aside.
_BEYOND_SPANS, _ASIDE_SPANS = 0.05, 0.03


class Sections(NamedTuple):
    """One frame's, or with a first axis more, several frames'.

    `rgb` is uint8 (rows, lines, 3), along lines whose `ends_px` are (2, lines, 2). `skin` is
    the colours of the lower lip and the cheeks, which a small error does not change.
    """

    rgb: Array
    ends_px: Array
    skin: Array


def interior_cutout(frame: Frame, points_px: Array, span_px: float) -> Cutout:
    """All that `read_interior` looks at, for (468, 2) points."""
    margin_px = max(2 * _BEYOND_SPANS * span_px, 2)
    return Cutout.around(frame, points_px[POINTS], margin_px, _SPAN_PX / span_px)


def cut_sections(frame: Frame, points_px: Array, span_px: float) -> Sections:
    places, down = places_read(points_px), points_px[CHIN] - points_px[FOREHEAD]
    down = down / (np.linalg.norm(down) + 1e-9)
    middles = places[ROWS // 2]
    depths = (places[:ROWS] - middles) @ down
    beyond = _BEYOND_SPANS * span_px
    extent = np.array([depths.min(axis=0) - beyond, depths.max(axis=0) + beyond])
    ends = middles + extent[..., None] * down
    lines = np.concatenate([ends[0] + _DOWN * (ends[1] - ends[0]), places[ROWS:]])
    rgb = interior_cutout(frame, points_px, span_px).sample(lines)
    return Sections(rgb[: len(_DOWN)], ends.astype(np.float32), rgb[len(_DOWN) :])


def read_sections(sections: Sections, points_px: Array, span_px: float) -> Interior | None:
    """One frame's interior for its solved (468, 2) face mesh. None if that lies off the lines."""
    top, bottom = sections.ends_px
    offsets = places_read(points_px)[:ROWS] - top
    line = bottom - top
    shares = (offsets * line).sum(axis=-1) / (line * line).sum(axis=-1)
    aside = np.linalg.norm(offsets - shares[..., None] * line, axis=-1)
    if not (shares.min() >= 0 and shares.max() < 1 and aside.max() < _ASIDE_SPANS * span_px):
        return None
    rows, between = np.divmod(shares * (len(_DOWN) - 1), 1)
    above, below = (sections.rgb[rows.astype(int) + n, np.arange(len(top))] for n in (0, 1))
    colours = above * (1 - between[..., None]) + below * between[..., None]
    return interior_of(np.concatenate([colours, sections.skin]) / 255)
