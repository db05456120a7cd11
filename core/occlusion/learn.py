"""Search a clip for what is in front of one face, looking closely only where there is a hint."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import cv2
import numpy as np

from ..face.landmarks import LIPS_OUTER
from ..geometry import Array
from ..media import Clip, Frame
from ..progress import Progress, no_progress
from ..track.track import FaceTrack, unbroken_runs
from ..workers.sharing import Piece, enlist, share
from ..workers.splitting import bounded_pieces, reading_seconds
from .closeup import SIZE_PX, Closeup, closeup_of, filled, in_picture, placement_of
from .hands import HandFollower, wide_to_closeup
from .masks import hint_of, is_borne_out, leaves_the_face, settled_masks
from .memory import Memory
from .model import FaceAppearance, packed
from .resting import with_resting
from .segmenter import cover_odds, features
from .wide_views import WIDE_PX, WIDE_PX_PER_SPAN, WideViews

_STAGE = "Looking for things in front"
# A clip is searched in stretches of at most this many frames, which bounds the memory used.
_STRETCH_FRAMES = 500
_REMEMBERED = 24
# A core's time for a frame with nothing in front.
_FRAME_SECONDS = 0.002
# A frame gets a glance when this long has passed since the last, or sooner if it has changed.
_GLANCE_SECONDS = 0.3
# A change is this many of a coarse close-up's pixels, off the lips, moving by this share.
_COARSE_PX, _CHANGED_PIXELS, _CHANGED_SHARE = 28, 6, 0.2
# Round a hint, palms are sought this often.
_PALM_SECONDS = 0.2


class Errand(Protocol):
    """Other work on the frames, done while the search has them decoded.

    It is a record, so that it can be sent to a worker.
    """

    def __call__(self, clip: Clip, frame: Frame, track: FaceTrack) -> object: ...


def learn_face_appearance(
    clip: Clip, track: FaceTrack, progress: Progress = no_progress
) -> FaceAppearance:
    """Read every frame that shows the face, and keep a mask for each in which it is covered."""
    return search_clip(clip, track, None, progress)[0]


def search_clip(
    clip: Clip, track: FaceTrack, errand: Errand | None, progress: Progress
) -> tuple[FaceAppearance, dict[int, Any]]:
    """Likewise. Also, by frame, whatever the `errand` gave that is not None."""
    present = np.flatnonzero(track.present)
    if clip.kind == "photo":
        present = present[:1]
    starts = present.searchsorted(clip.keyframes).tolist()
    stretches = [present[rows] for rows in bounded_pieces(len(present), starts, _STRETCH_FRAMES)]
    pieces = [
        Piece({"clip": clip, "track": track, "indices": indices, "errand": errand}, len(indices))
        for indices in stretches
        if len(indices)
    ]
    enlist(clip, len(present) * (_FRAME_SECONDS + reading_seconds(clip)))
    masks, fetched = dict[int, Array](), dict[int, Any]()
    for more_masks, more_fetched in share(search_stretch, pieces, _STAGE, progress):
        masks |= more_masks
        fetched |= more_fetched
    return FaceAppearance(track, masks, is_still=clip.kind == "photo"), fetched


def search_stretch(
    *, clip: Clip, track: FaceTrack, indices: Array, errand: Errand | None, progress: Progress
) -> list[tuple[dict[int, Array], dict[int, Any]]]:
    """A worker's task: the packed masks of the covered frames, and what the `errand` gave."""
    closeups, fetched, count = [], {}, len(indices)
    for frame in clip.frames_at(indices):
        closeups.append(closeup_of(frame, track))
        if errand and (found := errand(clip, frame, track)) is not None:
            fetched[frame.index] = found
        progress(_STAGE, len(closeups) // 2, count)
    tick = partial(progress, _STAGE, count // 2, count)
    masks = _Stretch(clip, track, indices, closeups, tick).masks()
    progress(_STAGE, count, count)
    return [({index: packed(mask) for index, mask in masks.items()}, fetched)]


@dataclass
class _Stretch:
    """Some of the frames that show the face. A *row* is a place in `indices`."""

    clip: Clip
    track: FaceTrack
    indices: Array
    closeups: list[Closeup]
    tick: Callable[[], None]
    """Lets the caller cancel."""
    hands: dict[int, list[Array]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.seconds = self.track.seconds[self.indices]
        starts = [shot.start for shot in self.track.shots]
        self.shots = np.searchsorted(starts, self.indices, side="right")
        breaks = (np.diff(self.indices) > 1) | (np.diff(self.shots) > 0)
        self.runs = np.split(np.arange(len(self.indices)), np.flatnonzero(breaks) + 1)

    def masks(self) -> dict[int, Array]:
        """By frame, for those that are covered."""
        glances = [row for run in self.runs for row in self._glances(run)]
        samples = glances[:: len(glances) // _REMEMBERED + 1]
        memory = self._memory(samples, None)
        places = {r: hint_of(self._odds(r, memory), self.closeups[r].points) for r in glances}
        hints = {row: place for row, place in places.items() if place is not None}
        if not hints:
            return {}
        suspect = np.zeros(len(self.indices), bool)
        for run in self.runs:
            apart = np.abs(self.seconds[run, None] - self.seconds[np.intersect1d(list(hints), run)])
            suspect[run] = apart.min(axis=1, initial=np.inf) < 1.5 * _GLANCE_SECONDS
            if suspect[run].any():
                self._find_hands(run, suspect[run], hints, memory)
        suspect[[row for row, hands in self.hands.items() if hands]] = True
        # Now that the hands are known, the memory can be rid of them.
        memory = self._memory(samples, memory)
        masks: dict[int, Array] = {}
        for run in self.runs:
            for rows in (run[part] for part in unbroken_runs(suspect[run])):
                settled = self._settled(rows, memory)
                masks |= dict(zip(self.indices[rows].tolist(), settled, strict=True))
        return {index: mask for index, mask in masks.items() if mask.any()}

    def _settled(self, rows: Array, memory: Memory) -> Array:
        odds, familiar = [], []
        for row in rows.tolist():
            remembered = self._remembered(row, memory)
            odds.append(self._odds_beside(row, remembered))
            familiar.append(memory.familiar(self.closeups[row].rgb, remembered, self.shots[row]))
        closeups, hands = [self.closeups[r] for r in rows], [self.hands[r] for r in rows]
        return settled_masks(closeups, odds, hands, self.seconds[rows], familiar)

    def _glances(self, run: Array) -> list[int]:
        """The rows to look at first, so that not even a hand that flashes past goes unseen."""
        rows, last = [], None
        for row in run.tolist():
            coarse = _coarse(self.closeups[row].rgb)
            if (
                last is None
                or self.seconds[row] - self.seconds[rows[-1]] >= _GLANCE_SECONDS
                or _has_changed(last, coarse, self.closeups[row].points)
            ):
                rows.append(row)
                last = coarse
        return rows

    def _remembered(self, row: int, memory: Memory | None) -> Array:
        if memory and len(memory.closeups) > 1:
            return memory.recall(self.closeups[row].points, self.seconds[row], self.shots[row])
        return self.closeups[row].rgb

    def _odds(self, row: int, memory: Memory | None) -> Array:
        return self._odds_beside(row, self._remembered(row, memory))

    def _odds_beside(self, row: int, remembered: Array) -> Array:
        self.tick()
        odds = cover_odds(features(self.closeups[row], remembered, self.hands.get(row, [])))
        placement = placement_of(self.track, self.indices[row])
        return odds * in_picture(placement, self.clip.width, self.clip.height)

    def _memory(self, rows: list[int], earlier: Memory | None) -> Memory:
        covers = [self._odds(row, earlier) for row in rows]
        return Memory(
            [self.closeups[r] for r in rows], self.seconds[rows], self.shots[rows], covers
        )

    def _find_hands(
        self, run: Array, suspect: Array, hints: dict[int, Array], memory: Memory
    ) -> None:
        first = int(self.indices[run[0]])
        wide = placement_of(self.track, first, WIDE_PX, WIDE_PX_PER_SPAN)
        to_closeup = wide_to_closeup(wide, placement_of(self.track, first))
        is_due = np.diff(self.seconds[run] // _PALM_SECONDS, prepend=-np.inf) > 0
        own = {at: hints[row] for at, row in enumerate(run.tolist()) if row in hints}
        searched = [*np.flatnonzero(suspect & is_due).tolist(), *own]
        views = WideViews(self.clip, self.track, self.indices[run], searched, self.tick)
        follower = HandFollower(views, self.seconds[run], to_closeup)
        traced = follower.follow(suspect & is_due, self.tick)
        guessed = [
            [joints for joints in hands if leaves_the_face(joints, self.closeups[row].points)]
            for row, hands in zip(run, follower.guess(own, self.tick), strict=True)
        ]

        def borne_out(at: int, hands: list[Array]) -> list[Array]:
            odds = self._odds(int(run[at]), memory)
            return [joints for joints in hands if is_borne_out(joints, odds)]

        # When a hand leaves, the joint network may stay behind on the mouth for a while.
        for part in unbroken_runs(np.array([bool(hands) for hands in traced])):
            frames = range(part.start, part.stop)
            for inwards, is_open in (
                (frames, part.start > 0),
                (frames[::-1], part.stop < len(run)),
            ):
                for at in inwards if is_open else ():
                    if borne_out(at, traced[at]):
                        break
                    traced[at] = []
        proved = [hands and borne_out(at, hands) for at, hands in enumerate(guessed)]
        kept = with_resting(guessed, proved, [self.closeups[row].rgb for row in run])
        found = [hands + more for hands, more in zip(traced, kept, strict=True)]
        self.hands |= zip(run.tolist(), found, strict=True)


def _coarse(rgb: Array) -> Array:
    small = cv2.resize(rgb, (_COARSE_PX, _COARSE_PX), interpolation=cv2.INTER_AREA)
    return np.log(small + np.float32(16))


def _has_changed(before: Array, after: Array, points: Array) -> bool:
    points = (points + 0.5) * _COARSE_PX / SIZE_PX - 0.5
    face = filled(cv2.convexHull(points)[:, 0], _COARSE_PX) == 1
    lips = cv2.dilate(filled(points[list(LIPS_OUTER)], _COARSE_PX), None) > 0
    changed = (np.abs(after - before).max(axis=2) > _CHANGED_SHARE) & face & ~lips
    return int(np.count_nonzero(changed[_COARSE_PX // 4 :])) >= _CHANGED_PIXELS
