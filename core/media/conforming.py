"""A clip's frames at the times of another clock, as an editor shows them."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..geometry import Array
from .clip import Clip
from .pixels.frame import Frame

# Blender keeps rates as 32-bit floats, so its times miss a frame's by a little.
_SLACK_FRAMES = 0.1


def frames_shown(clip: Clip, seconds: Array) -> Iterator[Frame]:
    """The frame that is up at each of some rising times. The last one is held."""
    times = seconds + _SLACK_FRAMES / float(clip.rate)
    start = min(int(times[0] * clip.rate), clip.expected_frames - 1)
    frames = clip.frames(start)
    # With a variable rate, the guess may be past the frame.
    while ((shown := next(frames, None)) is None or shown.seconds > times[0]) and start:
        late = math.ceil((shown.seconds - times[0]) * clip.rate) if shown else start
        frames = clip.frames(start := max(start - 2 * late, 0))
    assert shown is not None
    coming = next(frames, None)
    for time in times:
        while coming is not None and coming.seconds <= time:
            shown, coming = coming, next(frames, None)
        yield shown
