"""Describe a mouth as a blend of whichever visemes a character has."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from ..curves.performance import Label, Performance
from ..face.parameters import COLUMN, lip_gap, width_change
from ..geometry import Array
from ..speech.coarticulation import PRESS, TUCK
from ..speech.visemes import GENERIC, INSIDES, VISEME, VISEMES

# Each viseme's look is that of the first of these generic ones, and its sounds are those of all.
_GENERIC = {
    "sil": "rest",
    "PP": "PP",
    "FF": "FF",
    "TH": "TH",
    "DD": "DD",
    "kk": "KK",
    "CH": "SH",
    "SS": "SS",
    "nn": "LL",
    "RR": "RR ER",
    "aa": "AA AE AH",
    "ee": "EH",
    "ih": "IY IH",
    "oh": "AO",
    "ou": "UW UH WW",
}
_OF_PHONE = {
    phone: viseme
    for viseme, names in _GENERIC.items()
    for name in names.split()
    for phone in VISEMES[name].phones.split()
} | {"N": "nn"}
# Differences that are equally visible: gap and width in spans, Press, Lip Tuck, teeth and tongue.
_SCALES = np.array([0.03, 0.05, 0.3, 0.4, 1.2, 0.8])
# Many blends give one mouth. These costs choose the one of near visemes, of the sound that is being
# said, and that changes smoothly.
_DISTANCE_COST, _PHONE_BONUS, _RIDGE = 0.12, 1.6, 0.2
_SUM_WEIGHT = 1e4
_PHONE_FADE_SECONDS = 0.06
_SHUT_SPANS = 0.004


def _features(curves: Array, inside: Array) -> Array:
    contacts = curves[:, [COLUMN["Press"], COLUMN["Lip Tuck"]]]
    return np.c_[lip_gap(curves), width_change(curves), contacts, inside] / _SCALES


@cache
def _prototypes() -> dict[str, Array]:
    shapes = GENERIC.shapes.copy()
    shapes[VISEME["PP"], COLUMN["Press"]], shapes[VISEME["FF"], COLUMN["Lip Tuck"]] = PRESS, TUCK
    features = _features(shapes, INSIDES)
    return {viseme: features[VISEME[names.split()[0]]] for viseme, names in _GENERIC.items()}


def _spoken(phones: Sequence[Label], seconds: Array, visemes: Sequence[str]) -> Array:
    """(times, visemes): 1 while a viseme's sound is said, with a fade at each end."""
    spoken, half = np.zeros((len(seconds), len(visemes))), _PHONE_FADE_SECONDS / 2
    heard = seconds + GENERIC.lead_seconds
    for phone in phones:
        if (viseme := _OF_PHONE.get(phone.text)) in visemes:
            start, end = phone.start_seconds, phone.end_seconds
            near = slice(*np.searchsorted(heard, [start - half, end + half]))
            depth = np.minimum(heard[near] - start, end - heard[near])
            share = np.clip(0.5 + depth / _PHONE_FADE_SECONDS, 0, 1)
            spoken[near, visemes.index(viseme)] += share
    return spoken.clip(max=1)


def blend_visemes(
    performance: Performance, seconds: Array, available: Sequence[str]
) -> dict[str, Array]:
    """Weights at rising `seconds`, for "sil" and the `available` visemes. They add up to 1.

    Each time is a non-negative least-squares fit to the performance's mouth, so the visemes that
    a character lacks are made from those that it has.
    """
    visemes = list(dict.fromkeys(["sil", *available]))
    prototypes = np.array([_prototypes()[name] for name in visemes])
    curves = performance.at(seconds)
    mouths = _features(curves, performance.inside_at(seconds))
    distances = np.stack([np.square(mouths - each).sum(axis=1) for each in prototypes], axis=1)
    costs = _DISTANCE_COST * distances - _PHONE_BONUS * _spoken(
        performance.phones, seconds, visemes
    )
    # The cost w'Hw - 2g'w is |Lw - y|^2 and a constant, where H = L'L and L'y = g.
    hessian = prototypes @ prototypes.T + _SUM_WEIGHT + _RIDGE * np.eye(len(visemes))
    factor = cholesky(hessian)
    gradients = mouths @ prototypes.T + _SUM_WEIGHT - costs / 2
    targets = solve_triangular(factor, gradients.T, trans="T").T
    weights = np.array([nnls(factor, target)[0] for target in targets])
    # Any part of an open viseme would part lips that must touch.
    is_open = prototypes[:, 0] > 0
    weights[np.ix_(lip_gap(curves) < _SHUT_SPANS, is_open)] = 0
    weights[:, 0] = np.maximum(1 - weights[:, 1:].sum(axis=1), 0)
    weights /= weights.sum(axis=1, keepdims=True)
    return dict(zip(visemes, weights.T, strict=True))
