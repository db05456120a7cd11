"""Other views for some frames, where a reviewer did not like the best ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry import Array
from ..measure.library import Library
from .plan import Choices, Plan, Wanted, plan_views

# A view looks much like those that were filmed within this many frames of it.
_ALIKE_FRAMES = 2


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
    takes, frames = (np.array([getattr(v, k) for v in library.views]) for k in ("take", "frame"))
    alike = (takes[:, None] == takes) & (takes != "")
    alike = alike & (np.abs(frames[:, None] - frames) <= _ALIKE_FRAMES) | np.eye(
        len(takes), dtype=bool
    )
    avoided: dict[int, Array] = {}
    for variant in range(1, int(variants.max(initial=0)) + 1):
        for run in runs:
            for own in _stretches(variants >= variant, run):
                for index in own:
                    avoided[index] = alike[views[index, 0]] | avoided.get(index, False)
                # The frames on either side keep their views, and the search joins on to those.
                ends = [at for at in (own.start - 1, own.stop) if run.start <= at < run.stop]
                held = [(at, at, library.views[views[at, 0]].name) for at in ends]
                stretch = slice(min([own.start, *ends]), max([own.stop - 1, *ends]) + 1)
                other = plan_views(
                    library,
                    replace(wanted, avoided=avoided),
                    [stretch],
                    replace(choices, forced=[*held, *choices.forced]),
                )
                views[own], weights[own] = other.views[own], other.weights[own]
    return Plan(views, weights)


def _stretches(marked: Array, run: slice) -> list[range]:
    edges = run.start + np.flatnonzero(np.diff(np.r_[0, marked[run], 0]))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
