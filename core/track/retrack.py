"""Track part of a clip again, held to the artist's pins."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..face import generic
from ..geometry import Array
from ..media import Clip
from ..progress import Progress, no_progress
from .cache import cached_track
from .follow.following import Following, follow
from .from_network import face_under, track_from_network
from .motion import overwritten
from .pins.corrections import meet_pins
from .pins.flat import is_flat
from .pins.pin_solver import follow_pins
from .pins.points import Pins
from .scanning import scan_of
from .solve.evidence import Gatherer
from .stages import DEFAULT_STAGES, Stages, without_network
from .track import FaceTrack, Tracking, unbroken_runs

# This many pins on the skull place a head better than a pose held over from another frame does.
_PLACING_PINS = 3


def retrack(
    clip: Clip,
    track: FaceTrack,
    pins: Pins,
    frames: range,
    *,
    head: bool = True,
    lips: bool = True,
    stages: Stages = DEFAULT_STAGES,
    progress: Progress = no_progress,
) -> FaceTrack:
    """`track` with the head, the lips or both solved again in `frames`. Its face is kept.

    With the network, its result is bent to meet the pins and the frames on each side. Without it,
    or where it does not see the face, the face is followed from those frames.
    """
    frames = range(max(frames.start, 0), min(frames.stop, len(track.seconds)))
    if not (frames and (head or lips)):
        return track
    how = Following(without_network(stages), head, lips)
    can_see = "network" in stages and not is_flat(track.face)
    seen = _seen_again(clip, track, frames, stages, progress) if can_see else None
    if seen is None:
        for shot in track.shots:
            part = range(max(shot.start, frames.start), min(shot.stop, frames.stop))
            track = _followed(clip, track, pins, part, how, progress)
        return track
    fresh = replace(
        track,
        pose=seen.pose if head else track.pose,
        values=seen.values if lips else track.values,
        confidence=seen.confidence if head else np.minimum(seen.confidence, track.confidence),
    )
    lost = np.flatnonzero(~fresh.present)
    # Where the network sees nothing, the earlier track is the better start.
    fresh = fresh.with_rows(lost, replace(track, confidence=np.zeros(len(track.seconds))))
    track = meet_pins(fresh, pins, frames, head=head, lips=lips, onto=track)
    return fill_gaps(clip, track, pins, frames, fresh.present, how, progress)


def fill_gaps(
    clip: Clip,
    track: FaceTrack,
    pins: Pins,
    frames: range,
    seen: Array,
    how: Following,
    progress: Progress,
) -> FaceTrack:
    """Follow the face through each stretch that is not `seen` and has a pinned frame."""
    for gap in unbroken_runs(~seen, track.shots):
        part = range(max(gap.start, frames.start), min(gap.stop, frames.stop))
        if pins.within(part):
            track = _followed(clip, track, pins, part, how, progress)
    return track


def _seen_again(
    clip: Clip, track: FaceTrack, frames: range, stages: Stages, progress: Progress
) -> FaceTrack | None:
    """The network's track of the same person with the same face, if it sees them in `frames`."""
    gatherer = Gatherer(stages, float(clip.pixel_aspect))
    scan = scan_of(clip, progress, gatherer)
    present = np.flatnonzero(track.present)
    some = present[np.linspace(0, len(present) - 1, 5).astype(int)]
    index = face_under(scan, {at: dict(enumerate(track.points_px(at))) for at in some})
    if index is None or not scan.faces[index].confidence[frames].any():
        return None

    def solve() -> Tracking:
        found = track_from_network(
            clip, scan, index, gatherer, track.face, progress, keep_keys=True
        )
        return Tracking(found, index + 1)

    return cached_track(
        clip, (index, sorted(stages), track.face.rest, track.face.keys), solve
    ).track


def _followed(
    clip: Clip, track: FaceTrack, pins: Pins, part: range, how: Following, progress: Progress
) -> FaceTrack:
    """`part` lies in one shot. With no pin or tracked neighbour, it starts from its first frame."""
    if not part:
        return track
    pose, values, confidence = track.pose, track.values.copy(), track.confidence.copy()
    pinned = pins.within(part)
    for at, points in pinned.items():
        is_placing = generic.nose_and_above()[list(points)].sum() >= _PLACING_PINS
        start = None if is_placing and how.head and not track.shows(at) else pose[at]
        _, placed, values[at] = follow_pins(
            *(track.face, start, values[at], points),
            head=how.head,
            lips=how.lips,
            pixel_aspect=pose.pixel_aspect,
        )
        pose, confidence[at] = overwritten(pose, np.array(at), placed), 1
    shot = next(shot for shot in track.shots if part.start in shot)
    beside = [at for at in (part.start - 1, part.stop) if at in shot and track.shows(at)]
    known = [*pinned, *beside] or [at for at in part if track.shows(at)][:1]
    track = replace(track, pose=pose, values=values, confidence=confidence)
    return follow(clip, track, part, known, how, progress) if known else track
