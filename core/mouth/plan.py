"""Choose the views that make each frame's mouth, for likeness of shape and for continuity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..geometry import Array, smoothstep
from ..lips.interior import LEGIBLE_SPANS
from .library import TURN_COST_SPANS, Library

BLENDED_VIEWS = 3
# An opening can be covered by lips with little harm, but not enlarged.
_SHORTAGE_COST, _SPARE_REBATE = 0.45, 0.4
# A sharp view can be blurred to suit a frame, but a blurred one stays soft.
_SOFTNESS_COST_SPANS = 0.15
# Shut lips must be made of lips that were shut.
_AJAR_COST = 1.4
# The tongue hides part of many a real opening.
_SEEN_MARGIN = 1.4
# A tongue that fills the opening belongs to one sound, and looks wrong on any other.
_FILLED_MARGIN, _FILLED_COST = 1.1, 0.5
# Teeth can be moved out of sight, but those that a view hides cannot be shown.
_TOOTHLESS_COST, _DARKNESS_COST = 0.7, 0.3
_TONGUE_COST_SPANS = 0.02
# A change between two views of typical difference costs as much as this lip miss.
_CHANGE_SPANS = 0.014
# Misses below this are within the tracking's error, and no reason to prefer a view.
_SAME_SPANS = 0.005
# The chosen view's weight on its own frame, and one and two frames either side.
_FADE = (1.0, 0.45, 0.08)
# From these gaps on, a change of view shows as a jump of the teeth. So the fade is longer, and
# misses under a share of the gap do not cut it short. Lips that nearly meet must not wait for it.
_WIDE_SPANS, _WIDE_FADE, _WIDE_SAME_SHARE = (0.03, 0.08), (1.0, 0.6, 0.08), 0.3
# So few views are too far apart to travel between, and are blended by distance alone.
_SPARSE_VIEWS = 12
_BANNED = 1e3
_CHUNK_FRAMES = 1024


@dataclass(frozen=True)
class Choices:
    """The artist's say: view names never to use, and (first, last, name) to use on frame ranges."""

    banned: Sequence[str] = ()
    forced: Sequence[tuple[int, int, str]] = ()


@dataclass(frozen=True)
class Wanted:
    """For each frame: lip features, the gap, the direction to the camera, and the inside keys."""

    features: Array
    gaps: Array
    directions: Array
    inside: Array


@dataclass(frozen=True)
class Plan:
    """(frames, BLENDED_VIEWS) indices into a library and their weights, the heaviest first."""

    views: Array
    weights: Array

    def at(self, frame: int) -> list[tuple[int, float]]:
        pairs = zip(self.views[frame].tolist(), self.weights[frame].tolist(), strict=True)
        return [(view, weight) for view, weight in pairs if weight > 0]


def plan_views(library: Library, wanted: Wanted, runs: Sequence[slice], choices: Choices) -> Plan:
    """The views for every frame of `runs`. Nothing is carried from one run to the next."""
    names = [view.name for view in library.views]
    usable = library.fit & ~np.isin(names, list(choices.banned))
    if not usable.any():
        raise InputError("every view in the mouth library is banned; allow at least one")
    changes = cdist(library.codes, library.codes, "sqeuclidean")
    changes *= _CHANGE_SPANS**2 / (np.median(changes[np.ix_(usable, usable)]) + 1e-9)
    forced = np.full(len(wanted.gaps), -1)
    for first, last, name in choices.forced:
        if name not in names:
            raise InputError(f"the forced view '{name}' is not in the mouth library")
        forced[max(first, 0) : last + 1] = names.index(name)

    shape = (len(wanted.gaps), min(BLENDED_VIEWS, len(names)))
    plan = Plan(np.zeros(shape, int), np.zeros(shape))
    for run in runs:
        misses = np.empty((run.stop - run.start, len(names)), np.float32)
        for start in range(run.start, run.stop, _CHUNK_FRAMES):
            frames = slice(start, min(start + _CHUNK_FRAMES, run.stop))
            misses[start - run.start : frames.stop - run.start] = _misses(library, wanted, frames)
        misses[:, ~usable] = _BANNED
        rows = np.flatnonzero(forced[run] >= 0)
        misses[rows] = _BANNED
        misses[rows, forced[run][rows]] = 0
        path = _cheapest_path(misses, changes.astype(np.float32))
        is_sparse = int(usable.sum()) <= _SPARSE_VIEWS
        scores = _by_distance(misses) if is_sparse else _by_path(path, misses, wanted.gaps[run])
        plan.views[run], plan.weights[run] = _heaviest(scores)
    return plan


