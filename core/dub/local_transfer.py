"""Keep a new transfer to the frames near an edit, and off those that are approved.

A transfer learns from the whole shot, so any edit moves all of its frames a little. The earlier
values are as good a solve as the new, and are kept wherever nothing nearby has changed.
"""

from __future__ import annotations

import zlib

import numpy as np

from ..curves.locality import distance_to, frame_marks, nearest_marked
from ..curves.performance import Performance
from ..face.parameters import MOUTH, lip_gap, width_change
from ..geometry import Array, smoothstep
from ..track.dub_share import dub_share
from ..track.solve.clip_solver import with_gap
from ..track.track import FaceTrack
from .speakers import frame_step
from .transfer import TransferOptions

# Beside the frames that changed, the new values give way to the earlier ones. That takes the first
# time if the two mouths differ by the first size, and the second where a word has come or gone.
_BLEND_SECONDS, _UNLIKE_SPANS = (0.075, 0.21), (0.02, 0.06)
JOIN_SECONDS = 0.16
"""Beside an approved frame, new speech takes this long to get from that pose to its own."""
# A join leaves lips that are shut as they are, and has its full effect from this gap on.
_PARTED_SPANS = 0.03


def input_marks(
    performance: Performance | None, track: FaceTrack, options: TransferOptions
) -> Array:
    """For each frame, a hash of what `transfer` reads there."""
    count, times = len(track.seconds), track.seconds - options.offset_seconds
    shape = zlib.crc32(np.round(track.face.rest, 4).astype("f4").tobytes())
    switches = zlib.crc32(repr((sorted(options.keys), options.base_views, shape)).encode())
    controls = options.amount, options.exaggeration, options.offset_seconds, options.acting
    inputs = [np.broadcast_to(each, count) for each in (*controls, switches, performance is None)]
    inputs += [track.values, track.pose.view, track.confidence, dub_share(track)]
    if performance is not None:
        # A closure may fall between two frames.
        steps = frame_step(track.seconds) * np.array([-1, 0, 1]) / 3
        inputs += [*(performance.at(times + step) for step in steps), performance.inside_at(times)]
    if turns := options.turns:
        changes = turns.changes(track.seconds, options.offset_seconds, track.shots)
        inputs += [turns.said(times), changes]
    return frame_marks(*inputs)


def near_changes(new: Array, earlier: Array, changed: Array, seconds: Array) -> Array:
    """(frames, keys) values: `new` on the `changed` frames, and exactly `earlier` far from them."""
    steps = (new - earlier)[:, : len(MOUTH)]
    reach = np.interp(np.hypot(lip_gap(steps), width_change(steps)), _UNLIKE_SPANS, _BLEND_SECONDS)
    share = smoothstep(reach, 0, np.minimum(distance_to(changed, seconds), reach))
    return np.where(changed[:, None], new, earlier + share[:, None] * (new - earlier))


def joined_to_approved(new: Array, earlier: Array, approved: Array, track: FaceTrack) -> Array:
    """`earlier` on the `approved` frames, and elsewhere `new`, bent so as to meet them.

    Closures stay shut, frames that are left as filmed stay so, and nothing crosses a cut.
    """
    result = np.where(approved[:, None], earlier, new)
    for run in (run for run in track.runs if approved[run].any()):
        seconds, mouth = track.seconds[run], new[run, : len(MOUTH)]
        nearest = nearest_marked(approved[run], seconds)
        share = smoothstep(JOIN_SECONDS, 0, np.abs(seconds - seconds[nearest]))
        share *= smoothstep(0, _PARTED_SPANS, lip_gap(mouth))
        share *= ~approved[run] & (new[run] != track.values[run]).any(axis=1)
        offsets = share[:, None] * (earlier[run, : len(MOUTH)] - mouth)[nearest]
        rows = np.flatnonzero(offsets.any(axis=1))
        bent = (mouth + offsets)[rows]
        result[run.start + rows, : len(MOUTH)] = with_gap(bent, np.maximum(lip_gap(bent), 0))
    return result
