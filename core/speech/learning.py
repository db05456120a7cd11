"""Fit visemes to an actor, from what their mouth did while their sound was heard."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import vq
from scipy.optimize import minimize

from ..curves.performance import Performance
from ..face.parameters import lip_gap
from ..geometry import Array
from .coarticulation import (
    OPENS,
    VisemeInfluence,
    contacts,
    mouth_curves,
    viseme_influence,
    within_limits,
)
from .features import FRAMES_PER_SECOND
from .synchrony import NOTICEABLE_SECONDS, best_match
from .utterance import Utterance
from .view_graph import whitening
from .visemes import GENERIC, MOST_VIEWS, SILENT, VISEME, VisemeSet

# The generic shape counts as this many seen frames, so a viseme that the footage lacks keeps it.
_GENERIC_FRAMES = 3.0
_DOMINANCE_STIFFNESS = 5.0  # In frames' worth of error, for a change by a factor of e.
_SAME_SPEAKER_CORRELATION = 0.25  # Below this, the sound is probably someone else's.
_MOST_FRAMES = 6000  # The fit gains nothing from more.
_CLUSTER_ROUNDS = 5


class Example(NamedTuple):
    """A take's tracked mouths, each beside the sound that it made."""

    influence: VisemeInfluence
    apart: Array  # (frames,): 0 where a contact overrides the blend.
    curves: Array
    speech_seconds: float


def example_of(take: Performance, heard: Utterance) -> Example | None:
    """Pair a take with its sound, whatever their offset. None if they do not belong together."""
    match = best_match(lip_gap(mouth_curves(heard, GENERIC)), take.seconds, lip_gap(take.curves))
    if match.correlation < _SAME_SPEAKER_CORRELATION:
        return None
    # A short take's own estimate is noisy, so it counts only if the take is plainly out of sync.
    late_seconds = -GENERIC.lead_seconds
    if match.is_clear and abs(match.late_seconds - late_seconds) > NOTICEABLE_SECONDS:
        late_seconds = match.late_seconds
    frames = np.floor((take.seconds - late_seconds) * FRAMES_PER_SECOND).astype(int)
    inside = (frames >= 0) & (frames < len(heard.activity))
    frames, activity = frames[inside], heard.activity.astype(float)
    influence = VisemeInfluence(
        *(pull[frames] for pull in viseme_influence(activity, heard.emphasis))
    )
    apart = 1 - np.sum(contacts(activity), axis=0)
    speaking = activity[frames][:, SILENT].sum(axis=1) < 0.5
    step_seconds = float(np.median(np.diff(take.seconds)))
    return Example(influence, apart[frames], take.curves[inside], speaking.sum() * step_seconds)


def fit_visemes(examples: Sequence[Example]) -> VisemeSet:
    """The shapes and dominances that best explain the examples, and a graph of their mouths."""
    curves = np.vstack([example.curves for example in examples])
    used = slice(None, None, -(-len(curves) // _MOST_FRAMES))
    influence = VisemeInfluence(
        *(np.vstack(x)[used] for x in zip(*(e.influence for e in examples), strict=True))
    )
    apart = np.concatenate([example.apart for example in examples])[used]
    influence, curves = influence._replace(size=influence.size * apart[:, None]), curves[used]

    gap, generic_gaps = lip_gap(curves), lip_gap(GENERIC.shapes)
    expected = influence.opening_shares(GENERIC.dominance) @ generic_gaps
    prior = GENERIC.shapes * np.where(OPENS, gap.mean() / expected.mean(), 1)
    dominance = _fit_dominance(influence, gap, lip_gap(prior))
    opening = _ridge(influence.opening_shares(dominance), curves, prior)
    # An expression that the footage holds throughout, such as a smile, is not part of speech.
    rounding = _ridge(influence.rounding, curves - _held(influence, curves), prior)
    shapes = within_limits(np.where(OPENS, opening, rounding))
    seconds = float(sum(example.speech_seconds for example in examples))
    note = f"Using the actor's own visemes, learnt from {seconds:.0f} s of their speech."
    return VisemeSet(shapes, dominance, _views(curves), GENERIC.lead_seconds, seconds, note)


def _held(influence: VisemeInfluence, curves: Array) -> Array:
    """The mean mouth in silence, or nothing if there is too little silence to tell."""
    resting = influence.rounding[:, VISEME["rest"]]
    return resting @ curves / (resting.sum() + _GENERIC_FRAMES)


def _ridge(shares: Array, seen: Array, prior: Array) -> Array:
    """Least squares for each viseme's target, drawn towards `prior`. Rest stays all zero."""
    shares = shares * (np.arange(shares.shape[1]) != VISEME["rest"])
    normal = shares.T @ shares + _GENERIC_FRAMES * np.eye(shares.shape[1])
    return prior + np.linalg.solve(normal, shares.T @ (seen - shares @ prior))


def _fit_dominance(influence: VisemeInfluence, gap: Array, prior_gaps: Array) -> Array:
    """Minimise the gap's error over the dominances, solving for the targets at each step."""
    variance = gap.var() + 1e-9

    def cost(change: Array) -> tuple[float, Array]:
        dominance = GENERIC.dominance * np.exp(change)
        shares = influence.opening_shares(dominance)
        targets = _ridge(shares, gap, prior_gaps)
        made = shares @ targets
        error: Array = made - gap
        own = influence.opening * dominance / (influence.opening @ dominance)[:, None]
        slope = error @ (shares * targets - own * made[:, None])
        misfit = error @ error + _GENERIC_FRAMES * np.sum((targets - prior_gaps) ** 2)
        return (
            misfit / variance + _DOMINANCE_STIFFNESS * change @ change,
            2 * (slope / variance + _DOMINANCE_STIFFNESS * change),
        )

    start = np.zeros(len(prior_gaps))
    fitted = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=[(-2, 2)] * len(start))
    return GENERIC.dominance * np.exp(fitted.x)


def _views(curves: Array) -> Array:
    """Real mouths that cover the footage: the one nearest the middle of each k-means cluster."""
    places = curves @ whitening(curves)
    # Starting evenly along the gap covers the wide mouths, and needs no random numbers.
    order = np.argsort(lip_gap(curves))
    centres = places[order[np.linspace(0, len(order) - 1, MOST_VIEWS).astype(int)]]
    for _ in range(_CLUSTER_ROUNDS):
        members = vq(places, centres)[0]
        centres = np.array([places[members == each].mean(axis=0) for each in np.unique(members)])
    return curves[np.unique(vq(centres, places)[0])]