def _misses(library: Library, wanted: Wanted, frames: slice) -> Array:
    """The squared cost of each view for each frame."""
    axes = library.feature_axes
    mean = library.features.mean(axis=0)
    shapes = cdist((wanted.features[frames] - mean) @ axes, (library.features - mean) @ axes)
    turns = cdist(wanted.directions[frames], np.array([v.direction for v in library.views]))
    gaps = wanted.gaps[frames, None]
    # Only a view that is open in the picture as well as in the track can lend its inside.
    lendable = np.minimum(library.gaps, _SEEN_MARGIN * library.seen_gaps)
    shortage = np.maximum(gaps - lendable, 0)
    spare = np.maximum(library.gaps - gaps, 0) * smoothstep(0.02, 0.05, gaps)
    parted = np.maximum(library.gaps, library.seen_gaps)
    ajar = np.maximum(parted - gaps, 0) * smoothstep(0.03, 0.005, gaps)
    shapes = np.maximum(shapes**2 - (_SPARE_REBATE * spare) ** 2, 0)
    filled = np.maximum(library.gaps - _FILLED_MARGIN * library.seen_gaps, 0)
    # A view that is too narrow has already paid for what it hides, as a shortage.
    filled = np.maximum(filled - shortage, 0) * smoothstep(0.01, 0.04, gaps)
    apart, tongue = wanted.inside[frames].T[..., None]
    darkness, legible = library.tones.darkness(apart, gaps), smoothstep(*LEGIBLE_SPANS, gaps)
    toothless = np.maximum((1 - darkness) * gaps - (1 - library.darkness) * library.gaps, 0)
    parts = (
        _TOOTHLESS_COST * toothless * legible,
        _DARKNESS_COST * (darkness - library.darkness) * gaps * legible,
        _TONGUE_COST_SPANS * (tongue - library.tongues) * legible,
        TURN_COST_SPANS * turns,
        _SHORTAGE_COST * shortage,
        _AJAR_COST * ajar,
        _FILLED_COST * filled * (1 - tongue),
    )
    softness = _SOFTNESS_COST_SPANS * library.softness
    return shapes + np.square(parts).sum(axis=0) + softness**2


def _cheapest_path(misses: Array, changes: Array) -> Array:
    """The Viterbi path through (frames, views) costs."""
    came_from = np.zeros(misses.shape, np.int16)
    total, every = misses[0].copy(), np.arange(misses.shape[1])
    for frame in range(1, len(misses)):
        routes = changes + (total - total.min())
        came_from[frame] = routes.argmin(axis=1)
        total = routes[every, came_from[frame]] + misses[frame]
    path = np.full(len(misses), total.argmin())
    for frame in range(len(misses) - 1, 0, -1):
        path[frame - 1] = came_from[frame, path[frame]]
    return path


def _by_distance(misses: Array) -> Array:
    """Scores by inverse distance (Gao et al., 2.2)."""
    return 1 / (misses + _SAME_SPANS**2)


def _by_path(path: Array, misses: Array, gaps: Array) -> Array:
    """Likewise, among the views near each frame on the path."""
    frames, wide = np.arange(len(path)), smoothstep(*_WIDE_SPANS, gaps)
    near = np.zeros_like(misses)
    for step in range(1 - len(_FADE), len(_FADE)):
        weights = np.interp(wide, (0, 1), (_FADE[abs(step)], _WIDE_FADE[abs(step)]))
        near[frames, path[np.clip(frames + step, 0, len(path) - 1)]] += weights
    same = np.square(_WIDE_SAME_SHARE * wide * gaps, dtype=np.float32)
    # A high power of the distance, since unlike views blend into something that no mouth does.
    return near * _by_distance(misses + same[:, None]) ** 1.5


def _heaviest(scores: Array) -> tuple[Array, Array]:
    """Each frame's best views, and their weights."""
    scores = scores / scores.max(axis=1, keepdims=True)
    order = np.argsort(-scores, axis=1, kind="stable")[:, : BLENDED_VIEWS + 1]
    best = np.take_along_axis(scores, order, axis=1)
    # A view enters with no weight, where it overtakes the first one left out.
    left_out = best[:, BLENDED_VIEWS:].sum(axis=1, keepdims=True)
    weights = np.maximum(best[:, :BLENDED_VIEWS] - np.clip(left_out, 0.06, 0.9), 0)
    return order[:, :BLENDED_VIEWS], np.round(weights / weights.sum(axis=1, keepdims=True), 3)
