"""Choose views again only near an edit, or where a reviewer asks for others.

The cheapest path through a whole shot can change anywhere when one frame does. So a shot records
its plan, and the next search is held to that plan wherever nothing nearby has changed.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...curves.locality import UNKNOWN, distance_to, frame_marks
from ...geometry import Array
from ...track.track import unbroken_runs
from ..measure.library import Library
from .plan import CROSSFADE_FRAMES, Choices, Held, Plan, Wanted, forced_views, plan_views

# The path is free for so many frames either side of a change, to get to its new view and back.
# With the fades and the transfer's own reach, an edited word is then felt for under half a second.
_FREE_FRAMES = 1
# A view looks much like those that were filmed within this many frames of it.
_ALIKE_FRAMES = 2


@dataclass(frozen=True)
class PlanRecord:
    """A plan, and what it was made from. `marks` has a hash of each frame's inputs.

    `library` is a digest, and `names` are its views. `displaced` has, for each banned view, the
    frames that lost it.
    """

    plan: Plan
    marks: Array
    library: str
    names: tuple[str, ...]
    displaced: dict[str, list[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Frames:
    """Flags for each frame: whether it borrows a mouth at all, and whether it is approved."""

    shown: Array
    approved: Array


def replan_views(
    library: Library,
    wanted: Wanted,
    runs: Sequence[slice],
    choices: Choices,
    earlier: PlanRecord | None,
    frames: Frames,
    outdated: Collection[str] = (),
) -> PlanRecord:
    """As `plan_views`, but the same as `earlier` away from what has changed.

    A frame keeps a view that is `outdated`, and no other frame takes one.
    """
    names, count = tuple(view.name for view in library.views), len(wanted.gaps)
    forced, starts = forced_views(names, choices, count), np.full(count, -1)
    for run in runs:
        starts[run] = np.arange(run.start, run.stop) == run.start
    inputs = wanted.features, wanted.gaps, wanted.directions, wanted.inside
    marks = frame_marks(*inputs, forced, starts)
    if earlier is None or len(earlier.marks) != count:
        plan = plan_views(library, wanted, runs, choices, outdated=outdated)
        return PlanRecord(plan, marks, library.digest, names)

    kept, is_lost = _in_library(earlier, names)
    locked = frames.approved & ~is_lost
    changed = (earlier.marks != marks) | (earlier.library != library.digest) | is_lost
    displaced = {name: own for name, own in earlier.displaced.items() if name in choices.banned}
    for name in earlier.displaced.keys() - displaced.keys():
        changed[earlier.displaced[name]] = True
    for name in (name for name in choices.banned if name in names):
        uses = ((kept.views == names.index(name)) & (kept.weights > 0)).any(axis=1)
        uses &= frames.shown & (forced < 0) & ~locked
        if uses.any():
            displaced[name] = sorted({*displaced.get(name, ()), *np.flatnonzero(uses).tolist()})
            changed |= uses
    away = np.where(locked, np.inf, distance_to(changed & ~locked))
    held = Held(kept, away <= _FREE_FRAMES, away <= _FREE_FRAMES + CROSSFADE_FRAMES)
    plan = plan_views(library, wanted, runs, choices, held, outdated)
    marks[changed & locked] = UNKNOWN  # They follow once they are unlocked.
    return PlanRecord(plan, marks, library.digest, names, displaced)


def _in_library(record: PlanRecord, names: tuple[str, ...]) -> tuple[Plan, Array]:
    """The recorded plan by the indices of `names`, and the frames with a view that is not there."""
    indices = np.array([names.index(name) if name in names else -1 for name in record.names])
    views, weights = indices[record.plan.views], record.plan.weights
    return Plan(views.clip(0), weights), ((views < 0) & (weights > 0)).any(axis=1)


def with_variants(
    plan: Plan,
    variants: Array,
    library: Library,
    wanted: Wanted,
    runs: Sequence[slice],
    choices: Choices,
) -> Plan:
    """Variant n of a frame avoids what variants 0 to n - 1 showed there. Other frames stay."""
    views, weights = plan.views.copy(), plan.weights.copy()
    alike = np.abs(library.frame_offsets) <= _ALIKE_FRAMES
    avoided: dict[int, Array] = {}
    for variant in range(1, int(variants.max(initial=0)) + 1):
        for run in runs:
            for part in unbroken_runs(variants[run] >= variant):
                own = range(run.start + part.start, run.start + part.stop)
                for index in own:
                    avoided[index] = alike[views[index, 0]] | avoided.get(index, False)
                # The frames on either side keep their views, and the search joins on to those.
                ends = [at for at in (own.start - 1, own.stop) if run.start <= at < run.stop]
                held = [(at, at, library.views[views[at, 0]].name) for at in ends]
                stretch = slice(min([own.start, *ends]), max([own.stop - 1, *ends]) + 1)
                forced = replace(choices, forced=[*held, *choices.forced])
                other = plan_views(library, replace(wanted, avoided=avoided), [stretch], forced)
                views[own], weights[own] = other.views[own], other.weights[own]
    return Plan(views, weights)
