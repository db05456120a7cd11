"""What the picture adds to the network's landmarks, gathered while the clip is being scanned."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...detect import FaceScan
from ...detect.chunks import OVERLAP_FRAMES
from ...face import generic
from ...face.landmarks import EYE_CORNERS
from ...geometry import Array, smoothstep
from ...lips.edges import WORTH_SPAN_PX, LipEdges, read_edges
from ...lips.sections import Sections, cut_sections
from ...lips.strips import Strips, cut_strips, mouth_cutout
from ...media import Clip, Frame
from ...progress import Progress
from ...workers.sharing import Chunk, map_chunks, request_workers
from ...workers.splitting import clip_chunks, reading_seconds
from ..stages import Stages
from .frame_solver import skull_weights, solve_pose
from .seams import Watched, joined
from .skin_flow import SkinFlow, SkinMatcher
from .skull import Matches, SkullMatcher, cell_blend, patch_blend, unwrap

_BATCH_FRAMES = 16
# A core's time for one frame.
_FRAME_SECONDS = 0.003
# Keeps a correction small when few patches have matched.
_CAUTION = 0.03 * np.eye(4)


@dataclass(frozen=True)
class Evidence:
    """One face in `frames`, which follow each other. A stage that did not run leaves None."""

    frames: slice
    matches: Matches | None
    edges: LipEdges | None
    sections: Sections | None = None
    skin: SkinFlow | None = None


class _Watcher:
    """Looks at one face in frame after frame."""

    def __init__(self, stages: Stages, frame: Frame, points: Array, pixel_aspect: float) -> None:
        self.frames = range(frame.index, frame.index)
        self._eyes: list[Array] = []
        self._stages, self._aspect = stages, pixel_aspect
        shape = solve_pose(points[None].astype(float), generic.vertices(), pixel_aspect)[1][0]
        placed, root = np.c_[shape, np.ones(len(shape))], np.sqrt(skull_weights())
        # An affine camera is guess enough to unwrap with, and costs one product.
        self._camera_from = np.linalg.pinv(placed * root[:, None]) * root
        self._cells = cell_blend() @ placed
        self._patches = patch_blend() @ placed
        self._correction = np.zeros((4, 2))
        self._matcher = SkullMatcher()
        self._matches: list[Matches] = []
        self._strips: list[Strips] = []
        self._edges: list[LipEdges] = []
        self._sections: list[Sections] = []
        self._skin_matcher = SkinMatcher()
        self._skin: list[SkinFlow] = []

    def look(self, frame: Frame, points: Array) -> None:
        self.frames = range(self.frames.start, frame.index + 1)
        self._eyes.append(points[list(EYE_CORNERS)])
        camera = self._camera_from @ points[:, :2]
        (a, b, c), (d, e, f) = (camera[:3] * [self._aspect, -1]).T.tolist()
        view = np.array([b * f - c * e, c * d - a * f, a * e - b * d])
        area = float(np.linalg.norm(view)) + 1e-9
        if "rigid" in self._stages:
            seen = unwrap(frame, self._cells @ (camera + self._correction), area**0.5)
            self._matches.append(self._matcher.match(seen, view / area))
            self._correct(camera, self._matches[-1])
        if "skin" in self._stages:
            self._skin.append(self._skin_matcher.match(frame, points[:, :2], camera[:2], area**0.5))
        if self._stages & {"contours", "closure"}:
            mouth = mouth_cutout(frame, points[:, :2], area**0.5)
            self._strips.append(cut_strips(mouth, points[:, :2], area**0.5))
            self._sections.append(cut_sections(frame, points[:, :2], area**0.5))
            if len(self._strips) == _BATCH_FRAMES:
                self._read_strips()

    def _correct(self, camera: Array, matches: Matches) -> None:
        """The network sees too little of a turn. Unwrap the next frame as the patches saw this."""
        weighted = self._patches.T * matches.weights
        misses = matches.places_px - self._patches @ camera
        self._correction = np.linalg.solve(weighted @ self._patches + _CAUTION, weighted @ misses)

    def _read_strips(self) -> None:
        if self._strips:
            wanted = {name: name in self._stages for name in ("contours", "closure")}
            strips = Strips.stack(self._strips)
            edges = read_edges(strips, **wanted)
            # On a small face a sliver of teeth looks like a seam, and the network judges better.
            worth = smoothstep(*WORTH_SPAN_PX, strips.span_px[:, 0])
            self._edges.append(edges._replace(shut=edges.shut * worth))
            self._strips = []

    def watched(self) -> Watched:
        self._read_strips()
        matches, edges = (zip(*each, strict=True) for each in (self._matches, self._edges))
        return Watched(
            self.frames,
            np.array(self._eyes),
            Matches(*map(np.array, matches)) if self._matches else None,
            LipEdges(*map(np.concatenate, edges)) if self._edges else None,
            Sections(*map(np.array, zip(*self._sections, strict=True))) if self._sections else None,
            SkinFlow(*map(np.array, zip(*self._skin, strict=True))) if self._skin else None,
        )


class Gatherer:
    """The scan's `refine` hook. It leaves the landmarks as they are, and keeps what it sees."""

    def __init__(self, stages: Stages, pixel_aspect: float) -> None:
        self.stages, self._aspect = stages, pixel_aspect
        self._watchers: list[_Watcher] = []
        self._adopted: list[Watched] = []

    def __call__(self, frame: Frame, points: Array, state: dict[str, Any]) -> Array:
        watcher = state.get("watcher")
        if watcher is None or watcher.frames.stop != frame.index:
            watcher = state["watcher"] = _Watcher(self.stages, frame, points, self._aspect)
            self._watchers.append(watcher)
        watcher.look(frame, points)
        return points

    def watched(self) -> list[Watched]:
        """All that has been seen, of every face."""
        return [*self._adopted, *(watcher.watched() for watcher in self._watchers)]

    def adopt(self, watched: list[Watched], seam: int) -> None:
        """Take on another gatherer's next chunk of the clip, from the frame `seam` on."""
        self._adopted = joined(self._adopted, watched, seam)

    def evidence_of(self, clip: Clip, face: FaceScan, progress: Progress) -> list[Evidence]:
        """The evidence on each of one face's tracklets.

        One that the hook has not followed from end to end is read now. So the track is the same
        whether or not the scan came from the cache.
        """
        known = self._of(face)
        unseen = [index for frames in face.tracklets if frames not in known for index in frames]
        if self.stages & {"rigid", "contours", "closure", "skin"} and unseen:
            self._adopted += _watch_all(clip, face, np.array(unseen), self.stages, progress)
            known = self._of(face)
        return [
            Evidence(slice(at.start, at.stop), each.matches, each.edges, each.sections, each.skin)
            for at in face.tracklets
            if (each := known.get(at))
        ]

    def _of(self, face: FaceScan) -> dict[range, Watched]:
        def is_its(each: Watched) -> bool:
            points, corners = face.points_at(each.frames.start), list(EYE_CORNERS)
            return points is not None and np.allclose(points[corners], each.eyes[0], atol=0.01)

        return {each.frames: each for each in self.watched() if is_its(each)}


