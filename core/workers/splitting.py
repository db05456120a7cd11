"""Where to split a clip's frames into chunks."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..geometry import Array
from ..media import Clip

# A chunk's start costs a warm-up, and the frames since the process's last chunk or a keyframe. A
# long chunk keeps the others waiting at the end.
_LEAST_SECONDS, _LEAST_SEEKS, _MOST_SECONDS = 0.8, 0.5, 40.0
# A chunk may be this share shorter or longer, to end where the next is cheap to start.
_LENIENCY = 0.5
# A little under the 250 frames that most encoders put between keyframes.
_CLIP_CHUNK_FRAMES = 240
_READING_SECONDS_PER_PX = 2.5e-9


def reading_seconds(clip: Clip) -> float:
    """About a core's time to decode one frame."""
    return _READING_SECONDS_PER_PX * clip.width * clip.height


def seek_seconds(clip: Clip) -> float:
    """Likewise to reach a frame just before a keyframe."""
    return reading_seconds(clip) * clip.expected_frames / len(clip.keyframes)


def clip_chunks(clip: Clip) -> list[range]:
    """`even_chunks` of a whole clip, from its keyframes."""
    starts = [0] if clip.kind == "photo" else clip.keyframes
    return even_chunks(clip.expected_frames, starts, _CLIP_CHUNK_FRAMES)


def even_chunks(count: int, starts: Sequence[int], least: int) -> list[range]:
    """Chunks that begin at some of the rising `starts`. None is much shorter than `least`.

    They follow from the clip alone, so they suit work whose result depends on them.
    """
    edges = [0]
    while (place := bisect_left(starts, edges[-1] + least)) < len(starts):
        if count - starts[place] < least / 2:
            break
        edges.append(starts[place])
    return [range(*ends) for ends in pairwise([*edges, count])]


def bounded_chunks(count: int, starts: Sequence[int], most: int) -> list[range]:
    """Chunks of at most `most`, and of like length. One begins at any of `starts` that is near."""
    edges = [0]
    while (left := count - edges[-1]) > most:
        goal = edges[-1] + left // math.ceil(left / most)
        near = [at for at in starts if abs(at - goal) <= most / 4 and at - edges[-1] <= most]
        edges.append(min(near, key=lambda at: abs(at - goal), default=goal))
    return [range(*ends) for ends in pairwise([*edges, count])]


def shrinking_chunks(
    span: range, seconds: Array, starts: Sequence[int], processes: int, seek: float = 0.0
) -> list[range]:
    """Chunks of `span` that get shorter, so that all processes finish at about the same time.

    `seconds` is the work on each of its frames, and `seek` that of reaching one. A chunk begins at
    one of the rising `starts` if there is one near.
    """
    if processes < 2:
        return [span]
    before = np.r_[0, np.cumsum(seconds)]
    handy = np.array([start - span.start for start in starts if start in span], int)
    edges, least = [0], min(_LEAST_SECONDS + _LEAST_SEEKS * seek, _MOST_SECONDS)
    while (left := before[-1] - before[edges[-1]]) > 2 * least:
        size = float(np.clip(left / (2 * processes), least, _MOST_SECONDS))
        goal = before[edges[-1]] + size
        distances = np.abs(before[handy] - goal)
        is_near = distances.min(initial=np.inf) <= _LENIENCY * size
        edge = int(handy[distances.argmin()] if is_near else before.searchsorted(goal))
        if edge >= len(span):
            break
        edges.append(edge)
    return [span[first:stop] for first, stop in pairwise([*edges, len(span)])]
