"""Follow the mouth's keys from frame to frame by the picture alone."""

from __future__ import annotations

import numpy as np

from ...face.landmarks import LIPS_OUTER, LOWER_LIP_ROWS, MOUTH_CORNERS, UPPER_LIP_ROWS
from ...face.model import Face
from ...face.parameters import GAP_PER_KEY, MOUTH
from ...face.pose import Pose
from ...geometry import Array
from ...lips import windows
from ...lips.box import MouthBox
from ...lips.edges import edges_in
from ...lips.strips import EDGES
from ...lips.upright import PX_PER_SPAN, UprightMouth
from ...media import Frame
from ..stages import Stages
from .mouth_model import KEY_FREEDOM, MouthModel, Terms
from .synthesis import Synthesis

# How far each kind of evidence usually errs, in pixels of the upright mouth.
_WINDOW_PX, _BOX_PX, _CONTOUR_PX, _SHUT_PX = 1.5, 2.0, 1.5, 0.15
# The network's keys are trusted to this share of their usual freedom.
_GUIDE_SHARE = 0.06
# A mouth strays from its pinned shape this many times as far as it moves in one frame.
_HOME = 1.5
_BOX_POINTS = np.array(
    [MOUTH_CORNERS[0], UPPER_LIP_ROWS[-1][4], MOUTH_CORNERS[1], LOWER_LIP_ROWS[-1][5]]
)
_ON_LIPS = [*UPPER_LIP_ROWS[2][3:8:2], *LOWER_LIP_ROWS[2][3:8:2]]
_ACROSS, _DOWN = np.eye(2)


class MouthFollower:
    """Starts on a frame whose mouth is known, and is given its neighbours in turn."""

    def __init__(self, face: Face, stages: Stages, frame: Frame, pose: Pose, values: Array) -> None:
        self._face, self._stages = face, stages
        self._pinned_values = self._values = values[: len(MOUTH)]
        self._mouth = UprightMouth.cut(frame, pose, face.rest)
        model = MouthModel.seen_in(self._mouth, face, pose)
        self._places = model.at(self._values)
        self._pinned = self._last = Synthesis(self._mouth, model).texture(self._values)
        self._states = windows.MouthStates()
        self._box = MouthBox(self._mouth, self._places[list(LIPS_OUTER)])

    def step(self, frame: Frame, pose: Pose, guide: Array | None = None) -> Array:
        """The mouth's key values in the next frame. `guide` is what the network found there."""
        mouth = UprightMouth.cut(frame, pose, self._face.rest)
        model = MouthModel.seen_in(mouth, self._face, pose)
        if guide is None:
            known = Terms.near(self._values, KEY_FREEDOM)
            known += Terms.near(self._pinned_values, KEY_FREEDOM * _HOME)
        else:
            known = Terms.near(guide[: len(MOUTH)], _GUIDE_SHARE * KEY_FREEDOM)
        if "windows" in self._stages:
            known += self._windows(mouth, model)
        if "contours" in self._stages:
            known += self._boxed(mouth, model, model.at(known.best()))
        values = known.best()
        synthesis = Synthesis(mouth, model) if "synthesis" in self._stages else None
        if synthesis:
            values, cost = synthesis.match(values, self._last, self._pinned, known)
            known += cost
        if self._stages & {"contours", "closure"}:
            values = (known + self._edges(frame, pose, mouth, model, values)).best()
        if synthesis:
            self._last = synthesis.texture(values)
        self._mouth, self._places, self._values = mouth, model.at(values), values
        return values

    def _windows(self, mouth: UprightMouth, model: MouthModel) -> Terms:
        points = np.array(windows.POINTS)
        state = self._states.update(*np.ptp(self._places[list(LIPS_OUTER)], axis=0))
        found, weights = windows.follow_points(self._mouth, mouth, self._places[points], state)
        weights = weights / _WINDOW_PX**2
        sideways = weights * np.isin(points, MOUTH_CORNERS)
        down, across = (np.tile(axis, (len(points), 1)) for axis in (_DOWN, _ACROSS))
        return model.reaching(points, found, down, weights) + model.reaching(
            points, found, across, sideways
        )

    def _boxed(self, mouth: UprightMouth, model: MouthModel, places: Array) -> Terms:
        outline = places[list(LIPS_OUTER)]
        expected = np.r_[outline.min(axis=0), outline.max(axis=0)]
        box, weights = self._box.follow(mouth, self._places[_ON_LIPS], expected)
        directions = np.array([_ACROSS, _DOWN] * 2)
        wanted = places[_BOX_POINTS] + (box - expected)[:, None] * directions
        return model.reaching(_BOX_POINTS, wanted, directions, weights / _BOX_PX**2)

    def _edges(
        self, frame: Frame, pose: Pose, mouth: UprightMouth, model: MouthModel, values: Array
    ) -> Terms:
        points = pose.project(self._face.shape(values))
        wanted = {name: name in self._stages for name in ("contours", "closure")}
        edges = edges_in(frame, points, float(pose.span_px), **wanted)
        vertices, normals = EDGES[:, 1:-1].ravel(), edges.normals_px.reshape(-1, 2)
        start, ahead = mouth.local(points[vertices]), mouth.local(points[vertices] + normals)
        found = start + (ahead - start) * edges.offsets.reshape(-1, 1)
        directions = (ahead - start) / PX_PER_SPAN
        on_edges = model.reaching(
            vertices, found, directions, edges.confidence.ravel() / _CONTOUR_PX**2
        )
        shut = edges.shut[0, len(edges.shut[0]) // 2, None] ** 2 * (PX_PER_SPAN / _SHUT_PX) ** 2
        return on_edges + Terms.of(GAP_PER_KEY[None], np.zeros(1), shut)
