"""Follow the hands near a face through one unbroken run of frames."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import cv2
import numpy as np

from ..geometry import Array
from .closeup import PX_PER_SPAN, SIZE_PX, carried, inverse
from .hand_networks import JointFinder, PalmDetector, Region
from .hand_shape import palm_length
from .wide_views import WIDE_PX_PER_SPAN, WideViews

# The joint network's odds at which a hand is taken up, and under which it is dropped.
_SURE, _LOST = 0.85, 0.5
# A palm is about a span long. Much smaller ones are behind the face, or are an ear or a nose.
_PALM_SPANS = (0.5, 3.0)
# Two hands whose joints are this near, as a share of the palm's length, are one.
_SAME_HAND = 0.35
_MOST_HANDS = 3
# With no palm, a hint is tried this often as a hand of this size, leaning by these radians.
_HINT_SECONDS, _HAND_SPANS, _LEANS = 0.25, 2.5, (0, 1, -1)
# A hand that the network loses is moved on by optical flow for this long, as through a blur.
_COAST_SECONDS = 0.25
# The network is not asked again until some joint has moved this far, or this long has passed.
_STILL_SPANS, _STILL_SECONDS = 0.04, 0.3
# A hand is followed while one of its joints is within this distance of the close-up.
_NEAR_SPANS = 0.3


@dataclass
class HandFollower:
    """`views` are a run's wide views, and `to_closeup` takes their pixels to the close-up's."""

    views: WideViews
    seconds: Array
    to_closeup: Array
    _palms: PalmDetector = field(default_factory=PalmDetector)
    _joints: JointFinder = field(default_factory=JointFinder)

    def __post_init__(self) -> None:
        self._found: list[list[Array]] = [[] for _ in self.seconds]

    def follow(self, searched: Array, tick: Callable[[], None]) -> list[list[Array]]:
        """Each frame's (21, 3) joints in its close-up. Palms are sought in `searched` frames."""
        rows = np.flatnonzero(searched).tolist()
        return self._take_up(((r, each) for r in rows for each in self._palms(self.views[r])), tick)

    def guess(self, hints_px: Mapping[int, Array], tick: Callable[[], None]) -> list[list[Array]]:
        """Further hands, at the middles of what may be covers in some frames' close-ups.

        The detector misses a palm that is edge on, or has the colour of the face behind it. The
        joint network finds those, but it will also take a mouth for a fist.
        """

        def regions() -> Iterator[tuple[int, Region]]:
            tried_seconds = -np.inf
            for row, hint in sorted(hints_px.items()):
                if self.seconds[row] - tried_seconds >= _HINT_SECONDS:
                    tried_seconds = self.seconds[row]
                    centre = carried(hint, inverse(self.to_closeup))
                    for lean in _LEANS:
                        if not self._found[row]:
                            up = np.array([np.sin(lean), -np.cos(lean)])
                            yield row, Region(centre, up, _HAND_SPANS * WIDE_PX_PER_SPAN)

        return self._take_up(regions(), tick)

    def _take_up(
        self, regions: Iterable[tuple[int, Region]], tick: Callable[[], None]
    ) -> list[list[Array]]:
        """Trace each new hand in the regions. Returns those that each frame gains."""
        found, known = self._found, [len(hands) for hands in self._found]
        coasted: list[list[Array]] = [[] for _ in self.seconds]
        for row, region in regions:
            if (joints := self._new_hand(row, region, found[row])) is not None:
                found[row].append(joints)
                for step in (1, -1):
                    self._trace(joints, row, step, found, coasted, tick)
            tick()
        zoom = PX_PER_SPAN / WIDE_PX_PER_SPAN
        for sure, guessed in zip(found, coasted, strict=True):
            for joints in guessed:
                if not _is_among(joints, sure):
                    sure.append(joints)
        return [
            [np.c_[carried(each[:, :2], self.to_closeup), zoom * each[:, 2]] for each in new]
            for new in (hands[count:] for hands, count in zip(found, known, strict=True))
        ]

    def _new_hand(self, row: int, region: Region, known: list[Array]) -> Array | None:
        for other in map(Region.around, known):
            apart = np.linalg.norm(other.centre_px - region.centre_px) / other.size_px
            if apart < _SAME_HAND / 2 and other.up @ region.up > 0.7:
                return None
        if len(known) >= _MOST_HANDS or not self._is_near(region.centre_px, region.size_px / 2):
            return None
        # A palm frames its hand roughly, and the first joints frame it well.
        joints, odds = self._joints(self.views[row], region)
        if odds > _LOST / 2:
            joints, odds = self._joints(self.views[row], Region.around(joints))
        is_new = odds > _SURE and self._is_plausible(joints) and not _is_among(joints, known)
        return joints if is_new else None

    def _trace(
        self,
        joints: Array,
        start: int,
        step: int,
        found: list[list[Array]],
        coasted: list[list[Array]],
        tick: Callable[[], None],
    ) -> None:
        """Follow one hand forwards or back, until it leaves, is lost, or is already known."""
        asked, seen_seconds = joints, self.seconds[start]
        for row in range(start + step, len(self.views) if step > 0 else -1, step):
            joints = _flowed(joints, self.views[row - step], self.views[row])
            unseen_seconds = abs(self.seconds[row] - seen_seconds)
            moved_spans = np.linalg.norm(joints - asked, axis=1).max() / WIDE_PX_PER_SPAN
            if moved_spans > _STILL_SPANS or unseen_seconds > _STILL_SECONDS:
                tick()
                placed, odds = self._joints(self.views[row], Region.around(joints))
                if odds > _LOST and self._is_plausible(placed):
                    joints, asked, seen_seconds = placed, placed, self.seconds[row]
                elif unseen_seconds > _COAST_SECONDS + _STILL_SECONDS * (
                    moved_spans < _STILL_SPANS
                ):
                    return
                else:
                    coasted[row].append(joints)
                    continue
            if _is_among(joints, found[row]) or len(found[row]) >= _MOST_HANDS:
                return
            found[row].append(joints)

    def _is_near(self, points_px: Array, margin_px: float = 0.0) -> bool:
        offsets = np.abs(carried(points_px, self.to_closeup) - SIZE_PX / 2).max(axis=-1)
        reach = SIZE_PX / 2 + PX_PER_SPAN * (_NEAR_SPANS + margin_px / WIDE_PX_PER_SPAN)
        return bool(offsets.min() < reach)

    def _is_plausible(self, joints: Array) -> bool:
        spans = palm_length(joints) / WIDE_PX_PER_SPAN
        return _PALM_SPANS[0] < spans < _PALM_SPANS[1] and self._is_near(joints[:, :2])


def wide_to_closeup(wide: Array, close: Array) -> Array:
    """The map between two views of one frame, from their placements."""
    return inverse(close) @ np.vstack([wide, (0, 0, 1)])


def _is_among(joints: Array, hands: list[Array]) -> bool:
    misses = (np.linalg.norm((joints - other)[:, :2], axis=1).mean() for other in hands)
    return any(miss < _SAME_HAND * palm_length(joints) for miss in misses)


def _flowed(joints: Array, before: Array, after: Array) -> Array:
    """The joints in the next picture, by the one turn and shift that most of them agree on."""
    old, new = (cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in (before, after))
    points = joints[:, :2].astype(np.float32)
    moved, is_found, _ = cv2.calcOpticalFlowPyrLK(old, new, points, None, winSize=(17, 17))
    kept = is_found[:, 0] > 0
    if kept.sum() < 4:
        return joints
    motion, _ = cv2.estimateAffinePartial2D(points[kept], moved[kept], method=cv2.LMEDS)
    return joints if motion is None else np.c_[carried(points, motion), joints[:, 2]]
