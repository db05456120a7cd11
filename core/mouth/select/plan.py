"""Choose the views that make each frame's mouth, by unit selection.

A Viterbi search trades each view's likeness to the wanted mouth against the cost of a join
(Melenchón et al.). Frames that were filmed one after another join for nothing, so the path plays
runs of real frames where it can. Views are blended only across its joins.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from ...curves.locality import distance_to
from ...errors import InputError
from ...geometry import Array, smoothstep
from ...lips.interior import LEGIBLE_SPANS
from ...track.track import unbroken_runs
from ..measure.library import Library
from ..measure.view import upper_lip_lifts

BLENDED_VIEWS = 3
# Costs are squared distances between lips, in spans. These weights turn other errors into such.
# An opening can be hidden by lips with little harm, but not enlarged, least of all from nothing.
# That shows most if the view has little darkness, once teeth show, and as more of them are bared.
_SHORTAGE_COSTS, _SHUT_COSTS, _BARING_COST = ((0.3, 0.5), (2.2, 0.9)), (1.2, 5.0), 2.0
# Shut lips must be made of lips that were shut. That counts half at this gap.
_AJAR_COST, _AJAR_SPANS = 2.6, 0.025
# The tongue hides part of many a real opening.
_SEEN_MARGIN = 1.4
_SHAPE_COST, _DARKNESS_COST, _TONGUE_COST_SPANS = 1.25, 1.9, 0.03
# A sharp view can be blurred to suit a frame, but a blurred one stays soft.
_SOFTNESS_COST_SPANS = 0.2
# For a log unit of light, a radian of the head's turn, and a profile lent to a front view.
_LIGHT_COST_SPANS, _TURN_COST_SPANS, _HIDING_COST_SPANS = 0.12, 0.16, 2.0
# Expression, focus and wetness drift, so views from within about so many frames belong best.
_TIME_COST_SPANS, _NEAR_FRAMES = 0.03, 40
# A join costs the first, and the second more between views of typical difference in appearance.
# Dearer joins mean fewer blends, but views then fit less well, and their teeth wobble.
_JOIN_SPANS, _CHANGE_SPANS = 0.016, 0.045
# A speaker's typical squared difference is over this. A still shot's would forbid every change.
_LEAST_TYPICAL_CHANGE = 0.1
# Views this many frames apart follow each other as filmed, at these shares of a join's cost.
_STEP_SHARES = {1: 0.0, 2: 0.15, 3: 0.5}
# Frames look nearly as real backwards, but a path that goes to and fro flickers. If turning back
# were much cheaper than holding a view, two views would take turns.
_BACKWARDS_SHARE, _REVERSAL_SPANS = 0.1, 0.026
# A view that is held looks frozen.
_HOLD_SPANS = 0.026
# Lips that move this far in a frame hide half of a join.
_HIDING_SPANS = 0.025
# Errors below this are within the tracker's, and no reason to prefer a view.
_SAME_SPANS = 0.005
# The weight of the view across a join, beside it and a frame further, if it suits the frame as
# well as the frame's own does.
_CROSSFADE = (0.65, 0.15)
CROSSFADE_FRAMES = len(_CROSSFADE)
# From these gaps on, a change of view shows as a jump of the teeth. So errors under a share of the
# gap do not cut the fade short. Lips that nearly meet must not wait for it.
_OPEN_SPANS, _OPEN_TOLERANCE, _FADE_SPANS = (0.015, 0.06), 0.3, 0.015
# So few views are too far apart to travel between, and are blended by distance alone.
_SPARSE_VIEWS = 12
# Every edit plans again, so the search goes on only from so many of the best states.
_BEAM_STATES = 48
_BANNED, _AVOIDED, _NOT_HELD = 1e3, 1.0, 1e5
_CHUNK_FRAMES = 1024


@dataclass(frozen=True)
class Choices:
    """The artist's: view names never to use, and (first, last, name) to use on frame ranges."""

    banned: Sequence[str] = ()
    forced: Sequence[tuple[int, int, str]] = ()


