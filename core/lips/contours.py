"""Outer and inner lip contours, checked against the model (Luthon and Beaumesnil 2006)."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..geometry import Array, smoothstep
from .colour import LIP, SKIN, cluster
from .snakes import settle
from .strips import COLUMNS, INNER, OFFSETS, OUTER, STEP_SPANS, Strips

# How far the model's outer and inner edges usually are from the real ones, in spans.
_SIGMA_SPANS = np.array([0.016, 0.016, 0.01, 0.01], np.float32)[:, None, None]
# The edges meet at the corners, which stay where they are.
_SIGMA_SPANS = (
    _SIGMA_SPANS * np.sin(np.linspace(0.2, np.pi - 0.2, COLUMNS, dtype=np.float32))[:, None]
)
# Neighbouring columns share their errors, so the model's say is spread over three of them.
_PRIOR_SHARE = 1 / 3
_SLACK_SPANS = 0.0045
# The log likelihood that one column gains by lying on a perfect edge.
_PULL = 5.0
# Colour steps under this, in LUX, are within skin's own blotches, and prove little.
_FAINT = 0.08
# Luminance counts for little at the outer edge, where it is mostly the shadow under the lip.
_LUMINANCE_SHARE = 0.3
# How much more of the lip than of the skin must be in the lip class: to count at all, and in full.
_SORTED_SHARE = (0.1, 0.45)
# Under this share of the lip's colour, a change of colour counts in full.
_LAST_RED = 0.3
# An inner edge with this step in LUX is half as sure as a perfect one.
_CLEAR_EDGE = 0.25
# A colour this far from the lip's begins to be, and then surely is, something else.
_STRANGE = (0.3, 0.7)
# Further into the lip than this, a strange colour is a highlight and no tooth.
_HIGHLIGHT_SPANS = 0.02
# A snake that is further than this from any shape that the model can take has caught on something.
_DISAGREES_SPANS = 0.007
_MODEL_DEGREE = 4
# A second look is softer, so that stubble and highlights melt away, and keeps nearer to the model.
_BLUR_SPANS, _SECOND_BLUR_SPANS, _SECOND_SIGMA_SPANS = 0.005, 0.01, 0.006
# A snake is sure of a point at the first deviation, and has no idea at the second.
_SURE_SPANS = (0.003, 0.012)
# Another edge this near to the one found, in spans, might as well be the lip's.
_RIVAL_SPANS = 0.016
# An edge that removes the first share of that variance gives way to the model, and the second wins.
_VARIANCE_REMOVED = (0.1, 0.5)


def find_contours(strips: Strips) -> tuple[Array, Array]:
    """Each column's (frames, 4, COLUMNS) offset in spans to the real edge, and its confidence."""
    evidence = _edge_scores(strips, _BLUR_SPANS)
    posterior = evidence - 0.5 * _PRIOR_SHARE * (OFFSETS / _SIGMA_SPANS) ** 2
    found, deviation = settle(posterior.astype(np.float32), OFFSETS, _SLACK_SPANS)
    modelled = found @ _model_shapes()
    strays = smoothstep(_DISAGREES_SPANS / 2, _DISAGREES_SPANS, np.abs(found - modelled))
    if (which := strays.max(axis=(1, 2)) > 0).any():
        second = _second_pass(strips[which], modelled[which])
        found[which] += strays[which] * (second - found[which])
    confidence = smoothstep(_SURE_SPANS[1], _SURE_SPANS[0], deviation)
    confidence[:, OUTER] *= _parted_by_hue(strips)[..., None]
    confidence[:, OUTER] *= _edge_weight(evidence[:, OUTER], found[:, OUTER])
    return found, confidence


def _edge_weight(evidence: Array, found: Array) -> Array:
    """For each column, 1 where the edge that was found stands out from all others near it.

    A snake is sure of even a soft, faint or double edge, since all its columns agree. But they all
    err together, so here a stretch of the lip counts as one witness.
    """
    apart = OFFSETS - found[..., None].astype(np.float32)
    belief = np.exp(_neighbours() @ evidence - 0.5 * (apart / _RIVAL_SPANS) ** 2)
    variance = (belief * apart**2).sum(axis=-1) / belief.sum(axis=-1)
    return smoothstep(*_VARIANCE_REMOVED, 1 - variance / _RIVAL_SPANS**2)


def _parted_by_hue(strips: Strips) -> Array:
    """(frames, 2): 1 where a lip is clearly of a redder class than the skin round it.

    It is 0 for grey footage, and for lips that are darker than the skin but no redder.
    """
    redness = strips.colours[0, :, OUTER, 2:-2, ::2]
    inside = OFFSETS[::2] < 0
    lip, skin = (redness[..., side].mean(axis=(2, 3)) for side in (inside, ~inside))
    classes, centres = cluster(redness.reshape(*lip.shape, -1), skin, lip)
    is_lip = (classes == LIP).reshape(redness.shape)
    sorting = is_lip[..., inside].mean(axis=(2, 3)) - is_lip[..., ~inside].mean(axis=(2, 3))
    apart = centres[..., LIP] - centres[..., SKIN]
    return smoothstep(*_SORTED_SHARE, sorting) * smoothstep(_FAINT / 4, _FAINT, apart)


