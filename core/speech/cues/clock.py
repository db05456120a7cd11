"""From the times in a cue file, which may be timecode, to seconds from the plate's first frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...errors import InputError
from ...media.rates import exact_rate
from ...media.timecode import Timecode
from .sheet import LONGEST_SECONDS

_LEADER_SECONDS = 120  # A programme's file starts up to this long before its whole hour.
_FIRST_LINE_SECONDS = 600  # And its first line comes this soon after.


class Counting(NamedTuple):
    """How a file's timecode runs."""

    rate: Fraction
    drop_frame: bool

    @property
    def base(self) -> int:
        return max(round(self.rate), 1)

    def seconds(self, code: Timecode) -> float:
        """Real time since midnight."""
        return float(code._replace(drop_frame=self.drop_frame).count(self.base) / self.rate)


class PlateClock(NamedTuple):
    """The picture that cues are for: its rate, its first frame's timecode, and its length.

    Cues that start after `room_seconds` can never be seen.
    """

    rate: float = 25.0
    timecode: str | None = None
    seconds: float = 0.0
    room_seconds: float = math.inf

    @property
    def first(self) -> Timecode | None:
        """Many programs write zero for none."""
        code = Timecode.parse(self.timecode)
        return code if code and any(code[:4]) else None

    def counting(self, rate: Fraction | None = None, drop_frame: bool | None = None) -> Counting:
        """What a file does not state is as in the plate. Its 24 may be the plate's 23.976."""
        if (own := exact_rate(self.rate)) is None:
            raise InputError(f"{self.rate:g} is not a usable frame rate for timecode")
        is_alike = rate is None or round(rate) == round(own)
        if drop_frame is None:
            code = Timecode.parse(self.timecode)
            drop_frame = bool(is_alike and code and code.drop_frame)
        return Counting(own if is_alike or rate is None else rate, drop_frame)


class Origin(NamedTuple):
    """The time in a cue file of the plate's first frame, and how to tell the user of it."""

    seconds: float = 0.0
    note: str = ""


def origin_of(
    spans: Sequence[tuple[float, float]],
    clock: PlateClock,
    counting: Counting | None,
    stated: Timecode | None = None,
) -> Origin:
    """`counting` is None for plain times. `stated` is where the file says its programme starts."""
    first, last = min(start for start, _ in spans), max(end for _, end in spans)
    hour = counting.seconds(Timecode(1, 0, 0, 0)) if counting else 3600.0
    hours = math.floor(first / hour + 1e-9)
    # Plain times that start within the first hour count from the first frame in any plate.
    is_timecode = counting is not None or first >= hour - _LEADER_SECONDS
    if is_timecode and clock.first:
        at = _seconds_of(clock.first, clock, counting, hours)
        reel = math.floor((at + _LEADER_SECONDS) / hour) * hour
        if first - hour < at and reel <= last + _LEADER_SECONDS:
            return Origin(
                at, f"are lined up with the plate's timecode, which starts at {clock.first}"
            )
    why = f"the plate's {clock.first} is not near them" if clock.first else "the plate has none"
    if counting and stated and 0 < counting.seconds(stated) <= first:
        return Origin(counting.seconds(stated), f"count from the timecode {stated}, since {why}")
    starts_a_reel = first - hours * hour < _FIRST_LINE_SECONDS or first > LONGEST_SECONDS
    if hours and first >= clock.seconds and starts_a_reel:
        return Origin(hours * hour, f"count from the timecode {hours:02}:00:00:00, since {why}")
    if counting and clock.first:
        return Origin(0.0, f"count from the timecode 00:00:00:00, since {why}")
    return Origin()


def _seconds_of(code: Timecode, clock: PlateClock, counting: Counting | None, hours: int) -> float:
    plate = clock.counting()
    if counting is None:  # Editors write such times as the reel's hour, plus real time since then.
        return 3600 * hours + plate.seconds(code) - plate.seconds(Timecode(hours, 0, 0, 0))
    return counting.seconds(code._replace(frame=0)) + float(code.frame / plate.rate)
