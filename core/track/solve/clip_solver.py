"""Solve a face's shape once over the clip, then its pose and keys in every frame."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...detect.turned import turn_degrees
from ...face.landmarks import NOSE_BASE
from ...face.model import CORRECTIVE_COLUMNS, CORRECTIVES, KEY_NAMES, Face, all_keys
from ...face.parameters import EXPRESSION, INSIDE, MOUTH, lip_gap
from ...face.pose import Pose
from ...geometry import Array, smoothstep
from ...lips.edges import moved_to_edges
from ..motion import overwritten, stacked
from ..track import FaceTrack, nearest_present, unbroken_runs
from . import person
from .evidence import Evidence
from .frame_solver import across_view, face_space, skull_weights, solve_keys, solve_pose
from .rigid import hold_steady
from .smoothing import smooth

# Enough frames to learn a face from, and to solve at once in little memory.
SAMPLE_FRAMES = 400
# A face is learnt from frames turned less than this, or else from its least turned.
_PLAIN_DEGREES = 50.0
# How far the network's points shake on a still face, in spans.
_LANDMARK_NOISE = 0.0012
# A pose from patches has only this share of the network's noise.
_PATCH_NOISE_SHARE = 0.3
_POSE_STIFFNESS, _KEY_STIFFNESS = 12.0, 12.0
# Below this gap a frame is a closure, which smoothing may not open.
_CLOSURE_SPANS = 0.02
# A mean miss on the skull of this many spans means that the landmarks are not this face's.
_LOST_SPANS = 0.08


@dataclass(frozen=True)
class Sightings:
    """(frames, 468, 3) landmarks in pixels, NaN where the face is absent."""

    points: Array
    confidence: Array
    seconds: Array
    shots: tuple[range, ...]
    pixel_aspect: float = 1.0
    evidence: tuple[Evidence, ...] = ()


def solve_track(
    sightings: Sightings, face: Face | None = None, *, keep_keys: bool = False
) -> FaceTrack:
    """Track a face. A given `face` keeps its shape, and with `keep_keys` its way of moving too."""
    sightings = _with_lips_on_edges(sightings)
    present = np.isfinite(sightings.points[:, 0, 0])
    seen = np.flatnonzero(present)
    aspect = sightings.pixel_aspect
    turns = turn_degrees(sightings.points[seen] * (aspect, 1, 1))
    sample = _trusted_sample(
        seen[turns <= max(_PLAIN_DEGREES, turns.min() + 10)], sightings.confidence
    )
    examples = sightings.points[sample].astype(float)
    rest = face.rest if face else person.learn_rest(examples, aspect)

    count, runs = len(present), unbroken_runs(present, sightings.shots)
    placing, values = np.zeros((count, 6)), np.zeros((count, len(KEY_NAMES)))
    for run in runs:
        placing[run] = _steady_pose(sightings, run, rest, is_fitted=face is not None)
    nearest = nearest_present(present)
    pose = _pose_of(placing[nearest], aspect)
    if face is None:
        views = pose[sample].view
        deeper = person.depth_misses(rest, face_space(examples, pose[sample], rest), views)
        rest = rest + deeper[:, None] * views.mean(axis=0)
    learnt, floor = _learn(rest, examples, pose[sample])
    face = face if face and keep_keys else learnt

    confidence = np.zeros(count)
    for run in runs:
        points, seconds = sightings.points[run], sightings.seconds[run]
        values[run], agreement = _steady_keys(points, seconds, pose[run], face, floor)
        confidence[run] = np.clip(sightings.confidence[run] * agreement, 0.01, 1)
    return FaceTrack(face, sightings.seconds, pose, values[nearest], confidence, sightings.shots)


def _with_lips_on_edges(sightings: Sightings) -> Sightings:
    points = sightings.points.copy()
    for evidence in sightings.evidence:
        if evidence.edges is not None:
            points[evidence.frames] = moved_to_edges(points[evidence.frames], evidence.edges)
    return replace(sightings, points=points)


def _trusted_sample(seen: Array, confidence: Array) -> Array:
    trusted = seen[confidence[seen] >= 0.8 * np.median(confidence[seen])]
    return trusted[np.unique(np.linspace(0, len(trusted) - 1, SAMPLE_FRAMES).astype(int))]


def _learn(rest: Array, points: Array, pose: Pose) -> tuple[Face, float]:
    shapes = face_space(points, pose, rest)
    floor = person.gap_floor(shapes)
    shapes = person.remove_floor(shapes, floor)
    keys = person.learn_keys(rest, shapes, pose.view)
    correctives = person.learn_correctives(Face(rest, keys), shapes, pose.view)
    return Face(rest, all_keys(keys, correctives)), floor


def _chunks(count: int) -> list[slice]:
    return [slice(start, start + SAMPLE_FRAMES) for start in range(0, count, SAMPLE_FRAMES)]


def _pose_of(placing: Array, pixel_aspect: float) -> Pose:
    return Pose.from_angles(placing[:, :3], placing[:, 3:5], placing[:, 5], pixel_aspect)


def _steady_pose(sightings: Sightings, run: slice, rest: Array, *, is_fitted: bool) -> Array:
    """Angles, origin and span for each frame of a run.

    The base of the nose is smoothed in place of the origin, which lies deep in the head: there,
    noise in position and in rotation cancel, and smoothing each alone would shake the mouth.
    """
    points, aspect = sightings.points[run], sightings.pixel_aspect
    pose = stacked([solve_pose(points[each], rest, aspect)[0] for each in _chunks(len(points))])
    pose, held_share = _held_by_patches(pose, run, rest, sightings.evidence, is_fitted)
    anchor = rest[[NOSE_BASE]]
    raw = np.c_[np.unwrap(pose.angles, axis=0), pose.project(anchor)[:, 0], pose.span_px]
    span = np.median(raw[:, 5])
    noise = _LANDMARK_NOISE * np.array([3, 3, 2, span, span, 3 * span])
    noise *= 1 - held_share * (1 - _PATCH_NOISE_SHARE)
    placing = smooth(sightings.seconds[run], raw, noise, _POSE_STIFFNESS)
    placing[:, 3:5] -= _pose_of(placing, aspect).project(anchor)[:, 0] - placing[:, 3:5]
    return placing


def _held_by_patches(
    pose: Pose, run: slice, rest: Array, evidence: tuple[Evidence, ...], is_fitted: bool
) -> tuple[Pose, float]:
    """A run's poses corrected by correlation, and the share of its frames where that worked."""
    held = 0.0
    for each in evidence:
        start, stop = max(each.frames.start, run.start), min(each.frames.stop, run.stop)
        if each.matches is not None and stop - start > 1:
            rows = slice(start - run.start, stop - run.start)
            matches = each.matches.rows(start - each.frames.start, stop - each.frames.start)
            steady, trust = hold_steady(pose[rows], rest, matches, is_fitted=is_fitted)
            pose, held = overwritten(pose, rows, steady), held + trust.sum()
    return pose, held / (run.stop - run.start)