@dataclass(frozen=True)
class Wanted:
    """For each frame: lip features, the gap, the direction to the camera, and the inside keys.

    `take` names the plate, whose own views tell each frame's light. `avoided` marks, for some
    frames, the views to use only if there are no others.
    """

    features: Array
    gaps: Array
    directions: Array
    inside: Array
    take: str | None = None
    avoided: Mapping[int, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """(frames, BLENDED_VIEWS) indices into a library and their weights, the heaviest first."""

    views: Array
    weights: Array

    def at(self, frame: int) -> list[tuple[int, float]]:
        pairs = zip(self.views[frame].tolist(), self.weights[frame].tolist(), strict=True)
        return [(view, weight) for view, weight in pairs if weight > 0]


@dataclass(frozen=True)
class Held:
    """An earlier plan. Its path may change on `free` frames, and its blends on `renewed` ones."""

    plan: Plan
    free: Array
    renewed: Array


def plan_views(
    library: Library,
    wanted: Wanted,
    runs: Sequence[slice],
    choices: Choices,
    held: Held | None = None,
    outdated: Collection[str] = (),
) -> Plan:
    """The views for every frame of `runs`. Nothing is carried from one run to the next.

    Views that are `outdated` are chosen only if there are no others.
    """
    names, count = [view.name for view in library.views], len(wanted.gaps)
    usable = library.fit & ~np.isin(names, list(choices.banned))
    if not usable.any():
        raise InputError("every view in the mouth library is banned; allow at least one")
    current = usable & ~np.isin(names, list(outdated))
    current = current if current.any() else usable
    forced = forced_views(names, choices, count)
    plan = Plan(np.zeros((count, BLENDED_VIEWS), int), np.zeros((count, BLENDED_VIEWS)))
    held = held or Held(plan, np.ones(count, bool), np.ones(count, bool))
    plan.views[:], plan.weights[:] = held.plan.views, held.plan.weights
    if not held.renewed.any():
        return plan

    offsets = library.frame_offsets
    joins = _join_costs(library, offsets)
    for run, part in _parts(runs, held.renewed):
        costs = _target_costs(library, wanted, run, part)
        costs[~np.where(held.free[part, None], current, usable)] = _BANNED
        rows = np.flatnonzero(forced[part] >= 0)
        costs[rows] = _BANNED
        costs[rows, forced[part][rows]] = 0
        if int(current.sum()) <= _SPARSE_VIEWS:
            scores = _by_distance(costs)
        else:
            steps = np.linalg.norm(np.diff(wanted.features[part], axis=0), axis=1)
            exposures = 1 / (1 + (steps / _HIDING_SPANS) ** 2)
            is_open = held.free[part, None] | (np.arange(len(names)) == held.plan.views[part, :1])
            bound = np.where(is_open, costs, np.float32(_NOT_HELD))
            path = _cheapest_path(np.tile(bound, 2), joins, exposures) % len(names)
            scores = _across_joins(path, costs, offsets[path[1:], path[:-1]], wanted.gaps[part])
        rows = np.flatnonzero(held.renewed[part])
        plan.views[part.start + rows], plan.weights[part.start + rows] = _heaviest(scores[rows])
    return plan


def forced_views(names: Sequence[str], choices: Choices, count: int) -> Array:
    """Each frame's forced view, as an index into `names`, or else -1."""
    forced = np.full(count, -1)
    for first, last, name in choices.forced:
        if name not in names:
            raise InputError(f"the forced view '{name}' is not in the mouth library")
        forced[max(first, 0) : last + 1] = names.index(name)
    return forced


def _parts(runs: Sequence[slice], renewed: Array) -> list[tuple[slice, slice]]:
    """Each stretch to search, after its run. It takes in the joins that fade into it."""
    near = distance_to(renewed) <= CROSSFADE_FRAMES + 1
    return [
        (run, slice(run.start + part.start, run.start + part.stop))
        for run in runs
        for part in unbroken_runs(near[run])
    ]


def _join_costs(library: Library, offsets: Array) -> Array:
    """(to, from) for states: every view as it is played forwards, and then backwards."""
    changes = cdist(library.codes, library.codes, "sqeuclidean")
    changes /= max(np.median(changes[np.ix_(library.fit, library.fit)]), _LEAST_TYPICAL_CHANGE)
    join = _JOIN_SPANS**2 + _CHANGE_SPANS**2 * changes
    rows = []
    for sign, extra in ((1, 0.0), (-1, _BACKWARDS_SHARE)):
        onwards = np.where(np.abs(offsets) <= max(_STEP_SHARES), _BANNED, join)
        for step, share in _STEP_SHARES.items():
            onwards = np.where(offsets == sign * step, (share + extra) * join, onwards)
        np.fill_diagonal(onwards, _HOLD_SPANS**2)
        turning = onwards + _REVERSAL_SPANS**2 * (np.abs(offsets) <= max(_STEP_SHARES))
        rows.append([onwards, turning][::sign])
    return np.block(rows).astype(np.float32)


def _target_costs(library: Library, wanted: Wanted, run: slice, part: slice) -> Array:
    """(frames, views) for a part of one run."""
    costs = np.empty((part.stop - part.start, len(library.views)), np.float32)
    for start in range(0, len(costs), _CHUNK_FRAMES):
        rows = slice(start, start + _CHUNK_FRAMES)
        frames = np.arange(part.start, part.stop)[rows]
        costs[rows] = _mouth_costs(library, wanted, frames)
        costs[rows] += _light_costs(library, wanted.take, run, frames)
        costs[rows] += _time_costs(library, wanted.take, frames)
    for frame in wanted.avoided.keys() & range(part.start, part.stop):
        costs[frame - part.start] += _AVOIDED * wanted.avoided[frame]
    return costs


def _mouth_costs(library: Library, wanted: Wanted, frames: Array) -> Array:
    shapes = cdist(wanted.features[frames], library.features)
    facing, theirs = wanted.directions[frames], np.array([v.direction for v in library.views])
    gaps = wanted.gaps[frames, None]
    legible = smoothstep(*LEGIBLE_SPANS, gaps)
    # Only a view that is open in the picture as well as in the track can lend its inside.
    shortage = np.maximum(gaps - np.minimum(library.gaps, _SEEN_MARGIN * library.seen_gaps), 0)
    enlarging = np.interp(gaps, LEGIBLE_SPANS, _SHUT_COSTS) * (shortage / (gaps + 0.01)) ** 2
    parted = np.maximum(library.gaps, library.seen_gaps * (1 - legible))
    ajar = np.maximum(parted - gaps, 0) * _AJAR_SPANS / (_AJAR_SPANS + gaps)
    baring = upper_lip_lifts(wanted.features[frames, None]) - upper_lip_lifts(library.features)
    apart, tongue = wanted.inside[frames].T[..., None]
    darkness = library.tones.darkness(apart, gaps)
    errors = (
        _SHAPE_COST * shapes,
        (np.interp(library.darkness, *_SHORTAGE_COSTS) + enlarging) * shortage,
        _AJAR_COST * ajar,
        _BARING_COST * np.maximum(baring, 0) * legible,
        _DARKNESS_COST * (1 + apart**2) * (darkness - library.darkness) * gaps * legible,
        _TONGUE_COST_SPANS * (1 + 3 * tongue**4) * (tongue - library.tongues) * legible,
        _TURN_COST_SPANS * cdist(facing, theirs),
        _HIDING_COST_SPANS * np.maximum(theirs[:, 0] * (theirs[:, 0] - facing[:, :1]), 0) ** 2,
    )
    return np.square(errors).sum(axis=0) + (_SOFTNESS_COST_SPANS * library.softness) ** 2


def _light_costs(library: Library, take: str | None, run: slice, frames: Array) -> Array | float:
    """A frame is taken to be lit as the plate's views just before and after it are."""
    own = sorted(
        (view.frame, number)
        for number, view in enumerate(library.views)
        if not library.faults[number] and view.take == take and run.start <= view.frame < run.stop
    )
    if not own:
        return 0.0
    times, numbers = np.array(own).T
    lights = np.array([np.interp(frames, times, each) for each in library.lights[numbers].T]).T
    return np.asarray(_LIGHT_COST_SPANS**2 * cdist(lights, library.lights, "sqeuclidean"))


def _time_costs(library: Library, take: str | None, frames: Array) -> Array:
    filmed = [view.frame if view.take == take else np.inf for view in library.views]
    nearness = np.exp(-np.abs(frames[:, None] - filmed) / _NEAR_FRAMES)
    return np.asarray(_TIME_COST_SPANS**2 * (nearness.max(axis=1, keepdims=True) - nearness))


def _cheapest_path(costs: Array, joins: Array, exposures: Array) -> Array:
    """The Viterbi path through (frames, views) costs. `exposures` scale each frame's `joins`."""
    came_from = np.zeros(costs.shape, np.int16)
    total, every = costs[0].copy(), np.arange(costs.shape[1])
    leaving = np.ascontiguousarray(joins.T)
    for frame, exposure in enumerate(exposures.tolist(), 1):
        beam = total.argsort(kind="stable")[:_BEAM_STATES]
        routes = exposure * leaving[beam] + (total[beam] - total[beam[0]])[:, None]
        best = routes.argmin(axis=0)
        came_from[frame], total = beam[best], routes[best, every] + costs[frame]
    path = np.full(len(costs), total.argmin())
    for frame in range(len(costs) - 1, 0, -1):
        path[frame - 1] = came_from[frame, path[frame]]
    return path


def _by_distance(costs: Array) -> Array:
    """Scores by inverse distance (Gao et al., 2.2)."""
    return 1 / (costs + _SAME_SPANS**2)


def _across_joins(path: Array, costs: Array, steps: Array, gaps: Array) -> Array:
    """Scores for each frame's view on the path, and for those across a join from it.

    `steps` are in frames of the take. The step that ends a hold is a join too.
    """
    tolerance = (_OPEN_TOLERANCE * gaps + _FADE_SPANS) * smoothstep(*_OPEN_SPANS, gaps)
    frames, nearness = np.arange(len(path)), _by_distance(costs + tolerance[:, None] ** 2)
    scores = np.zeros_like(costs)
    scores[frames, path] = 1
    is_steady = (np.abs(steps) < max(_STEP_SHARES)) & ~np.r_[False, steps[:-1] == 0]
    after = 1 + np.flatnonzero((steps != 0) & ~is_steady)
    for away, weight in enumerate(_CROSSFADE):
        for here, there in ((after + away, after - 1), (after - 1 - away, after)):
            within = (here >= 0) & (here < len(path))
            here, views = here[within], path[there[within]]
            # Unlike views would blend into something that no mouth does.
            likeness = nearness[here, views] / nearness[here, path[here]]
            scores[here, views] += weight * np.minimum(likeness, 1)
    return scores


def _heaviest(scores: Array) -> tuple[Array, Array]:
    """Each frame's best views, and their weights."""
    scores = scores / scores.max(axis=1, keepdims=True)
    known, scores = scores.shape[1], np.pad(scores, ((0, 0), (0, BLENDED_VIEWS)))
    order = np.argsort(-scores, axis=1, kind="stable")[:, : BLENDED_VIEWS + 1]
    best = np.take_along_axis(scores, order, axis=1)
    # A view enters with no weight, where it overtakes the first one left out.
    left_out = best[:, BLENDED_VIEWS:].sum(axis=1, keepdims=True)
    weights = np.maximum(best[:, :BLENDED_VIEWS] - np.clip(left_out, 0.06, 0.9), 0)
    views = order[:, :BLENDED_VIEWS] % known
    return views, np.round((weights / weights.sum(axis=1, keepdims=True)).astype(float), 3)
