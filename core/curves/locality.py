"""Find the frames whose inputs have changed since a solve, and what lies near them."""

from __future__ import annotations

import numpy as np

from ..geometry import Array

UNKNOWN = 0
"""A mark that no frame has, so that its frame counts as changed."""
_STEPS_PER_UNIT = 1e6
# Knuth's multiplier for hashing, which is 2^64 over the golden ratio.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def frame_marks(*inputs: Array) -> Array:
    """A positive int32 hash of each frame's row in the (frames, ...) `inputs`."""
    columns = np.hstack([np.reshape(each, (len(each), -1)) for each in inputs])
    marks = np.zeros(len(columns), np.uint64)
    for column in np.rint(columns.T * _STEPS_PER_UNIT).astype(np.int64).view(np.uint64):
        marks = (marks + column + np.uint64(1)) * _MULTIPLIER
        marks ^= marks >> np.uint64(32)
    return (marks >> np.uint64(33)).astype(np.int32) | 1


def nearest_marked(marked: Array, times: Array) -> Array:
    """The index of each sample's nearest `marked` one. There must be one, and `times` rise."""
    indices = np.flatnonzero(marked)
    return indices[np.rint(np.interp(times, times[indices], np.arange(len(indices)))).astype(int)]


def distance_to(marked: Array, times: Array | None = None) -> Array:
    """How far each sample is from a `marked` one, in `times` or else in samples."""
    times = np.arange(len(marked)) if times is None else times
    if not marked.any():
        return np.full(len(marked), np.inf)
    return np.abs(times - times[nearest_marked(marked, times)])
