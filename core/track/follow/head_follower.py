"""Follow the head from frame to frame by the picture alone (Cohen 1995, 3.2.1)."""

from __future__ import annotations

import numpy as np

from ...face.model import Face
from ...face.pose import Pose
from ...geometry import smoothstep
from ...media import Frame
from ..motion import step_between, stepped
from ..pins.flat import is_flat
from ..solve.rigid import fit_pose
from ..solve.skull import SkullMatcher, Unwrapped, cell_blend, patch_blend, unwrap

# How far a head may move in one frame from where its speed would take it, as a step.
_SURPRISE = np.array([0.02, 0.02, 0.02, 0.05, 0.05, 0.01])
# A drawing neither nods nor turns.
_FLAT_SURPRISE = _SURPRISE * [1e-4, 1e-4, 1, 1, 1, 1]
_MOMENTUM = 0.6
# The share of the first frame's matches that is left when the face is lost, and when well seen.
_SEEN_SHARE = (0.05, 0.3)


class HeadFollower:
    """Starts on a frame whose pose is known, and is given its neighbours in turn."""

    def __init__(self, face: Face, frame: Frame, pose: Pose) -> None:
        self._cells, self._patches = cell_blend() @ face.rest, patch_blend() @ face.rest
        self._surprise = _FLAT_SURPRISE if is_flat(face) else _SURPRISE
        self._matcher = SkullMatcher()
        self._pose, self._speed = pose, np.zeros(6)
        self._full_weight = self._matcher.match(self._seen(frame, pose), pose.view).weights.sum()

    def step(self, frame: Frame) -> tuple[Pose, float]:
        """The pose in the next frame, and a confidence in it."""
        guess = stepped(self._pose, _MOMENTUM * self._speed)
        matches = self._matcher.match_last(self._seen(frame, guess))
        guess, _ = fit_pose(guess, self._surprise, self._patches, matches)
        matches = self._matcher.match(self._seen(frame, guess), guess.view)
        pose, _ = fit_pose(guess, self._surprise, self._patches, matches)
        self._pose, self._speed = pose, step_between(self._pose, pose)
        # A face with nothing on it to follow cannot be lost either.
        share = (matches.weights.sum() + 0.01) / (self._full_weight + 0.01)
        return pose, float(smoothstep(*_SEEN_SHARE, share))

    def _seen(self, frame: Frame, pose: Pose) -> Unwrapped:
        return unwrap(frame, pose.project(self._cells), float(pose.span_px))