def watch(
    *, clip: Clip, indices: Array, points: Array, starts: Array, stages: Stages, progress: Progress
) -> list[list[Watched]]:
    """A worker's task: the evidence in some frames, for each of which there are landmarks."""
    gatherer, state = Gatherer(stages, float(clip.pixel_aspect)), dict[str, Any]()
    for row, frame in enumerate(clip.frames_at(indices)):
        if frame.index in starts:
            state.clear()
        gatherer(frame, points[row], state)
        progress("Tracking", row + 1, len(indices))
    return [gatherer.watched()]


def _watch_all(
    clip: Clip, face: FaceScan, indices: Array, stages: Stages, progress: Progress
) -> list[Watched]:
    """In the same chunks as the scan."""
    starts = [frames.start for frames in clip_chunks(clip)]
    seams = [0, *(start + OVERLAP_FRAMES for start in starts[1:])]
    chunks = {}
    for start, seam, stop in zip(starts, seams, [*seams[1:], face.length], strict=True):
        some = indices[(indices >= start) & (indices < stop)]
        if len(some):
            points = face.seen_points[np.searchsorted(face.seen, some)]
            arguments = {"clip": clip, "indices": some, "points": points, "stages": stages}
            chunks[seam] = Chunk(arguments | {"starts": face.starts}, len(some))
    request_workers(clip, len(indices) * (_FRAME_SECONDS + reading_seconds(clip)))
    whole: list[Watched] = []
    found = map_chunks(watch, list(chunks.values()), "Tracking", progress)
    for watched, seam in zip(found, chunks, strict=True):
        whole = joined(whole, watched, seam)
    return whole
