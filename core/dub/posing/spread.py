"""Ease one frame's new pose into its neighbours, and leave the closures among them shut."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...curves.performance import Label
from ...face.parameters import lip_gap
from ...face.poses import POSED
from ...geometry import Array
from ...speech.phones import BILABIALS
from ..actor_motion import CONTACT_KEYS

# Lips that are nearer than the first gap look shut. On a p, b, m, f or v that is heard, they are
# taken to be making it up to the second.
_SHUT_SPANS, _CLOSING_SPANS = 0.012, 0.04
_CLOSING_PHONES = (*BILABIALS, "F", "V")
_LEAD_SECONDS = 0.03  # Lips meet this long before they are heard to.
_LONGEST_SECONDS = 0.22  # From the first shut frame of a closure to the last.
_OPENS = np.array([key.gap != 0 for key in POSED])
_TOUCHES = np.isin(np.arange(len(POSED)), CONTACT_KEYS)
_LOW, _HIGH = np.array([(key.low, key.high) for key in POSED], float).T


def held_closures(gap: Array, seconds: Array, phones: Iterable[Label], index: int) -> Array:
    """True in the frames that a change to the frame `index` may not open.

    Lips that stay shut for longer than a closure lasts are at rest. If that frame is part of such
    a rest, the whole of it is free, but for the frames of a p, b or m.
    """
    shut = gap < _SHUT_SPANS
    held, runs = shut.copy(), np.cumsum(~shut)
    own = shut & (runs == runs[index])
    if shut[index] and np.ptp(seconds[own]) > _LONGEST_SECONDS:
        held[own] = False
    for phone in (phone for phone in phones if phone.text in _CLOSING_PHONES):
        during = (seconds >= phone.start_seconds - _LEAD_SECONDS) & (seconds < phone.end_seconds)
        least = gap[during].min(initial=_CLOSING_SPANS)
        held |= during & (shut | (gap <= least))
    held[index] = False
    return held


@dataclass(frozen=True)
class Spread:
    """`poses` are (frames, POSED) as they were before the frame `index` was changed.

    A change eases out over `frames` each side. It ends sooner at a frame that is `locked`, and the
    part of it that works the opening ends at one that is `held`.
    """

    poses: Array
    index: int
    frames: int
    held: Array
    locked: Array

    def added(self, pose: Array) -> Array:
        """The poses, with a share of that frame's change added to its neighbours."""
        step = pose - self.poses[self.index]
        change = self._weights(_OPENS | (_TOUCHES & (lip_gap(step) > 0))) * step
        low, high = np.minimum(_LOW, self.poses), np.maximum(_HIGH, self.poses)
        change = np.clip(self.poses + change, low, high) - self.poses
        # A neighbour that is less open shuts first, and its lips must not go on and cross.
        gap, closing = lip_gap(self.poses).clip(0), -lip_gap(change)
        share = np.divide(gap, closing, out=np.ones(len(gap)), where=closing > gap)
        change[:, _OPENS] *= share[:, None]
        change[self.index] = step
        return self.poses + change

    def blended(self, pose: Array) -> Array:
        """The poses, with each neighbour taken a share of the way to `pose`."""
        return self.poses + self._weights(_OPENS | _TOUCHES) * (pose - self.poses)

    def _weights(self, stopped: Array) -> Array:
        """(frames, POSED). `stopped` marks the keys that closures hold."""
        short, whole = (self._window(stops) for stops in (self.held | self.locked, self.locked))
        return np.where(stopped, short[:, None], whole[:, None])

    def _window(self, stops: Array) -> Array:
        """A raised cosine, each side of which comes to 0 by the nearest of `stops`."""
        steps, most = np.arange(len(stops)) - self.index, self.frames + 1
        before, after = (
            (way * steps)[stops & (way * steps > 0)].min(initial=most) for way in (-1, 1)
        )
        places = np.abs(steps) / np.where(steps < 0, before, after)
        return np.where(places < 1, (1 + np.cos(np.pi * places)) / 2, 0)
