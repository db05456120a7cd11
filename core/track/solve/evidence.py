"""What the picture adds to the network's landmarks, gathered while the clip is being scanned."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...detect import FaceScan
from ...face import generic
from ...geometry import Array, smoothstep
from ...lips.edges import WORTH_SPAN_PX, LipEdges, read_edges
from ...lips.strips import Strips, cut_strips, mouth_cutout
from ...media import Clip, Frame
from ...progress import Progress
from ..stages import Stages
from .frame_solver import skull_weights, solve_pose
from .skull import Matches, SkullMatcher, cell_blend, patch_blend, unwrap

_BATCH_FRAMES = 16
# Keeps a correction small when few patches have matched.
_CAUTION = 0.03 * np.eye(4)


@dataclass(frozen=True)
class Evidence:
    """One face in `frames`, which follow each other. A stage that did not run leaves None."""

    frames: slice
    matches: Matches | None
    edges: LipEdges | None


class _Watcher:
    """Looks at one face in frame after frame."""

    def __init__(self, stages: Stages, frame: Frame, points: Array, pixel_aspect: float) -> None:
        self.frames = range(frame.index, frame.index)
        self.first_points = points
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

    def look(self, frame: Frame, points: Array) -> None:
        self.frames = range(self.frames.start, frame.index + 1)
        camera = self._camera_from @ points[:, :2]
        (a, b, c), (d, e, f) = (camera[:3] * [self._aspect, -1]).T.tolist()
        view = np.array([b * f - c * e, c * d - a * f, a * e - b * d])
        area = float(np.linalg.norm(view)) + 1e-9
        if "rigid" in self._stages:
            seen = unwrap(frame, self._cells @ (camera + self._correction), area**0.5)
            self._matches.append(self._matcher.match(seen, view / area))
            self._correct(camera, self._matches[-1])
        if self._stages & {"contours", "closure"}:
            mouth = mouth_cutout(frame, points[:, :2], area**0.5)
            self._strips.append(cut_strips(mouth, points[:, :2], area**0.5))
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

    def evidence(self) -> Evidence:
        self._read_strips()
        matches, edges = (zip(*each, strict=True) for each in (self._matches, self._edges))
        return Evidence(
            slice(self.frames.start, self.frames.stop),
            Matches(*map(np.array, matches)) if self._matches else None,
            LipEdges(*map(np.concatenate, edges)) if self._edges else None,
        )


class Gatherer:
    """The scan's `refine` hook. It leaves the landmarks as they are, and keeps what it sees."""

    def __init__(self, stages: Stages, pixel_aspect: float) -> None:
        self.stages, self._aspect = stages, pixel_aspect
        self._watchers: list[_Watcher] = []

    def __call__(self, frame: Frame, points: Array, state: dict[str, Any]) -> Array:
        watcher = state.get("watcher")
        if watcher is None or watcher.frames.stop != frame.index:
            watcher = state["watcher"] = _Watcher(self.stages, frame, points, self._aspect)
            self._watchers.append(watcher)
        watcher.look(frame, points)
        return points

    def evidence_of(self, clip: Clip, face: FaceScan, progress: Progress) -> list[Evidence]:
        """The evidence on one face. Frames that the hook has not seen are read now."""
        unseen = np.isin(np.arange(face.length), face.seen)
        for watcher in self._watching(face):
            unseen[watcher.frames] = False
        if self.stages & {"rigid", "contours", "closure"}:
            state: dict[str, Any] = {}
            for done, frame in enumerate(clip.frames_at(np.flatnonzero(unseen)), 1):
                self(frame, face.seen_points[np.searchsorted(face.seen, frame.index)], state)
                progress("Tracking", done, int(unseen.sum()))
        return [watcher.evidence() for watcher in self._watching(face)]

    def _watching(self, face: FaceScan) -> list[_Watcher]:
        def is_its(watcher: _Watcher) -> bool:
            points = face.points_at(watcher.frames.start)
            return points is not None and np.allclose(points, watcher.first_points, atol=0.01)

        return list(filter(is_its, self._watchers))
