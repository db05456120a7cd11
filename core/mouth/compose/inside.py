"""Lay a view's mouth on the canvas, as layers that slide over one another.

In front are the two lips, each with its wet edge and its shadow. Behind them the upper teeth stay
on the skull, where the lip hides them. The lower teeth keep their place beside the lower lip, as in
the view, and the dark between the rows takes up any large change of height.
"""

from __future__ import annotations

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...geometry import Array, smoothstep
from ...images import mix
from ..measure.opening import Opening, along_lips
from ..measure.view import View
from .canvas import Canvas
from .source import source_of
from .target import Target

# A lip's layer is whole up to the first distance into the opening, and gone at the second.
_LIP_BAND_SPANS = (0.004, 0.018)
# The two lips' layers cross over within so many of the view's blurs of their middle, and so far.
_SEAM_BLURS, _SEAM_SPANS, _MOST_SEAM_PX = 2.5, (0.005, 0.028), 6
# Teeth lie this far behind the edge of the lips, and so slide against them as the head turns.
_TEETH_DEPTH_SPANS = 0.07
# The lower row may be this many times as long as a view shows it, or as short before the lip hides
# it. The upper may be twice as long, since its edge must not move.
_MOST_STRETCH = 1.2
# A row bends over no less than this share of the mouth's width.
_RIGID_SHARE = 0.12
# The dark between the rows keeps at least this share of its height.
_LEAST_DARK_SHARE = 0.3
# It would streak when it is stretched this far, and is then smoothed this wide, and darkened.
_STREAKING, _STREAK_SPANS = (1.4, 2.8), 0.08
# Teeth with this little dark between them grow as one instead, when the opening grows so much.
_BITE_DARKNESS, _BITE_GROWTH = (0.41, 0.3), (1.0, 1.15, 1.4, 1.7)
# Teeth Apart moves the jaw only for so much of the wanted darkness as the view lacks beyond this,
# since a real bite looks better than a made one. At the key's ends it is obeyed in full.
_DARKNESS_TOLERANCE = 0.3
# Lips that stand in for shut ones from this much further apart have no line between them.
_UNSEALED_SPANS = (0.008, 0.035)
# That line, and the back of a mouth, as shares of the lips' colour.
_SEAM, _CAVITY = np.array([[0.5, 0.38, 0.4], [0.3, 0.22, 0.23]], np.float32)


def _seam_spans(view: View) -> float:
    seam = min(_SEAM_BLURS * view.observation.lips_blur_spans, _MOST_SEAM_PX / view.span_px)
    return float(np.clip(seam, *_SEAM_SPANS))


def lips_layer(canvas: Canvas, view: View, rest: Array) -> Array:
    """The whole canvas. Between the lips it is right only near them."""
    source = source_of(view, canvas.layout)
    places = canvas.from_layout(source.places[canvas.layout.lips_slices])
    picture = source.read(places)
    old, depth, height = Opening.of(rest, view.moves).at(canvas.along), canvas.depth, canvas.height
    old_height = old.top - old.bottom
    seam = _seam_spans(view)
    # The mesh stretches the whole opening. Each lip's layer takes that out again, and stops at
    # the view's own seam, beyond which lies the other lip.
    stretched = depth + np.clip(depth / np.maximum(height, 1e-6), 0, 1) * (old_height - height)
    limit = old_height / 2 + np.clip(seam - (height - old_height), 0, seam)
    upper, lower = (
        source.read_below(places[canvas.inside], wanted - stretched, canvas.along, old_height)
        for wanted in (np.minimum(depth, limit), old_height - np.minimum(height - depth, limit))
    )
    inside = mix(upper, lower, smoothstep(-seam, seam, depth - height / 2))
    gap = canvas.opening.gap
    if unsealed := smoothstep(0.03, 0.004, gap) * smoothstep(*_UNSEALED_SPANS, view.gap - gap):
        line = unsealed * smoothstep(-min(1.5 * seam, _SEAM_SPANS[1]), 0, canvas.clearance)
        line = line * smoothstep(0, _UNSEALED_SPANS[1], old_height)
        inside = mix(inside, np.minimum(inside, _SEAM * view.lip_colour), line)
    picture[canvas.inside] = inside
    return picture


