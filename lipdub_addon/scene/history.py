"""A rig's record of its earlier bakes, in the form that a `Baker` takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core.geometry import Box
from ...core.mouth.check.self_check import Verdict
from ...core.mouth.history import ApprovedBake, History
from ...core.mouth.select.plan import BLENDED_VIEWS, Plan
from ...core.mouth.select.replan import PlanRecord
from .rig import Rig
from .shot import Shot
from .stored import StoredPlan

Plans = Mapping[int, Mapping[str, PlanRecord]]
"""By each face's number, its `Baker.plans`."""
_WEIGHT_STEPS = 1000


def history_of(rig: Rig) -> History:
    approved = {
        int(index): ApprovedBake(signature, Box(*box), Verdict(plate, tuple(doubts)))
        for index, (signature, box, plate, doubts) in rig.state.approved.items()
    }
    return History(rig.gathered_track(), _plans(rig), approved)


def _plans(rig: Rig) -> dict[str, PlanRecord]:
    return {part: _read(StoredPlan(group)) for part, group in rig.state.plans.items()}


def _read(stored: StoredPlan) -> PlanRecord:
    rows = stored.rows.reshape(-1, 1 + 2 * BLENDED_VIEWS)
    views, weights = np.hsplit(rows[:, 1:], 2)
    plan = Plan(views, weights / _WEIGHT_STEPS)
    return PlanRecord(plan, rows[:, 0], stored.library, tuple(stored.names), stored.displaced)


def _stored(record: PlanRecord) -> StoredPlan:
    stored, plan = StoredPlan({}), record.plan
    stored.rows = np.c_[record.marks, plan.views, np.rint(plan.weights * _WEIGHT_STEPS)]
    stored.library, stored.names, stored.displaced = record.library, record.names, record.displaced
    return stored


def note_plans(shot: Shot, plans: Plans) -> None:
    """Record the views that were used, so that the next edit changes them only nearby."""
    for rig in (rig for rig in shot.rigs if rig.number in plans):
        rig.state.plans = {part: _stored(each).group for part, each in plans[rig.number].items()}


def plan_afresh(rig: Rig) -> None:
    """Let the next bake choose other views on every frame that is not approved."""
    rig.state.plans = {
        part: _stored(replace(record, library="")).group for part, record in _plans(rig).items()
    }


def note_approved_bakes(rig: Rig, bakes: Mapping[int, ApprovedBake]) -> None:
    """Add to those that are recorded, and forget those whose frames are no longer approved."""
    new = {
        str(index): (
            each.signature,
            list(map(int, each.box)),
            each.verdict.plate,
            each.verdict.doubts,
        )
        for index, each in bakes.items()
    }
    approved, every = rig.plate.approved_patches, (new | rig.state.approved).items()
    rig.state.approved = {index: row for index, row in every if int(index) in approved}
