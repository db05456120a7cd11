"""Track forwards and backwards from known frames, by the picture alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...face.parameters import MOUTH
from ...geometry import Array
from ...media import Clip, Frame
from ...progress import Progress
from ..motion import overwritten, stacked, step_between, stepped
from ..stages import Stages
from ..track import FaceTrack
from .head_follower import HeadFollower
from .mouth_follower import MouthFollower

# Video decodes only forwards, so it is played backwards in blocks of about this many pixels.
_BLOCK_PIXELS = 100_000_000
_LEAST_CONFIDENCE = 0.01


@dataclass(frozen=True)
class Following:
    """What to follow. With `guided`, the track's mouth is the network's, and is only refined."""

    stages: Stages
    head: bool = True
    lips: bool = True
    guided: bool = False


def follow(
    clip: Clip,
    track: FaceTrack,
    frames: range,
    known: list[int],
    how: Following,
    progress: Progress,
) -> FaceTrack:
    """`track` with `frames` followed from its `known` ones, which lie in or next to them.

    Between two known frames it is followed from both, and each counts for more near its own end.
    """
    ends = [frames.start - 1, *sorted(known), frames.stop]
    total, done = len(frames) + max(known) - min(known), 0

    def count() -> None:
        nonlocal done
        done += 1
        progress("Following the face", done, max(total, done))

    for before, after in pairwise(ends):
        rows = np.arange(before + 1, after)
        if not len(rows):
            continue
        passes = [
            _one_way(clip, track, order, how, count)
            for order in (range(before, after), range(after, before, -1))
            if order.start in known
        ]
        result = passes[0] if len(passes) == 1 else _mixed(passes[0], passes[1], rows)
        track = track.with_rows(rows, result)
    return track


def _played(clip: Clip, order: range) -> Iterator[Frame]:
    if order.step > 0:
        yield from clip.frames_at(order)
        return
    block = max(_BLOCK_PIXELS // (clip.width * clip.height), 4)
    for start in range(0, len(order), block):
        yield from reversed(list(clip.frames_at(order[start : start + block][::-1])))


def _one_way(
    clip: Clip, track: FaceTrack, order: range, how: Following, count: Callable[[], None]
) -> FaceTrack:
    frames = _played(clip, order)
    first, at = next(frames), order.start
    head = mouth = None
    if how.head and "rigid" in how.stages:
        head = HeadFollower(track.face, first, track.pose[at])
    if how.lips:
        mouth = MouthFollower(track.face, how.stages, first, track.pose[at], track.values[at])
    poses, values, confidence = [], track.values.copy(), track.confidence.copy()
    for index, frame in zip(order[1:], frames, strict=True):
        pose, sure = head.step(frame) if head else (track.pose[index], confidence[index] or 1.0)
        poses.append(pose)
        confidence[index] = max(sure, _LEAST_CONFIDENCE)
        if mouth and how.guided:
            values[index, : len(MOUTH)] = mouth.step(frame, pose, track.values[index])
        elif mouth:
            values[index] = np.r_[mouth.step(frame, pose), track.values[at, len(MOUTH) :]]
        count()
    pose = overwritten(track.pose, np.array(order[1:]), stacked(poses))
    return replace(track, pose=pose, values=values, confidence=confidence)


def _mixed(forwards: FaceTrack, backwards: FaceTrack, rows: Array) -> FaceTrack:
    late = np.linspace(0, 1, len(rows) + 2)[1:-1]
    early, late = (1 - late) * forwards.confidence[rows], late * backwards.confidence[rows]
    share = (late / (early + late))[:, None]
    pose = forwards.pose[rows]
    pose = stepped(pose, share * step_between(pose, backwards.pose[rows]))
    values = forwards.values.copy()
    values[rows] += share * (backwards.values[rows] - values[rows])
    confidence = np.maximum(forwards.confidence, backwards.confidence)
    return replace(
        forwards, pose=overwritten(forwards.pose, rows, pose), values=values, confidence=confidence
    )
