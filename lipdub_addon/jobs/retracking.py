"""Track a shot's faces again, on a plate that has been replaced."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from ...core.detect.portraits import portraits_of
from ...core.dub.cast import Boxes, Cast, rematched, scan_boxes, track_person
from ...core.errors import InputError
from ...core.face.model import Face
from ...core.media.extending import extension, write_extended
from ...core.progress import Progress
from ...core.track.pins.flat import is_flat
from ...core.track.pins.points import Pins
from ...core.track.pipeline import TrackOptions, scan_of
from ...core.track.stages import DEFAULT_STAGES
from ...core.track.track import FaceTrack
from ..scene.rig import Rig
from .tasks import Footage, Found


@dataclass(frozen=True)
class Person:
    """How a face was tracked. It has a `shape` if that came from photos or a file."""

    options: TrackOptions
    pins: Pins
    shape: Face | None

    @classmethod
    def of(cls, rig: Rig) -> Person:
        state, face = rig.state, rig.track(with_edits=False).face
        stages = frozenset(state.stages or DEFAULT_STAGES)
        number = None if state.by_hand else rig.number
        options = TrackOptions(number, stages=stages, flat=is_flat(face))
        return cls(options, rig.pins, face if state.fitted else None)


def retrack_people(
    *, footage: Footage, people: dict[int, Person], known: Boxes, count: int, progress: Progress
) -> tuple[Found, dict[int, FaceTrack]]:
    """The `known` faces keep their numbers. The plate must have `count` pictures."""
    clip = footage.open()
    scan = scan_of(clip, progress)
    if len(scan.seconds) != count:
        raise InputError(f"{clip.path}: has {len(scan.seconds)} frames, and the shot {count}")
    cast, tracks = Cast(rematched(scan_boxes(scan), known)), {}
    for number, person in people.items():
        options = person.options
        if options.face and number not in cast.boxes:
            if not person.pins.frames:
                raise InputError(
                    f"{clip.path}: face {number} is no longer found; pins can place it"
                )
            options = replace(options, face=None)
        tracks[number] = track_person(
            clip, options, cast, progress, person.shape, person.pins
        ).track
    return Found(scan.seconds, scan.shots, cast.boxes, portraits_of(clip, cast.boxes)), tracks


def extend_again(
    *, original: Footage, last_shot: range, folder: Path, progress: Progress
) -> Footage:
    """Extend new footage as far as the shot's plate was, whose `last_shot` has these frames."""
    clip = original.open()
    count = clip.expected_frames
    if not last_shot.start < count <= last_shot.stop:
        raise InputError(f"{clip.path}: has {count} frames, unlike what the shot was tracked on")
    rows = extension(range(last_shot.start, count), last_shot.stop - count)
    return replace(original, path=write_extended(clip, rows, folder, progress).path)