def _second_pass(strips: Strips, modelled: Array) -> Array:
    """Offsets from a second look where that agrees with the model, and else the model's."""
    prior = -0.5 * ((OFFSETS - modelled[..., None]) / _SECOND_SIGMA_SPANS) ** 2
    posterior = _edge_scores(strips, _SECOND_BLUR_SPANS) + prior
    apart = settle(posterior.astype(np.float32), OFFSETS, _SLACK_SPANS)[0] - modelled
    return modelled + apart * smoothstep(_DISAGREES_SPANS, _DISAGREES_SPANS / 2, np.abs(apart))


@cache
def _model_shapes() -> Array:
    """Projects offsets onto the smooth bends that the model's keys can make of an edge."""
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, COLUMNS), _MODEL_DEGREE)
    return basis @ np.linalg.pinv(basis)


@cache
def _filters(blur_spans: float) -> tuple[Array, Array]:
    """Matrices that blur a column, and that give its slope, scaled so that a step of 1 gives 1."""
    each, sigma = np.eye(len(OFFSETS), dtype=np.float32), blur_spans / STEP_SPANS
    blur, slope = (gaussian_filter1d(each, sigma, 0, order, mode="nearest") for order in (0, 1))
    return blur, slope * np.float32(sigma * np.sqrt(2 * np.pi))


@cache
def _neighbours() -> Array:
    return gaussian_filter1d(np.eye(COLUMNS, dtype=np.float32), 1.5, axis=0, mode="nearest")


def _mean_colour(colours: Array, weights: Array) -> Array:
    """The weighted mean of each column and those beside it, with a last axis of one."""
    total = np.einsum("...r,...r->...", colours, weights) @ _neighbours()
    return (total / (weights.sum(axis=-1) @ _neighbours()))[..., None]


def _edge_scores(strips: Strips, blur_spans: float) -> Array:
    rows = strips.colours.reshape(-1, len(OFFSETS))
    colours, slopes = (
        (rows @ each.T).reshape(strips.colours.shape) for each in _filters(blur_spans)
    )
    depth = OFFSETS / np.maximum(strips.thickness, 2 * STEP_SPANS)[..., None].astype(np.float32)
    # The middle of a thick lip lies beyond the strip, and then the strip's end stands for it.
    in_lip = np.exp(-np.minimum(0.5 * ((depth + 0.45) / 0.2) ** 2, 20))
    lip = _mean_colour(colours, in_lip)
    outer = _outer_scores(*(each[:, :, OUTER] for each in (colours, slopes, lip)))
    inner = _inner_scores(strips.gap, *(each[:2, :, INNER] for each in (colours, slopes, lip)))
    # Neither edge of a lip may pass its middle, or it would find the other edge.
    return _PULL * np.concatenate([outer, inner], axis=1) * smoothstep(-0.6, -0.35, depth)


def _outer_scores(colours: Array, slopes: Array, lip: Array) -> Array:
    """Highest where the colour turns from the lip's to the skin's."""
    in_skin = np.broadcast_to(smoothstep(0.01, 0.025, OFFSETS), colours.shape[1:])
    skin = _mean_colour(colours, in_skin)
    step = skin - lip
    # Skin is only ever less red and less blue than lip.
    axis = np.minimum(step, 0)
    axis[1] = _LUMINANCE_SHARE * step[1]
    contrast = (step * axis).sum(axis=0) + _FAINT**2
    # The red of a lip fades out, and its border is where the last of it ends.
    redder = np.clip(((skin - colours) * axis).sum(axis=0) / contrast, 0, None)
    return np.tanh((slopes * axis).sum(axis=0) / (contrast * (redder + _LAST_RED)))


def _inner_scores(gap: Array, colours: Array, slopes: Array, lip: Array) -> Array:
    """Highest at the first strong edge on the way in: teeth, or the dark of the mouth."""
    strength = np.abs(slopes[1]) + np.maximum(-slopes[0], 0)
    unlike = np.sqrt(((colours - lip) ** 2).sum(axis=0))
    strange = smoothstep(*_STRANGE, unlike) * (OFFSETS > -_HIGHLIGHT_SPANS)
    passed = np.maximum(np.cumsum(strange, axis=-1) - 1.5, 0)
    # Past the middle of the opening, an edge is the other lip's.
    beyond = OFFSETS - (gap[:, None, :, None] / 2).astype(np.float32)
    own_side = smoothstep(3.5 * STEP_SPANS, 1.5 * STEP_SPANS, beyond)
    return 1.5 * strength / (strength + _CLEAR_EDGE) * np.exp(-passed / 2) * own_side
