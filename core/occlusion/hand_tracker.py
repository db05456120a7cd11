"""Track the hands near a face through one unbroken run of frames."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from ..geometry import Array
from ..media import Clip
from ..track.track import FaceTrack
from .crop import (
    PX_PER_SPAN,
    SIZE_PX,
    crop_to_crop,
    crop_to_plate,
    extract,
    transform_points,
)
from .hand_networks import JointFinder, PalmDetector, Region
from .hand_shape import palm_length

# A wide crop has the face crop's pivot, and holds the whole of a hand that enters the face crop.
_WIDE_PX, _WIDE_PX_PER_SPAN = 320, 68
# The joint network's score at which a track starts, and under which it is lost.
_START_SCORE, _LOST_SCORE = 0.85, 0.5
# A palm is about a span long. Much smaller ones are behind the face, or are an ear or a nose.
_PALM_SPANS = (0.5, 3.0)
# Two hands whose joints are this near, as a share of the palm's length, are one.
_SAME_HAND, _MAX_HANDS = 0.35, 3
# With no palm, a candidate is tried this often as a hand of this size, tilted by these radians.
_RETRY_SECONDS, _HAND_SPANS, _TILTS = 0.25, 2.5, (0, 1, -1)
# A hand that the network loses is moved on by optical flow for this long, as through a blur.
_COAST_SECONDS = 0.25
# The network is not run again until some joint has moved this far, or this long has passed.
_STILL_SPANS, _STILL_SECONDS = 0.04, 0.3
# A hand is tracked while one of its joints is within this distance of the face crop.
_NEAR_SPANS = 0.3


@dataclass
class WideCrops:
    """One for each of `indices`, read lazily: without a hand, only a few are ever used."""

    clip: Clip
    track: FaceTrack
    indices: Array
    check_cancel: Callable[[], None]
    _images: dict[int, Array] = field(default_factory=dict)

    def __getitem__(self, row: int) -> Array:
        if row not in self._images:
            self.read(range(len(self.indices)))
        return self._images[row]

    def to_plate(self, row: int) -> Array:
        return crop_to_plate(self.track, self.indices[row], _WIDE_PX, _WIDE_PX_PER_SPAN)

    def read(self, wanted: Iterable[int]) -> None:
        rows = sorted(set(wanted) - set(self._images))
        for row, frame in zip(rows, self.clip.frames_at(self.indices[rows]), strict=True):
            self.check_cancel()
            self._images[row] = extract(frame, self.to_plate(row), _WIDE_PX, cv2.BORDER_CONSTANT)


class HandTracker:
    """Its results are each frame's new hands, as (21, 3) joints in the face crop."""

    def __init__(self, images: WideCrops, face_crop_to_plate: Array) -> None:
        """`face_crop_to_plate` is that of the first frame."""
        self._images, self._seconds = images, images.track.seconds[images.indices]
        self._to_crop = crop_to_crop(images.to_plate(0), face_crop_to_plate)
        self._palms, self._joints = PalmDetector(), JointFinder()
        self._found: list[list[Array]] = [[] for _ in self._seconds]

    def from_palms(self, rows: Sequence[int]) -> list[list[Array]]:
        """Track the hands whose palms are detected in some frames."""
        return self._start((row, each) for row in rows for each in self._palms(self._images[row]))

    def from_candidates(self, centres_px: Mapping[int, Array]) -> list[list[Array]]:
        """Track further hands from the centres of possible occluders in some face crops.

        The detector misses a palm that is edge on, or has the colour of the face behind it.
        """

        def regions() -> Iterator[tuple[int, Region]]:
            tried_seconds = -np.inf
            for row, centre in sorted(centres_px.items()):
                if self._seconds[row] - tried_seconds >= _RETRY_SECONDS:
                    tried_seconds = self._seconds[row]
                    wide_centre = transform_points(centre, cv2.invertAffineTransform(self._to_crop))
                    for tilt in _TILTS:
                        if not self._found[row]:
                            up = np.array([np.sin(tilt), -np.cos(tilt)])
                            yield row, Region(wide_centre, up, _HAND_SPANS * _WIDE_PX_PER_SPAN)

        return self._start(regions())

    def _start(self, regions: Iterable[tuple[int, Region]]) -> list[list[Array]]:
        found, known = self._found, [len(hands) for hands in self._found]
        coasted: list[list[Array]] = [[] for _ in found]
        for row, region in regions:
            if (joints := self._new_hand(row, region, found[row])) is not None:
                found[row].append(joints)
                for step in (1, -1):
                    self._track(joints, row, step, coasted)
            self._images.check_cancel()
        for hands, extrapolated in zip(found, coasted, strict=True):
            for joints in extrapolated:
                if not _is_among(joints, hands):
                    hands.append(joints)
        zoom = PX_PER_SPAN / _WIDE_PX_PER_SPAN
        return [
            [np.c_[transform_points(each[:, :2], self._to_crop), zoom * each[:, 2]] for each in new]
            for new in (hands[count:] for hands, count in zip(found, known, strict=True))
        ]

    def _new_hand(self, row: int, region: Region, known: list[Array]) -> Array | None:
        for other in map(Region.around, known):
            apart = np.linalg.norm(other.centre_px - region.centre_px) / other.size_px
            if apart < _SAME_HAND / 2 and other.up @ region.up > 0.7:
                return None
        if len(known) >= _MAX_HANDS or not self._is_near(region.centre_px, region.size_px / 2):
            return None
        # A palm frames its hand roughly, and the first joints frame it well.
        joints, score = self._joints(self._images[row], region)
        if score > _LOST_SCORE / 2:
            joints, score = self._joints(self._images[row], Region.around(joints))
        is_hand = score > _START_SCORE and self._is_plausible(joints)
        return joints if is_hand and not _is_among(joints, known) else None

    def _track(self, joints: Array, start: int, step: int, coasted: list[list[Array]]) -> None:
        """Track one hand forwards or back, until it leaves, is lost, or is already known."""
        measured, seen_seconds = joints, self._seconds[start]
        for row in range(start + step, len(self._seconds) if step > 0 else -1, step):
            joints = _advect(joints, self._images[row - step], self._images[row])
            unseen_seconds = abs(self._seconds[row] - seen_seconds)
            moved_spans = np.linalg.norm(joints - measured, axis=1).max() / _WIDE_PX_PER_SPAN
            if moved_spans > _STILL_SPANS or unseen_seconds > _STILL_SECONDS:
                self._images.check_cancel()
                located, score = self._joints(self._images[row], Region.around(joints))
                if score > _LOST_SCORE and self._is_plausible(located):
                    joints, measured, seen_seconds = located, located, self._seconds[row]
                elif unseen_seconds > _COAST_SECONDS + _STILL_SECONDS * (
                    moved_spans < _STILL_SPANS
                ):
                    return
                else:
                    coasted[row].append(joints)
                    continue
            if _is_among(joints, self._found[row]) or len(self._found[row]) >= _MAX_HANDS:
                return
            self._found[row].append(joints)

    def _is_near(self, points_px: Array, margin_px: float = 0.0) -> bool:
        offsets = np.abs(transform_points(points_px, self._to_crop) - SIZE_PX / 2).max(axis=-1)
        radius = SIZE_PX / 2 + PX_PER_SPAN * (_NEAR_SPANS + margin_px / _WIDE_PX_PER_SPAN)
        return bool(offsets.min() < radius)

    def _is_plausible(self, joints: Array) -> bool:
        spans = palm_length(joints) / _WIDE_PX_PER_SPAN
        return _PALM_SPANS[0] < spans < _PALM_SPANS[1] and self._is_near(joints[:, :2])


def _is_among(joints: Array, hands: list[Array]) -> bool:
    distances = (np.linalg.norm((joints - other)[:, :2], axis=1).mean() for other in hands)
    return any(distance < _SAME_HAND * palm_length(joints) for distance in distances)


def _advect(joints: Array, before: Array, after: Array) -> Array:
    """The joints in the next image, by a robust similarity fit to their optical flow."""
    old, new = (cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in (before, after))
    points = joints[:, :2].astype(np.float32)
    moved, is_found, _ = cv2.calcOpticalFlowPyrLK(old, new, points, None, winSize=(17, 17))
    if (kept := is_found[:, 0] > 0).sum() < 4:
        return joints
    motion, _ = cv2.estimateAffinePartial2D(points[kept], moved[kept], method=cv2.LMEDS)
    return joints if motion is None else np.c_[transform_points(points, motion), joints[:, 2]]
