"""The people of a cut. Each has one number and one mouth library, whichever source shows them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..detect.crops import Canvas, Crop
from ..detect.finder import Finder
from ..detect.identity import aligned_face_of, identities_of
from ..detect.people import SAME_IDENTITY, cluster, recognised
from ..drivers.actor_manner import learn_manner
from ..drivers.video import performance_of
from ..dub.cast import Cast, scan_boxes
from ..dub.lip_reading import read_lips
from ..dub.speakers import who_speaks
from ..geometry import Array
from ..media import Clip
from ..mouth.measure.library import Library
from ..mouth.measure.library_file import SUFFIX, load_library, save_library
from ..mouth.measure.sources import gather_library
from ..progress import Progress
from ..storage.arrays import digest
from ..track.pipeline import TrackOptions, scan_of, track_clip

_MUGSHOTS, _TRIED_FRAMES = 4, 12
# A library holds 192 views. Further shots add little but time.
_MOST_SHOTS = 8


@dataclass
class Person:
    """`library` is a file's name, and `gathered` names the pictures that it has views from."""

    number: int
    identity: list[float]
    frontality: float
    library: str = ""
    gathered: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Appearance:
    """The scan's `face` in the plate that is called `picture`.

    `worth` is how much of a moving mouth it shows, in frames times the face's width.
    """

    picture: str
    face: int
    boxes: Array
    identity: Array
    frontality: float
    worth: float


def appearances_in(clip: Clip, picture: str, progress: Progress) -> Iterator[Appearance]:
    scan = scan_of(clip, progress)
    if not scan.faces:
        return
    boxes, finder = scan_boxes(scan), Finder(Canvas(clip.width, clip.height, scan.pixel_aspect))
    lips, side_on = read_lips(clip, scan, Cast(boxes), progress, fit_profiles=False)
    moving = who_speaks(scan.seconds, scan.shots, lips, None, side_on).moving
    for number, face in enumerate(scan.faces, 1):
        rows = np.unique(np.linspace(0, len(face.seen) - 1, _TRIED_FRAMES).round().astype(int))
        tried = []
        for row, frame in zip(rows, clip.frames_at(face.seen[rows]), strict=True):
            crop = Crop.around_face(face.seen_points[row] * (scan.pixel_aspect, 1, 1))
            tried.append(aligned_face_of(finder.landmarks_in(frame, crop)))
        best = sorted(tried, key=lambda each: -each.frontality)[:_MUGSHOTS]
        weights = np.array([each.frontality**2 for each in best])
        total = weights @ np.array(identities_of(best))
        identity = total / (np.linalg.norm(total) + 1e-9)
        worth = float((boxes[number][:, 2] - boxes[number][:, 0]) @ moving[number])
        yield Appearance(picture, number, boxes[number], identity, best[0].frontality, worth)


def number_people(people: list[Person], appearances: Sequence[Appearance]) -> list[int]:
    """Each appearance's person. Those who are new are added to `people`, in order of appearing."""
    if not appearances:
        return []
    known = len(people)
    everyone: list[Person | Appearance] = [*people, *appearances]
    identities = np.array([each.identity for each in everyone])
    table = recognised(identities, np.array([each.frontality for each in everyone]))
    # The scan has told the faces of one plate apart, and an earlier run the known people.
    groups = np.array(["known"] * known + [each.picture for each in appearances])
    table[groups[:, None] == groups] = -np.inf
    numbers = [0] * len(everyone)
    for group in sorted(cluster(table, np.ones(len(table)), SAME_IDENTITY), key=min):
        if min(group) >= known:
            total = identities[group].sum(axis=0)
            identity = (total / (np.linalg.norm(total) + 1e-9)).round(5).tolist()
            frontality = max(everyone[row].frontality for row in group)
            people.append(Person(len(people) + 1, identity, frontality))
        for row in group:
            numbers[row] = people[min(group) if min(group) < known else -1].number
    return numbers[known:]


def gather(
    person: Person,
    appearances: Sequence[Appearance],
    plates: Mapping[str, Callable[[], AbstractContextManager[Clip]]],
    folder: Path,
    progress: Progress,
) -> None:
    """Add the person's best new appearances to their library, which becomes a new file."""
    earlier = load_library(folder / person.library) if person.library else None
    new = [each for each in appearances if each.worth and each.picture not in person.gathered]
    new = sorted(new, key=lambda each: -each.worth)[:_MOST_SHOTS]
    if not new:
        return
    views, takes = list(earlier.views if earlier else ()), []
    for each in new:
        with plates[each.picture]() as clip:
            track = track_clip(clip, TrackOptions(each.face), progress).track
            views = Library.varied([*views, *gather_library(clip, track, (), progress).views])
            takes.append(performance_of(clip, track))
    # A few seconds of one shot say less of how someone speaks than all that was heard before.
    manner = earlier.manner if earlier else learn_manner(takes, progress).to_arrays()
    library = Library.of(views, manner=manner)
    name = f"person{person.number}-{digest(library.digest, manner['sizes'])[:8]}{SUFFIX}"
    save_library(library, folder / name)
    person.library = name
    person.gathered += [each.picture for each in new]
