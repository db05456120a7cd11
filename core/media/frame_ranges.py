"""Ranges of frames that a user asks for, by number or by timecode."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from numbers import Integral

import numpy as np

from ..errors import InputError
from .clip import Clip
from .conforming import frames_shown
from .timecode import Timecode, advance_timecode

Range = tuple[int | str, int | str]
Frames = Range | str | Sequence[Range | str]
"""A first and a last frame, text such as "10-50,80", or a list of either. Any may be a timecode."""
_DAY = Timecode(24, 0, 0, 0)


def timecode_at(count: int, rate: Fraction, *, drop_frame: bool = False) -> str:
    """The timecode of the frame that is `count` after midnight."""
    return advance_timecode(str(Timecode(0, 0, 0, 0, drop_frame)), count, rate) or ""


def timecode_count(text: str, rate: Fraction, first: str | None = None) -> int:
    """The frames since midnight. `first` says whether numbers are dropped, whatever the marks."""
    base = max(round(rate), 1)
    code = Timecode.parse(re.sub("[;.](?=.*[:;.])", ":", text.strip()))
    if code is None:
        raise InputError(f"'{text}' is neither a frame's number nor a timecode such as 01:00:12:08")
    if code.frame >= base:
        raise InputError(f"the timecode {text} counts more frames than the {base} in a second")
    code = code._replace(drop_frame=(Timecode.parse(first) or code).drop_frame)
    if code.minutes % 10 and not code.seconds and code.frame < code.dropped(base):
        raise InputError(f"there is no frame {text}: drop-frame timecode skips that number")
    return code.count(base)


def chosen_spans(
    frames: Frames | None,
    count: int,
    rate: Fraction,
    first_timecode: str | None,
    *,
    handles: int = 0,
    whole: str = "plate",
    clip: Clip | None = None,
) -> list[range]:
    """The indices of each range among `count` frames, in order, as one wherever they meet.

    A `clip` places timecodes by its frames' own times, should those be uneven.
    """
    if handles < 0:
        raise InputError(f"handles cannot be negative ({handles})")
    is_uneven = clip is not None and abs(clip.duration_seconds * rate - count) > 1
    ticks = round(clip.duration_seconds * rate) if clip and is_uneven else count

    def number(end: int | str) -> int:
        if isinstance(end, Integral) or re.fullmatch(r"\s*[0-9]{1,12}\s*", str(end)):
            return int(end)
        since = _since_first(str(end), ticks, rate, first_timecode, whole)
        if clip and is_uneven:
            return next(frames_shown(clip, np.array([float(since / rate)]))).index + 1
        return since + 1

    spans: list[range] = []
    for ends in [(1, count)] if frames is None else _listed(frames):
        first, last = map(number, ends)
        if last < first:
            raise InputError(f"frames {ends[0]}-{ends[1]} end before they start")
        if not 1 <= first <= last <= count:
            raise InputError(f"frames {first}-{last} are not within the {whole}'s 1-{count}")
        spans.append(range(max(first - 1 - handles, 0), min(last + handles, count)))
    joined: list[range] = []
    for span in sorted(spans, key=lambda each: each.start):
        if joined and span.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, span.stop))
        else:
            joined.append(span)
    return joined


def clip_spans(
    clip: Clip, frames: Frames | None, handles: int = 0, count: int | None = None
) -> list[range]:
    """`chosen_spans` of a clip. `count` is its true length, where that is known."""
    count = clip.expected_frames if count is None else count
    return chosen_spans(frames, count, clip.rate, clip.timecode, handles=handles, clip=clip)


def _since_first(text: str, count: int, rate: Fraction, first: str | None, whole: str) -> int:
    start = Timecode.parse(first)
    since = timecode_count(text, rate, first)
    if start:  # A recording may run past midnight.
        base = max(round(rate), 1)
        since = (since - start.count(base)) % _DAY._replace(drop_frame=start.drop_frame).count(base)
    if since >= count:
        zero = first if start else "00:00:00:00"
        ends = f"{zero}-{advance_timecode(zero, count - 1, rate)}"
        hint = "" if start else "; it has no timecode of its own"
        raise InputError(f"the timecode {text.strip()} is not within the {whole}'s {ends}{hint}")
    return since


def _listed(frames: Frames) -> list[Range]:
    if isinstance(frames, str):
        parts = [part.split("-") for part in re.split("[,|]", frames)]
        if any(len(part) > 2 or not all(map(str.strip, part)) for part in parts):
            raise InputError(f"'{frames}' is not a list of frames or ranges such as 10-50,80-90")
        return [(part[0].strip(), part[-1].strip()) for part in parts]
    rows: list = list(frames) if isinstance(frames, Sequence | np.ndarray) else []
    is_pair = len(rows) == 2 and all(isinstance(end, Integral) for end in rows)
    # Two texts are the ends of one range only in a tuple, and if neither is a range itself.
    is_pair |= isinstance(frames, tuple) and len(rows) == 2 and all(map(_is_one_frame, rows))
    if is_pair:
        return [(rows[0], rows[1])]
    if not rows:
        raise InputError(f"frames must be a first and a last frame, or several such, not {frames}")
    return [each for row in rows for each in _listed(row)]


def _is_one_frame(end: object) -> bool:
    return isinstance(end, Integral) or (isinstance(end, str) and not re.search("[-,|]", end))