def teeth_layer(canvas: Canvas, view: View, target: Target, inset: float = 0.0) -> Array:
    """The canvas's `inside`. What lies within `inset` spans of the view's lips is left out."""
    whole, new = Opening.of(target.rest, view.moves), canvas.opening.at(canvas.along)
    slopes = [way[0] / max(way[2], 0.3) for way in (view.direction, target.direction)]
    # Teeth keep their places on the skull. Only the corners go with the lips.
    corner = (2 * canvas.along - 1) ** 4
    across, down = view.teeth_offset
    x = (new.x + across + _TEETH_DEPTH_SPANS * (slopes[0] - slopes[1])) * (1 - corner)
    x += along_lips(whole.x, canvas.along) * corner
    along = whole.along_at(x)
    old = whole.at(along)
    old_height = old.top - old.bottom

    parting = _parting(view, target.teeth_apart, canvas.opening.gap)
    start, end = (along_lips(shares, along) * old_height for shares in view.bite)
    depth, streaks = _depths(canvas.depth, new, old, (start, end), parting, down)
    growth = canvas.opening.gap / (whole.gap + 1e-6)
    is_bite = smoothstep(*_BITE_DARKNESS, view.darkness) * smoothstep(0.01, 0, abs(parting))
    as_one = float(is_bite * np.interp(growth, _BITE_GROWTH, (0, 1, 1, 0)))
    depth += as_one * (canvas.depth * old_height / (canvas.height + 1e-6) - depth)
    streaks *= 1 - as_one
    margin = np.minimum(inset, old_height / 2)
    depth = np.minimum(np.maximum(depth, margin), old_height - margin)
    source = source_of(view, canvas.layout)
    teeth = source.read_below(along_lips(source.edges[0], along), depth, along, old_height)
    if streaks.any():
        scale = canvas.layout.texels_per_span
        cavity = _CAVITY * view.lip_colour + view.black
        plain = np.minimum(cv2.blur(teeth, (round(_STREAK_SPANS * scale) | 1, 1)), cavity)
        streaks = cv2.GaussianBlur(streaks, (0, 0), 0.006 * scale)
        # Towards the corners, a tracked opening may hold the lips' wet sides.
        teeth = mix(teeth, plain, streaks * smoothstep(0.5, 0.04, corner))
    return teeth


def _parting(view: View, teeth_apart: float, gap: float) -> float:
    """How much further apart than in the view the rows are put, in spans."""
    lacking = float(view.tones.darkness(teeth_apart, gap)) - view.darkness
    tolerance = _DARKNESS_TOLERANCE * float(smoothstep(1.0, 0.6, abs(teeth_apart)))
    return float(np.sign(lacking)) * max(abs(lacking) - tolerance, 0) * gap


def _smoothed(columns: Array) -> Array:
    return gaussian_filter1d(columns, _RIGID_SHARE * len(columns), mode="nearest")


def _depths(
    depth: Array,
    new: Opening,
    old: Opening,
    bite: tuple[Array, Array],
    parting: float,
    down: float,
) -> tuple[Array, Array]:
    """The depth in the `old` opening for each `depth` in the new, and where that would streak.

    The upper teeth are put `down` spans higher than in the view.
    """
    height, old_height = new.top - new.bottom, old.top - old.bottom
    upper_row, dark, lower_row = bite[0], bite[1] - bite[0], old_height - bite[1]
    # What the lower teeth cannot do of the parting, the upper lip does by hiding more.
    hidden = old.top - new.top + down + np.clip(parting - lower_row, 0, max(parting, 0))
    # The bite is ragged, but each row moves as one.
    upper_end = upper_row - _smoothed(np.maximum(hidden, -upper_row))
    scale = np.minimum((height - upper_end) / (dark + lower_row + 1e-6), _MOST_STRETCH)
    shown = np.minimum(scale * lower_row - parting, _MOST_STRETCH * lower_row)
    lower_start = height - lower_row - _smoothed(shown - lower_row)
    lower_start = np.maximum(lower_start, upper_end + _LEAST_DARK_SHARE * dark + 1e-4)

    upper_scale = np.minimum((upper_row + 1e-6) / (np.maximum(upper_end, 0) + 1e-6), 1)
    lower_scale = (lower_row + 1e-6) / (np.maximum(height - lower_start, 0) + 1e-6)
    lower_scale = np.minimum(lower_scale, _MOST_STRETCH)
    above: Array = depth - upper_end
    below: Array = depth - lower_start
    found = upper_row + np.minimum(above, 0) * upper_scale + np.maximum(below, 0) * lower_scale
    found += np.clip(above / (lower_start - upper_end), 0, 1) * dark
    stretch = (lower_start - upper_end) / (dark + 0.006)
    streaks = smoothstep(0, 0.012, np.minimum(above, -below)) * smoothstep(*_STREAKING, stretch)
    return found.astype(np.float32), streaks.astype(np.float32)


def own_mouth(canvas: Canvas, view: View, target: Target) -> Array:
    """The whole canvas, with the view's teeth behind its lips."""
    picture = lips_layer(canvas, view, target.rest)
    if canvas.opening.gap > 2 * _LIP_BAND_SPANS[0]:
        start, end = _LIP_BAND_SPANS
        share = smoothstep(start, max(end, start + 2 * _seam_spans(view)), canvas.clearance)
        teeth = teeth_layer(canvas, view, target)
        picture[canvas.inside] = mix(picture[canvas.inside], teeth, share)
    return picture
