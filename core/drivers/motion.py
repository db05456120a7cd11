"""Head motion, blinks and brows for a photo: the translator's own, or else made up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..curves.performance import Performance
from ..errors import InputError
from ..face.parameters import EXPRESSION, MOUTH, UPPER_FACE
from ..face.pose import Pose
from ..geometry import Array, smoothstep
from ..track.track import FaceTrack
from .idle import IdleMotion, idle_motion
from .video import Filmed

MOTIONS = ("head", "blinks", "brows")
# The head turns on the neck, below and behind the face.
_NECK = np.array([0.0, -0.55, -0.25])
# A photo holds no other side of the head, and hair and neck can only stretch to follow it.
_MOST_RADIANS, _MOST_SHIFT_SPANS = np.radians([4.0, 5.0, 4.0]), 0.05
# Tracked lids seldom quite meet. Between these values they are taken to be closing.
_BLINK = (0.1, 0.45)


class Motion(NamedTuple):
    """For each frame: Dub's (3,) location and angles against Tracked, and the upper face's keys."""

    location: Array
    rotation: Array
    upper_face: Array


def parse_motion(names: str | None) -> frozenset[str]:
    """From a comma-separated list of `MOTIONS`, or "all" or "none"."""
    words = {word.strip() for word in (names or "none").split(",")}
    if unknown := words - {*MOTIONS, "all", "none"}:
        raise InputError(f"'{min(unknown)}' is no motion; give {', '.join(MOTIONS)}, all or none")
    return frozenset(MOTIONS if "all" in words else words - {"none"})


def added_motion(
    wanted: frozenset[str], track: FaceTrack, performance: Performance, filmed: Filmed | None
) -> Motion:
    """The `wanted` ones of `MOTIONS`, on the frames of `track`. The others are zero."""
    count = len(track.seconds)
    if not wanted:
        return Motion(
            np.zeros((count, 3)), np.zeros((count, 3)), np.zeros((count, len(UPPER_FACE)))
        )
    moves = (
        _copied(filmed.track, track.seconds) if filmed else idle_motion(track.seconds, performance)
    )
    head = "head" in wanted
    rotation = _MOST_RADIANS * np.tanh(moves.rotation / _MOST_RADIANS) * head
    shift = _MOST_SHIFT_SPANS * np.tanh(moves.shift / _MOST_SHIFT_SPANS) * head
    turned = Pose.from_angles(rotation, shift, np.ones(count)).rotation @ _NECK
    keys = [("blinks" if "Blink" in key.name else "brows") in wanted for key in UPPER_FACE]
    return Motion(_NECK - turned + np.c_[shift, np.zeros(count)], rotation, moves.upper_face * keys)


def _copied(driver: FaceTrack, seconds: Array) -> IdleMotion:
    """What the translator's head and upper face do, measured from their usual place."""
    pose = driver.pose
    shift = pose.origin_px * (pose.pixel_aspect, -1) / np.median(pose.span_px)
    rows = np.c_[pose.angles, shift, driver.values[:, len(MOUTH) : len(EXPRESSION)]][driver.present]
    rows -= np.median(rows, axis=0)
    rows[:, 5:7] = smoothstep(*_BLINK, rows[:, 5:7].mean(axis=1, keepdims=True))
    moves = np.stack(
        [np.interp(seconds, driver.seconds[driver.present], c) for c in rows.T], axis=1
    )
    return IdleMotion(moves[:, :3], moves[:, 3:5], moves[:, 5:])
