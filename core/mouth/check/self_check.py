"""From the scores of a frame and those round it to its verdict.

Nothing is carried from frame to frame, so they may be asked for in any order.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from ...geometry import smoothstep
from ...storage.cache import cache_folder
from ...storage.entries import read_entry, write_entry
from .scores import FLICKER, Judgement, Scores, flicker

REACH_FRAMES = 2
"""A verdict depends on the pixels of no frame that is further away than this."""
NO_VIEW = "no clear view of the mouth to borrow"
# Between these scores of the tracking, a frame is left as it was filmed.
_GIVE_UP = (1.4, 1.6)


@dataclass(frozen=True)
class Verdict:
    """`plate` is the share of a frame that is left as filmed. `doubts` say why to look at it."""

    plate: float = 0.0
    doubts: tuple[str, ...] = ()


def _worst(scores: Scores) -> tuple[float, str]:
    return max((score, reason) for reason, score in scores.items())


def verdict_on(index: int, near: Mapping[int, Judgement], forced: set[int]) -> Verdict:
    """`near` holds those frames within reach that borrow a mouth.

    A frame whose view the artist has `forced` is judged, and never changed.
    """
    plate, doubts = 0.0, set[str]()
    for other in sorted(near.keys() - forced) if index not in forced else ():
        score, reason = _worst(near[other].tracking)
        ease = 1 - abs(other - index) / (REACH_FRAMES + 1)
        if (share := round(ease * float(smoothstep(*_GIVE_UP, score)), 2)) > plate:
            plate, doubts = share, {reason}
    if index in near and plate < 1:
        own, three = near[index], [near.get(index + step) for step in (-1, 0, 1)]
        flash = {FLICKER: flicker(*filter(None, three))} if all(three) else {}
        for score, reason in map(_worst, (own.picture | flash, own.tracking)):
            doubts |= {reason} if score > 1 else set()
        doubts |= own.remarks
    return Verdict(plate, tuple(sorted(doubts)))


def _path(name: str) -> Path:
    return cache_folder("patches") / f"{name}.verdict"


def stored_verdict(name: str) -> Verdict | None:
    """From the cache, so that no frame is checked twice."""
    if (stored := read_entry(_path(name))) is None:
        return None
    return Verdict(stored["plate"], tuple(stored["doubts"]))


def store_verdict(name: str, verdict: Verdict) -> None:
    write_entry(_path(name), asdict(verdict))
