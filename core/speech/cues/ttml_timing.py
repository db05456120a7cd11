"""TTML's time expressions, and how an element's times follow from its parent's."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import NamedTuple

from ...media.timecode import Timecode
from ...storage.text_file import TextFile
from .clock import Counting, PlateClock
from .sheet import number_in

_CLOCK = re.compile(r"(\d{1,3}):(\d\d):(\d\d(?:\.\d{1,9})?)(?:[:;](\d{2,3})(?:\.(\d{1,9}))?)?")
_OFFSET = re.compile(r"(\d{1,18}(?:\.\d{1,9})?)(h|ms|m|s|f|t)")
_DROP_MODES = {"": None, "nondrop": False, "dropntsc": True}


class Interval(NamedTuple):
    """In seconds on the document's clock. `offset` is what iTT's negative `begin` adds to it."""

    begin: float = 0.0
    end: float = math.inf
    offset: float = 0.0


class Timing:
    """The time base that the root element's attributes state."""

    def __init__(self, file: TextFile, line: int, root: dict[str, str], clock: PlateClock) -> None:
        given = [root.get(name, "1") for name in ("tickrate", "subframerate")]
        given += [root.get("framerate", "30")]
        given += [*root.get("frameratemultiplier", "").split(), "1", "1"][:2]
        numbers = [number_in(file, line, each, "a rate") for each in given]
        ticks, self._subframes, base, over, under = numbers
        if not all(1e-3 < each < 1e12 for each in numbers) or base * over < under:
            raise file.error(line, "a frame rate or tick rate is not usable")
        self._file, self._rate = file, base * over / under
        if "framerate" in root and "tickrate" not in root:
            ticks = self._rate * self._subframes
        self._units = {"h": 3600, "m": 60, "s": 1, "ms": 0.001, "f": 1 / self._rate, "t": 1 / ticks}
        self._has_subframes = "subframerate" in root
        self.counting: Counting | None = None
        if root.get("timebase", "").lower() == "smpte":
            if (mode := root.get("dropmode", "").lower()) not in _DROP_MODES:
                raise file.error(line, f"the drop mode {mode[:20]!r} is not read")
            stated = Fraction(self._rate).limit_denominator(1001) if "framerate" in root else None
            self.counting = clock.counting(stated, _DROP_MODES[mode])
        # Such timecodes are labels of the picture's frames, and do not add up.
        is_discontinuous = root.get("markermode", "").lower() == "discontinuous"
        self.has_markers = self.counting is not None and is_discontinuous

    def interval(
        self, line: int, own: dict[str, str], parent: Interval, *, absolute: bool = False
    ) -> Interval:
        """An element's times, from its attributes. They may lie outside its parent's."""
        zero = parent.offset if absolute or self.has_markers else parent.begin
        begin, offset, ends = parent.begin, parent.offset, []
        if "begin" in own:
            begin = zero + (seconds := self._seconds(line, own["begin"]))
            offset += min(seconds, 0)
        if "end" in own:
            ends.append(zero + self._seconds(line, own["end"]))
        if "dur" in own:
            ends.append(begin + self._seconds(line, own["dur"]))
        return Interval(begin, min(ends, default=parent.end), offset)

    def _seconds(self, line: int, text: str) -> float:
        text = text.strip()
        sign, size = -1 if text.startswith("-") else 1, text[text.startswith(("-", "+")) :]
        if offset := _OFFSET.fullmatch(size.lower()):
            return sign * float(offset[1]) * self._units[offset[2]]
        if not (clock := _CLOCK.fullmatch(size)):
            raise self._file.error(line, f"{text[:30]!r} is not a time such as 00:01:02.5 or 62.5s")
        hours, minutes, seconds, frames, subframes = map(float, clock.groups("0"))
        rest = self._has_subframes * subframes / self._subframes / self._rate
        if self.counting is None:
            return sign * (3600 * hours + 60 * minutes + seconds + frames / self._rate + rest)
        code = Timecode(int(hours), int(minutes), int(seconds), int(frames))
        return sign * (self.counting.seconds(code) + seconds % 1 + rest)
