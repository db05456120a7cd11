"""When a frame fails its check, take the next best thing, and ease the frames round it to match.

What a frame needs follows from its own pixels and its two neighbours', and what it gets from the
needs of the frames near it. Nothing is carried along, so frames may be asked for in any order.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..geometry import Array, smoothstep
from .attempts import Attempts
from .checking import FLICKER, Scores
from .verdict import Verdict

EASE_FRAMES = 2
REACH_FRAMES = EASE_FRAMES + 2
"""A verdict depends on the pixels of no frame that is further away than this."""
NO_VIEW = "no clear view of the mouth to borrow"

# The scores over which each step is taken. A later step gives up more of the new speech.
_TRY_OTHERS, _TRY_OWN, _GIVE_UP = (0.9, 1.1), (1.0, 1.25), (1.4, 1.6)
# A step is taken only if it brings the score down to about this share.
_BETTER = (0.97, 0.85)


def _worst(scores: Scores) -> tuple[float, str]:
    return max((score, reason) for reason, score in scores.items())


class SelfCheck:
    """For one `run` of frames. `attempts` gives None for a frame that borrows nothing.

    A frame whose view the artist has `forced` is judged, and not changed.
    """

    def __init__(
        self, attempts: Callable[[int], Attempts | None], forced: Callable[[int], bool], run: slice
    ) -> None:
        self._attempts, self._forced, self._run = attempts, forced, run
        self._needs: dict[int, tuple[Array, str]] = {}

    def _flicker(self, index: int, steps: Callable[[int], tuple[float, float]]) -> float:
        if not self._run.start < index < self._run.stop - 1:
            return 0.0
        three = [(each, self._attempts(each)) for each in range(index - 1, index + 2)]
        found = [(tried, steps(each)) for each, tried in three if tried]
        if len(found) < 3:
            return 0.0
        dubbed = [tried.trial(*shares).tones for tried, shares in found]
        return found[1][0].judge.flicker(dubbed, [tried.judge.own_tones for tried, _ in found])

    def _need(self, index: int) -> tuple[Array, str]:
        """The share of each step that the frame alone calls for, and the reason for the last."""
        if (tried := self._attempts(index)) is None or self._forced(index):
            return np.zeros(3), ""

        def score(other: float, own: float) -> float:
            return _worst(tried.trial(other, own).scores)[0]

        def share(limits: tuple[float, float], now: float, other: float, own: float) -> float:
            called = float(smoothstep(*limits, now))
            return called and round(
                called * float(smoothstep(*_BETTER, score(other, own) / now)), 2
            )

        other = share(_TRY_OTHERS, max(score(0, 0), self._flicker(index, lambda _: (0, 0))), 1, 0)
        own = share(_TRY_OWN, score(other, 0), other, 1)
        lost, why = _worst(tried.judge.tracking)
        return np.array([other, own, smoothstep(*_GIVE_UP, lost)]), why

    def _eased(self, index: int) -> tuple[float, float, float, str]:
        first = max(index - EASE_FRAMES, self._run.start)
        near = range(first, min(index + EASE_FRAMES + 1, self._run.stop))
        self._needs |= {each: self._need(each) for each in near if each not in self._needs}
        ease = (1 - np.abs(np.array(near) - index) / (EASE_FRAMES + 1)) * (not self._forced(index))
        shares = np.array([self._needs[each][0] for each in near]) * ease[:, None]
        other, own, plate = np.round(shares.max(axis=0), 2).tolist()
        return other, own, plate, self._needs[near[shares[:, 2].argmax()]][1]

    def verdict(self, index: int) -> Verdict:
        other, own, plate, why = self._eased(index)
        doubts = {why} if plate > 0 else set()
        if (tried := self._attempts(index)) is None or plate == 1:
            return Verdict(plate=plate, doubts=tuple(doubts))
        flicker = self._flicker(index, lambda each: self._eased(each)[:2])
        for scores in (tried.trial(other, own).scores | {FLICKER: flicker}, tried.judge.tracking):
            score, why = _worst(scores)
            doubts |= {why} if score > 1 else set()
        doubts |= tried.judge.remarks
        doubts |= set() if tried.planned_views else {NO_VIEW}
        return Verdict(other, own, plate, tried.others if other else (), tuple(sorted(doubts)))