def _steady_keys(
    points: Array, seconds: Array, pose: Pose, face: Face, floor: float
) -> tuple[Array, Array]:
    """Key values for each frame, and how well the landmarks agree with the face."""
    correctives = face.keys[CORRECTIVE_COLUMNS].reshape(CORRECTIVES, -1)
    inverse = correctives.T / ((correctives**2).sum(axis=1) + 1e-9)
    rows, agreement = [], []
    for chunk in _chunks(len(points)):
        views = pose[chunk].view
        shapes = person.remove_floor(face_space(points[chunk], pose[chunk], face.rest), floor)
        named = solve_keys(face, shapes, views)
        misses = across_view(shapes - face.shape(named), views)
        rows.append(np.c_[named, person.lip_misses(misses).reshape(len(named), -1) @ inverse])
        skull_miss = np.linalg.norm(misses, axis=2) @ skull_weights()
        agreement.append(smoothstep(_LOST_SPANS, _LOST_SPANS / 4, skull_miss))
    raw = np.pad(np.vstack(rows), ((0, 0), (0, len(INSIDE))))
    reach = np.maximum(np.linalg.norm(face.keys, axis=2).max(axis=1), 1e-6)
    values = smooth(seconds, raw, _LANDMARK_NOISE / 2 / reach, _KEY_STIFFNESS)
    gap, raw_gap = np.maximum(lip_gap(values), 0), np.maximum(lip_gap(raw), 0)
    closing = smoothstep(_CLOSURE_SPANS, _CLOSURE_SPANS / 2, raw_gap)
    return with_gap(values, gap - closing * np.maximum(gap - raw_gap, 0)), np.concatenate(agreement)


def with_gap(values: Array, gap: Array) -> Array:
    """`values` within their ranges, with the jaw and then the lower lip set to make `gap`."""
    named = EXPRESSION[: values.shape[1]]
    values = values.copy()
    values[:, : len(named)] = np.clip(
        values[:, : len(named)], [key.low for key in named], [key.high for key in named]
    )
    for column in (0, 3):
        key = MOUTH[column]
        moved = values[:, column] + (gap - lip_gap(values)) / key.gap
        values[:, column] = np.clip(moved, key.low, key.high)
    return values
