"""SMPTE timecode, drop-frame included."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError

_CLOCK = re.compile(r"(?:(?:([0-9]{1,2}):)?([0-9]{1,3}):)?([0-9]{1,6}(?:[.,][0-9]*)?|[.,][0-9]+)")
_FORM = re.compile(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9])([:;.])([0-9]{2,3})")


class Timecode(NamedTuple):
    hours: int
    minutes: int
    seconds: int
    frame: int
    drop_frame: bool = False

    @classmethod
    def parse(cls, text: str | None) -> Timecode | None:
        if not (match := _FORM.fullmatch(text or "")):
            return None
        return cls(int(match[1]), int(match[2]), int(match[3]), int(match[5]), match[4] != ":")

    def __str__(self) -> str:
        mark = ";" if self.drop_frame else ":"
        return f"{self.hours:02}:{self.minutes:02}:{self.seconds:02}{mark}{self.frame:02}"

    @property
    def fits_a_header(self) -> bool:
        """The 32-bit form in EXR and DPX files counts frames only to 29."""
        return self.frame < 30 and self.hours < 24

    def dropped(self, base: int) -> int:
        """Drop-frame skips this many numbers each minute, except in every tenth."""
        return base // 15 if self.drop_frame and base % 30 == 0 else 0

    def count(self, base: int) -> int:
        """The frames since midnight, at a rate that rounds to `base`."""
        minutes = 60 * self.hours + self.minutes
        numbers = (minutes * 60 + self.seconds) * base + self.frame
        return numbers - self.dropped(base) * (minutes - minutes // 10)


def seconds_at(time: float | str, rate: Fraction, first_timecode: str | None = None) -> float:
    """Seconds from a plate's first frame, for seconds, [hours:]minutes:seconds or a timecode."""
    text, base = time.strip() if isinstance(time, str) else f"{time:f}", max(round(rate), 1)
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (float(each.replace(",", ".")) for each in clock.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    if (code := Timecode.parse(text)) is None:
        raise InputError(f"'{text}' is not a time such as 12.5, 1:02.5 or 01:00:12:08")
    if code.frame >= base:
        raise InputError(f"the timecode {text} counts more frames than the {base} in a second")
    first = Timecode.parse(first_timecode) or Timecode(0, 0, 0, 0, code.drop_frame)
    frames = code._replace(drop_frame=first.drop_frame).count(base) - first.count(base)
    if frames < 0:
        raise InputError(f"the timecode {text} is before the plate's first frame, at {first}")
    return float(frames / rate)


def advance_timecode(text: str | None, frames: int, rate: Fraction) -> str | None:
    """The timecode `frames` later. None if `text` is not one."""
    start, base = Timecode.parse(text), round(rate)
    if not start or not base:
        return None
    dropped, count = start.dropped(base), start.count(base) + frames
    tens, rest = divmod(count, 600 * base - 9 * dropped)
    count += dropped * (9 * tens + max(rest - dropped, 0) // (60 * base - dropped))
    seconds, frame = divmod(count, base)
    return str(Timecode(seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, frame, dropped > 0))
