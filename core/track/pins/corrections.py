"""Bring a track to its pins, and carry the corrections to the frames between them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...face.parameters import lip_gap
from ...face.pose import Pose
from ...geometry import Array, smoothstep
from ..motion import overwritten, step_between, stepped
from ..solve.clip_solver import with_gap
from ..track import FaceTrack
from .pin_solver import follow_pins
from .points import Pins

# A lip gap this small, in spans, is a closure that a correction made on another frame may not open.
_SHUT_SPANS = 0.02


def meet_pins(
    track: FaceTrack,
    pins: Pins,
    frames: range,
    *,
    head: bool = True,
    lips: bool = True,
    onto: FaceTrack | None = None,
) -> FaceTrack:
    """`onto`, or else `track`, with those of `frames` that show the face taken from `track`.

    They are corrected to meet the pins, and to join on to the frames on each side. A correction
    never crosses a cut or a loss of the face.
    """
    onto = onto or track
    result = onto
    for run in track.runs:
        part = range(max(run.start, frames.start), min(run.stop, frames.stop))
        pinned, rows = pins.within(part), np.array(part, int)
        wanted = {
            at: follow_pins(
                track.face, track.pose[at], track.values[at], points, head=head, lips=lips
            )[1:]
            for at, points in pinned.items()
        }
        for at in (part.start - 1, part.stop):
            if part and run.start <= at < run.stop and onto.shows(at):
                wanted[at] = onto.pose[at], onto.values[at]
        result = result.with_rows(rows, _bent(track, rows, wanted, head, lips) if wanted else track)
        result.confidence[list(pinned)] = 1
    return result


def _bent(
    track: FaceTrack, rows: Array, wanted: dict[int, tuple[Pose, Array]], head: bool, lips: bool
) -> FaceTrack:
    changes = {
        at: np.r_[step_between(track.pose[at], pose), values - track.values[at]]
        for at, (pose, values) in wanted.items()
    }
    carried = _between(changes, rows)
    pose, values = track.pose, track.values.copy()
    if head:
        pose = overwritten(pose, rows, stepped(pose[rows], carried[:, :6]))
    if lips:
        gap = lip_gap(values[rows])
        opening = lip_gap(carried[:, 6:])
        # Closures stay shut, unless a pin parts shut lips and so says that such closures are false.
        if lip_gap(values[list(wanted)]).min() > _SHUT_SPANS:
            opening *= smoothstep(0, _SHUT_SPANS, gap)
        values[rows] = with_gap(values[rows] + carried[:, 6:], np.maximum(gap + opening, 0))
    return replace(track, pose=pose, values=values)


def _between(changes: dict[int, Array], frames: Array) -> Array:
    known = sorted(changes)
    if len(known) == 1:
        return np.tile(changes[known[0]], (len(frames), 1))
    curve = PchipInterpolator(known, [changes[at] for at in known])
    return curve(np.clip(frames, known[0], known[-1]))
