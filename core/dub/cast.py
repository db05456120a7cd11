"""The people of a saved shot. Their boxes say who is who, so numbers outlast any new scan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..detect import FaceScan, Scan
from ..detect.results import boxes_around
from ..errors import InputError
from ..face.landmarks import OUTLINE
from ..face.model import Face
from ..geometry import Array
from ..media import Clip
from ..progress import Progress
from ..storage.cache import scratch_folder
from ..track.from_network import track_from_network
from ..track.inside import with_inside
from ..track.pins.points import Pins
from ..track.pipeline import Tracking, TrackOptions, scan_of, track_clip
from ..track.solve.evidence import Gatherer
from ..track.storage import save_track
from ..track.track import FaceTrack

Boxes = Mapping[int, Array]
"""By each face's number: (frames, 4) left, top, right and bottom, all zero where it is absent."""
# Boxes that share this much of their joint area are on one face.
_SAME_FACE_OVERLAP = 0.4


@dataclass(frozen=True)
class Cast:
    """What a shot knows of its people. With no `boxes`, they are numbered as the scan has them."""

    boxes: Boxes = field(default_factory=dict)
    names: Mapping[int, str] = field(default_factory=dict)
    tracks: Mapping[int, FaceTrack] = field(default_factory=dict)
    libraries: Mapping[int, Path] = field(default_factory=dict)
    """Each one's mouth library from other shots."""


def scan_boxes(scan: Scan) -> dict[int, Array]:
    boxes = {}
    for number, face in enumerate(scan.faces, 1):
        boxes[number] = np.zeros((face.length, 4), np.float32)
        boxes[number][face.seen] = face.seen_boxes
    return boxes


def track_boxes(track: FaceTrack) -> Array:
    outlines = track.pose.project(track.face.rest[list(OUTLINE)])
    return boxes_around(outlines) * track.present[:, None]


def _coincide(first: Array, second: Array) -> Array:
    """For each frame, whether two boxes are on the same face."""
    sides = np.minimum(first[:, 2:], second[:, 2:]) - np.maximum(first[:, :2], second[:, :2])
    shared = sides.clip(0).prod(axis=1)
    areas = sum((each[:, 2:] - each[:, :2]).prod(axis=1) for each in (first, second))
    return shared > _SAME_FACE_OVERLAP * (areas - shared)


def renumbered(found: Boxes, known: Boxes) -> dict[int, Array]:
    """The `known` faces with their numbers, and added to them whatever else was `found`."""
    boxes = {number: rows.copy() for number, rows in known.items()}
    for rows in found.values():
        same = {number: _coincide(rows, own) for number, own in known.items()}
        new = rows.any(axis=1) & ~np.any([np.zeros(len(rows), bool), *same.values()], axis=0)
        number = max(same, key=lambda each: int(same[each].sum()), default=0)
        if not (number and same[number].any()):
            number = max(boxes, default=0) + 1
            boxes[number] = np.zeros_like(rows)
        new &= ~boxes[number].any(axis=1)
        boxes[number][new] = rows[new]
    return boxes


def rematched(found: Boxes, known: Boxes) -> dict[int, Array]:
    """The faces `found` in a new plate, under the numbers of those `known` at their places.

    A face that is at no known place keeps its own number, if no other has taken that.
    """
    boxes: dict[int, Array] = {}
    strangers = {}
    for own, rows in found.items():
        same = {number: _coincide(rows, old) for number, old in known.items()}
        ranked = sorted((n for n in same if same[n].any()), key=lambda n: int(same[n].sum()))
        if not ranked:
            strangers[own] = rows
            continue
        owners = np.full(len(rows), ranked[-1])
        for number in ranked:
            owners[same[number]] = number
        for number in set(owners[rows.any(axis=1)].tolist()):
            frames = (owners == number) & rows.any(axis=1)
            boxes.setdefault(number, np.zeros_like(rows))[frames] = rows[frames]
    for own, rows in strangers.items():
        boxes[max([*boxes, *known, *found]) + 1 if own in boxes else own] = rows
    return boxes


def observations_in(scan: Scan, boxes: Array) -> FaceScan | None:
    """The scan's landmarks within one face's boxes, whoever the scan took them for."""
    hits = [_coincide(face.seen_boxes, boxes[face.seen]) for face in scan.faces]
    found = [(face, hit) for face, hit in zip(scan.faces, hits, strict=True) if hit.any()]
    if not found:
        return None
    if len(found) == 1 and found[0][1].all():
        return found[0][0]
    seen, points, confidence = (
        np.concatenate([getattr(face, name)[hit] for face, hit in found])
        for name in ("seen", "seen_points", "seen_confidence")
    )
    seen, rows = np.unique(seen, return_index=True)
    starts = np.concatenate([face.starts for face, _ in found])
    return FaceScan(len(boxes), seen, points[rows], confidence[rows], starts)


def scan_number(clip: Clip, number: int | None, cast: Cast, progress: Progress) -> int | None:
    """The number under which the scan has most of a face of `cast`."""
    if number is None or number not in cast.boxes:
        return number
    found = scan_boxes(scan_of(clip, progress))
    shared = {face: int(_coincide(own, cast.boxes[number]).sum()) for face, own in found.items()}
    return max(shared, key=shared.__getitem__) if any(shared.values()) else None


def track_person(
    clip: Clip,
    options: TrackOptions,
    cast: Cast,
    progress: Progress,
    face: Face | None = None,
    pins: Pins | None = None,
) -> Tracking:
    """As `track_clip`, for the face that has the number `options.face` in `cast`."""
    number = options.face or 0
    if number in cast.tracks:
        return Tracking(cast.tracks[number], number)
    if number not in cast.boxes or options.flat or "network" not in options.stages:
        return track_clip(clip, options, progress, face, pins)
    scan = scan_of(clip, progress)
    person = observations_in(scan, cast.boxes[number])
    if person is None:
        raise InputError(f"{clip.path}: face {number} is no longer found; pins can place it")
    if person in scan.faces:
        options = replace(options, face=scan.faces.index(person) + 1)
        return replace(track_clip(clip, options, progress, face, pins), number=number)
    gatherer = Gatherer(options.stages, float(clip.pixel_aspect))
    track = track_from_network(clip, replace(scan, faces=(person,)), 0, gatherer, face, progress)
    track = with_inside(clip, track, progress, gatherer.evidence_of(clip, person, progress))
    if not (pins and pins.frames):
        return Tracking(track, number)
    with scratch_folder() as folder:
        save_track(folder / "track.json", track, (clip.width, clip.height))
        return track_clip(clip, replace(options, track=folder / "track.json"), progress, pins=pins)
