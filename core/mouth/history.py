"""What a shot keeps from one bake to the next, so that an edit changes only the frames near it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..geometry import Box
from ..track.track import FaceTrack
from .check.self_check import Verdict
from .select.replan import PlanRecord


class ApprovedBake(NamedTuple):
    """How a frame was baked when it was approved."""

    signature: str
    box: Box
    verdict: Verdict


@dataclass(frozen=True)
class History:
    """`gathered` is the track that the library was cut with, if that has been changed since.

    `plans` are for the "lips" and the "teeth". `approved` goes by frame index.
    """

    gathered: FaceTrack | None = None
    plans: Mapping[str, PlanRecord] = field(default_factory=dict)
    approved: Mapping[int, ApprovedBake] = field(default_factory=dict)
