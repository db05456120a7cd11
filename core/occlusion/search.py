"""Search a clip for one face's occluders: a few frames first, then all those near a candidate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

import cv2
import numpy as np

from ..face.landmarks import LIPS_OUTER
from ..geometry import Array
from ..media import Clip, Frame
from ..progress import Progress
from ..track.track import FaceTrack, unbroken_runs
from ..workers.sharing import Chunk, map_chunks, request_workers
from ..workers.splitting import bounded_chunks, reading_seconds
from .clean_plate import CleanPlate
from .crop import SIZE_PX, FaceCrop, crop_face, polygon_mask
from .hand_shape import draw_hands
from .hand_tracker import HandTracker, WideCrops
from .hand_verification import verified_hands
from .masks import candidate_centre, occlusion_masks
from .matte import OcclusionMasks
from .overlays import overlay_masks
from .segmenter import features, occluder_probability

FrameCallback: TypeAlias = Callable[[Clip, Frame, FaceTrack], object]
"""Other work on the frames while they are decoded. A dataclass, so that workers can be sent it."""

_STAGE = "Looking for things in front"
# A clip is searched in chunks of at most this many frames, which bounds the memory used.
_CHUNK_FRAMES = 500
_CLEAN_PLATE_SAMPLES = 24
# A core's time for a frame with no occluder.
_FRAME_SECONDS = 0.002
# The first pass segments a frame when this long has passed, or sooner if the image has changed.
_SAMPLE_SECONDS = 0.3
# A change is this many of a coarse crop's pixels, off the lips, moving by this share.
_COARSE_PX, _CHANGED_PIXELS, _CHANGED_SHARE = 28, 6, 0.2
# Near a candidate, the palm detector runs this often.
_PALM_SECONDS = 0.2
# A face moves enough in this time to show a watermark, and seldom leaves its place.
_OVERLAY_SECONDS = 4.0


def search_clip(
    clip: Clip, track: FaceTrack, callback: FrameCallback | None, progress: Progress
) -> tuple[OcclusionMasks, dict[int, Any]]:
    """The occlusion masks and, by frame, each result of the `callback` that is not None."""
    present = np.flatnonzero(track.present)[: 1 if clip.kind == "photo" else None]
    starts = present.searchsorted(clip.keyframes).tolist()
    chunks = [present[rows] for rows in bounded_chunks(len(present), starts, _CHUNK_FRAMES)]
    common = {"clip": clip, "track": track, "callback": callback}
    work = [Chunk({**common, "indices": each}, len(each)) for each in chunks if len(each)]
    request_workers(clip, len(present) * (_FRAME_SECONDS + reading_seconds(clip)))
    masks, results = dict[int, Array](), dict[int, Any]()
    for more_masks, more_results in map_chunks(search_chunk, work, _STAGE, progress):
        masks |= more_masks
        results |= more_results
    return OcclusionMasks(track, masks, is_still=clip.kind == "photo"), results


def search_chunk(
    *,
    clip: Clip,
    track: FaceTrack,
    indices: Array,
    callback: FrameCallback | None,
    progress: Progress,
) -> list[tuple[dict[int, Array], dict[int, Any]]]:
    """A worker's task: the packed masks of the occluded frames, and the callback's results."""
    crops, results, count = [], {}, len(indices)
    for frame in clip.frames_at(indices):
        crops.append(crop_face(frame, track))
        if callback and (result := callback(clip, frame, track)) is not None:
            results[frame.index] = result
        progress(_STAGE, len(crops) // 2, count)
    chunk = _Chunk(clip, track, indices, crops, partial(progress, _STAGE, count // 2, count))
    masks = zip(indices.tolist(), chunk.segmented() | chunk.overlays(), strict=True)
    progress(_STAGE, count, count)
    return [({index: np.packbits(mask) for index, mask in masks if mask.any()}, results)]


@dataclass
class _Chunk:
    """Some of the frames that show the face. A *row* is a position in `indices`."""

    clip: Clip
    track: FaceTrack
    indices: Array
    crops: list[FaceCrop]
    check_cancel: Callable[[], None]
    hands: dict[int, list[Array]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.seconds = self.track.seconds[self.indices]
        starts = [shot.start for shot in self.track.shots]
        self.shots = np.searchsorted(starts, self.indices, side="right")
        breaks = (np.diff(self.indices) > 1) | (np.diff(self.shots) > 0)
        self.runs = np.split(np.arange(len(self.indices)), np.flatnonzero(breaks) + 1)

    def overlays(self) -> Array:
        """Each row's mask of lasting graphics, which the segmenter misses if they are faint."""
        counts = [max(round(np.ptp(self.seconds[run]) / _OVERLAY_SECONDS), 1) for run in self.runs]
        windows = (rows for each in map(np.array_split, self.runs, counts) for rows in each)
        return np.concatenate([overlay_masks([self.crops[r] for r in rows]) for rows in windows])

    def segmented(self) -> Array:
        """Each row's mask of hands and other objects."""
        masks = np.zeros((len(self.indices), SIZE_PX, SIZE_PX), bool)
        sampled = [row for run in self.runs for row in self._sample(run)]
        references = sampled[:: len(sampled) // _CLEAN_PLATE_SAMPLES + 1]
        clean = self._clean_plate(references, None)
        centres = {
            r: candidate_centre(self._segment(r, clean), self.crops[r].points) for r in sampled
        }
        candidates = {row: centre for row, centre in centres.items() if centre is not None}
        if not candidates:
            return masks
        suspect = np.zeros(len(self.indices), bool)
        for run in self.runs:
            apart = self.seconds[run, None] - self.seconds[np.intersect1d(list(candidates), run)]
            suspect[run] = np.abs(apart).min(axis=1, initial=np.inf) < 1.5 * _SAMPLE_SECONDS
            if suspect[run].any():
                self._find_hands(run, suspect[run], candidates, clean)
        suspect[[row for row, hands in self.hands.items() if hands]] = True
        # Now that the hands are known, the clean plate can leave them out.
        clean = self._clean_plate(references, clean)
        for rows in (run[part] for run in self.runs for part in unbroken_runs(suspect[run])):
            masks[rows] = self._masks(rows, clean)
        return masks

    def _masks(self, rows: Array, clean: CleanPlate) -> Array:
        probabilities, matches = [], []
        for row in rows.tolist():
            predicted = self._predict(row, clean)
            probabilities.append(self._segment_against(row, predicted))
            matches.append(clean.compare(self.crops[row].rgb, predicted, self.shots[row]))
        crops, hands = [self.crops[r] for r in rows], [self.hands[r] for r in rows]
        explained, recognised = zip(*matches, strict=True)
        return occlusion_masks(
            crops, probabilities, hands, self.seconds[rows], explained, recognised
        )

    def _sample(self, run: Array) -> list[int]:
        """The rows of the first pass, among which is even a hand that flashes past."""
        rows, last = [], None
        for row in run.tolist():
            small = cv2.resize(self.crops[row].rgb, (_COARSE_PX,) * 2, interpolation=cv2.INTER_AREA)
            coarse = np.log(small + np.float32(16))
            if (
                last is None
                or self.seconds[row] - self.seconds[rows[-1]] >= _SAMPLE_SECONDS
                or _has_changed(last, coarse, self.crops[row].points)
            ):
                rows.append(row)
                last = coarse
        return rows

    def _predict(self, row: int, clean: CleanPlate | None) -> Array:
        if clean and len(clean.crops) > 1:
            return clean.predict(self.crops[row].points, self.seconds[row], self.shots[row])
        return self.crops[row].rgb

    def _segment(self, row: int, clean: CleanPlate | None) -> Array:
        return self._segment_against(row, self._predict(row, clean))

    def _segment_against(self, row: int, predicted: Array) -> Array:
        self.check_cancel()
        inputs = features(self.crops[row], predicted, self.hands.get(row, []))
        return occluder_probability(inputs) * self.crops[row].in_plate()

    def _clean_plate(self, rows: list[int], earlier: CleanPlate | None) -> CleanPlate:
        crops, found = [self.crops[r] for r in rows], [self._segment(r, earlier) for r in rows]
        hands = [draw_hands(self.hands.get(row, [])) > 0 for row in rows]
        return CleanPlate(
            crops, self.seconds[rows], self.shots[rows], list(np.maximum(found, hands))
        )

    def _find_hands(
        self, run: Array, suspect: Array, candidates: dict[int, Array], clean: CleanPlate
    ) -> None:
        is_due = np.diff(self.seconds[run] // _PALM_SECONDS, prepend=-np.inf) > 0
        palm_rows = np.flatnonzero(suspect & is_due).tolist()
        centres = {at: candidates[row] for at, row in enumerate(run.tolist()) if row in candidates}
        wide = WideCrops(self.clip, self.track, self.indices[run], self.check_cancel)
        wide.read([*palm_rows, *centres])
        tracker = HandTracker(wide, self.crops[run[0]].to_plate)
        detected, proposed = tracker.from_palms(palm_rows), tracker.from_candidates(centres)
        crops = [self.crops[row] for row in run]
        found = verified_hands(detected, proposed, crops, lambda at: self._segment(run[at], clean))
        self.hands |= zip(run.tolist(), found, strict=True)


def _has_changed(before: Array, after: Array, points: Array) -> bool:
    points = (points + 0.5) * _COARSE_PX / SIZE_PX - 0.5
    face = polygon_mask(cv2.convexHull(points)[:, 0], _COARSE_PX) == 1
    lips = cv2.dilate(polygon_mask(points[list(LIPS_OUTER)], _COARSE_PX), None) > 0
    changed = (np.abs(after - before).max(axis=2) > _CHANGED_SHARE) & face & ~lips
    return int(np.count_nonzero(changed[_COARSE_PX // 4 :])) >= _CHANGED_PIXELS
