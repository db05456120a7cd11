"""Track a face in a clip, reusing what an earlier run found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..detect import choose_face
from ..errors import InputError
from ..face.model import Face
from ..media import Clip
from ..progress import Progress, no_progress
from .cache import cached_track
from .follow.following import Following
from .from_network import face_under, track_from_network
from .from_pins import track_from_pins
from .inside import with_inside
from .pins.corrections import meet_pins
from .pins.flat import is_flat
from .pins.points import Pins, load_pins
from .retrack import fill_gaps
from .scanning import scan_of
from .solve.evidence import Gatherer
from .stages import DEFAULT_STAGES, Stages, without_network
from .storage import load_face, load_track
from .track import FaceTrack, Tracking

__all__ = ["TrackOptions", "Tracking", "held", "scan_of", "track_clip"]


@dataclass(frozen=True)
class TrackOptions:
    """`face` counts from the left, from 1. The paths are files that the user made earlier.

    `flat` treats the face as a drawing, as the pins file may also do.
    """

    face: int | None = None
    fit: Path | None = None
    track: Path | None = None
    pins: Path | None = None
    stages: Stages = DEFAULT_STAGES
    flat: bool = False


def track_clip(
    clip: Clip,
    options: TrackOptions,
    progress: Progress = no_progress,
    face: Face | None = None,
    pins: Pins | None = None,
) -> Tracking:
    """Find, fit and track one face. A given `face` keeps its shape.

    `face` and `pins` stand in for the files of `options`.
    """
    pins = pins or (load_pins(options.pins) if options.pins else Pins())
    face = face or (load_face(options.fit) if options.fit else None)

    if options.flat or (face and is_flat(face)):
        pins = replace(pins, flat=True)
    if options.track:
        track = _stored_track(clip, options.track)
        return Tracking(
            _held_to_pins(clip, track, pins, options.stages, progress), options.face or 1
        )
    settings = (
        options.face,
        sorted(options.stages),
        pins,
        *((face.rest, face.keys) if face else ()),
    )
    return cached_track(clip, settings, lambda: _solve(clip, options, face, pins, progress))


def _solve(
    clip: Clip, options: TrackOptions, face: Face | None, pins: Pins, progress: Progress
) -> Tracking:
    pinned = {at: points for at, points in pins.frames.items() if points}
    notes: tuple[str, ...] = ()
    if "network" in options.stages and not pins.flat:
        gatherer = Gatherer(options.stages, float(clip.pixel_aspect))
        scan = scan_of(clip, progress, gatherer)
        if not scan.faces and not pinned:
            raise InputError(f"{clip.path}: no face was found; pins can place one by hand")
        by_pins = pinned and (options.face is None or not scan.faces)
        index, note = (
            (face_under(scan, pinned), None) if by_pins else choose_face(scan, options.face)
        )
        if index is not None:
            track = track_from_network(clip, scan, index, gatherer, face, progress)
            track = _held_to_pins(clip, track, pins, options.stages, progress)
            evidence = gatherer.evidence_of(clip, scan.faces[index], progress)
            track = with_inside(clip, track, progress, evidence)
            return Tracking(track, index + 1, (note,) if note else ())
        notes = (
            f"{clip.path}: the network sees no face at the pins, so it was followed from them",
        )
    if not pinned:
        raise InputError(f"{clip.path}: a flat face, or one without the network, needs pins")
    track = track_from_pins(clip, pins, face, without_network(options.stages), progress)
    track = with_inside(clip, meet_pins(track, pins, range(len(track.seconds))), progress)
    return Tracking(track, options.face or 1, notes)


def _held_to_pins(
    clip: Clip, track: FaceTrack, pins: Pins, stages: Stages, progress: Progress
) -> FaceTrack:
    every = range(len(track.seconds))
    pins.check(clip.path, len(every))
    how = Following(without_network(stages))
    return fill_gaps(clip, meet_pins(track, pins, every), pins, every, track.present, how, progress)


def _stored_track(clip: Clip, path: Path) -> FaceTrack:
    track = load_track(path, (clip.width, clip.height))
    count = len(track.seconds)
    # A container's own count may be wrong, so a mismatch is confirmed by decoding.
    if count != clip.expected_frames and count != (real := sum(1 for _ in clip.frames())):
        raise InputError(f"{path}: has {count} frames, and {clip.path} has {real}")
    return track


def held(track: FaceTrack, clip: Clip) -> FaceTrack:
    """A photo's track, repeated for every frame of the held `clip`."""
    count = clip.expected_frames
    rows = np.zeros(count, int)
    return replace(
        track,
        seconds=np.arange(count) / float(clip.rate),
        pose=track.pose[rows],
        values=track.values[rows],
        confidence=track.confidence[rows],
        shots=(range(count),),
    )
