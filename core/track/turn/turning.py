"""Carry a track through the frames in which the head is turned. Other tracks pass untouched."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.spatial.transform import Rotation

from ...detect import FaceScan
from ...detect.crops import Canvas, Crop
from ...detect.finder import LEAST_PRESENCE, Finder
from ...detect.networks import Segmenter
from ...detect.turned import turn_degrees
from ...face.generic import distance_to_lips
from ...face.landmarks import LIP_MIDDLES, NOSE_BASE
from ...face.model import CORRECTIVE_COLUMNS
from ...face.parameters import lip_gap
from ...face.pose import Pose
from ...geometry import Array, smoothstep
from ...media import Clip
from ...progress import Progress
from ..motion import overwritten
from ..solve.clip_solver import with_gap
from ..solve.frame_solver import solve_pose
from ..track import FaceTrack, nearest_present, unbroken_runs
from .carrying import GOOD_OUTLINE, carried_by_flow, read_flow, runs_of, vouched_by_flow
from .flow import FlowMeter
from .outline import picture_frame, placed_on
from .seam import seam_offset, seam_scores
from .shapes import face_changes
from .silhouette import find_silhouette, of_the_face, silhouette_near
from .solver import Fit, Sight, agreement, refined

# By the network's reckoning: the turns at which the silhouette starts to count, and counts in full.
_TURNED_DEGREES = (38.0, 50.0)
# The yaw that the networks report, and the true one.
_YAW_DEGREES = ((0, 45, 60, 78, 180), (0, 45, 66, 88, 88))
_EASE_FRAMES = 2
# Past this sine of the yaw, a pose from landmarks is as rough as one without.
_SIDE_ON = 0.96
# And past this one they are too unsure of the mouth's height.
_SEAM_YAW = 0.9
_FIRST_REACHES, _LAST_REACHES = (4, 2.5, 1.5), (3, 2, 1.5, 1, 1)
# Landmarks that the network does not vouch for are often right, and count this much.
_UNSURE_WORTH = 0.4
# The share of the evidence that a lost mask still meets by chance, and that a good fit meets.
_MET = (0.55, 0.8)
_STAGE = "Fitting turned heads"


def through_turns(
    clip: Clip, track: FaceTrack, found: FaceScan, progress: Progress, *, keep_shape: bool
) -> FaceTrack:
    """`track` with the frames fitted in which `found` is turned, be they tracked yet or not."""
    aspect = track.pose.pixel_aspect
    landmarks, sure = found.seen_points * (aspect, 1, 1), found.confidence
    share, runs = np.zeros(found.length), unbroken_runs(sure > 0, track.shots)
    share[found.seen] = smoothstep(*_TURNED_DEGREES, turn_degrees(landmarks))
    if not share.any():
        return track
    for run in runs:
        widened = maximum_filter1d(share[run], _EASE_FRAMES + 1)
        share[run] = gaussian_filter1d(widened, _EASE_FRAMES / 2, mode="nearest")
    share = np.where((sure > 0) & ~track.present, 1, np.round(share, 2))
    track = replace(track, pose=_with_aspect(track.pose, 1.0))
    # The frames on each side of a turn are solved with it, and hold its ends in place.
    frames = np.flatnonzero((maximum_filter1d(share, 3) > 0) & (sure > 0))
    landmarks = landmarks[np.searchsorted(found.seen, frames)]
    starts = {run.start for run in runs}
    sights = [Sight(share[at], track.points_px(at)) for at in frames.tolist()]
    for row, (at, sight) in enumerate(zip(frames, sights, strict=True)):
        sight.follows = row > 0 and frames[row - 1] == at - 1 and at not in starts
        if sure[at] >= LEAST_PRESENCE:
            sight.landmarks, sight.sureness = landmarks[row, :, :2], float(sure[at])

    changes = face_changes(share[found.seen].mean())
    guess = _first_guess(
        track, frames, landmarks, share[frames], changes[: 0 if keep_shape else None]
    )
    guess = _see_silhouettes(clip, frames, sights, guess, progress)
    fit = refined(guess, guess, sights, _FIRST_REACHES)
    _look_again(clip, frames, sights, fit, progress)
    fit, guess = carried_by_flow(fit, guess, sights)
    _look_closely(clip, frames, sights, fit)
    fit = refined(fit, guess, sights, _LAST_REACHES)
    track = _with_fit(track, frames, fit, sights)
    return replace(track, pose=_with_aspect(track.pose, aspect))


def _with_aspect(pose: Pose, aspect: float) -> Pose:
    origin = pose.origin_px * (pose.pixel_aspect / aspect, 1)
    return replace(pose, origin_px=origin, pixel_aspect=aspect)


def _first_guess(
    track: FaceTrack, frames: Array, landmarks: Array, share: Array, changes: Array
) -> Fit:
    """The track so far, or else the rough mask, turned as much further as heads really are."""
    pose, values, rough = track.pose[frames], track.values[frames], ~track.present[frames]
    if rough.any():
        pose = overwritten(pose, rough, solve_pose(landmarks[rough], track.face.rest)[0])
        values[rough] = 0
    values[:, CORRECTIVE_COLUMNS] *= 1 - share[:, None]
    yaw = np.degrees(np.arctan2(-pose.view[:, 0], pose.view[:, 2]))
    further = share * (np.sign(yaw) * np.interp(np.abs(yaw), *_YAW_DEGREES) - yaw)
    turn = Rotation.from_rotvec(further[:, None] * (0, 1, 0), degrees=True).as_matrix()
    turned, anchor = replace(pose, rotation=pose.rotation @ turn), track.face.rest[[NOSE_BASE]]
    origin = pose.origin_px + (pose.project(anchor) - turned.project(anchor))[:, 0]
    return Fit(
        track.face, replace(turned, origin_px=origin), values, changes, np.zeros(len(changes))
    )


def _canvas(clip: Clip) -> Canvas:
    return Canvas(clip.width, clip.height, float(clip.pixel_aspect))


def _see_silhouettes(
    clip: Clip, frames: Array, sights: list[Sight], guess: Fit, progress: Progress
) -> Fit:
    """Give each sight its silhouette. Returns `guess` with its rough poses moved onto them."""
    segmenter, rest, pose = Segmenter(), guess.face.rest, guess.pose[np.arange(len(frames))]
    for row, (frame, sight) in enumerate(zip(clip.frames_at(frames), sights, strict=True)):
        if sight.share:
            centre, span = pose[row].project(rest).mean(axis=0), float(pose.span_px[row])
            sight.silhouette = find_silhouette(segmenter, _canvas(clip), frame, centre, span)
            if sight.landmarks is None or abs(pose.view[row, 0]) > _SIDE_ON:
                placed = placed_on(sight.silhouette, pose[row], rest)
                pose.rotation[row], pose.origin_px[row] = placed.rotation, placed.origin_px
                pose.span_px[row] = placed.span_px
        progress(_STAGE, row + 1, 2 * len(frames))
    return replace(guess, pose=pose)


def _look_again(
    clip: Clip, frames: Array, sights: list[Sight], fit: Fit, progress: Progress
) -> None:
    """Now that the mask is about right, measure the flow at it, and landmarks where none were."""
    finder, meter, face, before = Finder(_canvas(clip)), FlowMeter(_canvas(clip)), fit.shaped, None
    for row, (frame, sight) in enumerate(zip(clip.frames_at(frames), sights, strict=True)):
        if before is not None and sight.follows and sight.share:
            pose = fit.pose[row - 1]
            points = pose.project(face.shape(fit.values[row - 1]))
            sight.field = meter.between(before, frame, points, float(pose.span_px))
        if sight.silhouette is not None:
            mask = fit.pose[row].project(face.shape(fit.values[row])), float(fit.pose.span_px[row])
            sight.silhouette = of_the_face(sight.silhouette, _canvas(clip), frame, *mask)
        if sight.landmarks is None:
            crop = Crop.around_face(fit.pose[row].to_picture(face.shape(fit.values[row])))
            seen = finder.landmarks_in(frame, crop, expose=True)
            sight.landmarks = seen.points[:, :2]
            sight.sureness = max(seen.confidence, _UNSURE_WORTH)
        before = frame
        progress(_STAGE, len(frames) + row + 1, 2 * len(frames))
    read_flow(fit, sights)


def _look_closely(clip: Clip, frames: Array, sights: list[Sight], fit: Fit) -> None:
    """Find the seam of a profile's lips, and the face's edge where the segmenter missed it."""
    face, aspect = fit.shaped, float(clip.pixel_aspect)
    poor = agreement(fit, sights)[:, 0] < GOOD_OUTLINE
    poor &= [sight.share > 0 for sight in sights]
    side_on, scores = np.abs(fit.pose.view[:, 0]) > _SEAM_YAW, {}
    rows = np.flatnonzero(poor | side_on)
    for row, frame in zip(rows, clip.frames_at(frames[rows]), strict=True):
        pose, shape = fit.pose[row], face.shape(fit.values[row])
        if poor[row]:
            seen = _canvas(clip), frame, pose.project(shape), float(pose.span_px)
            sights[row].silhouette = of_the_face(silhouette_near(*seen), *seen)
        elif side_on[row]:
            scores[row] = seam_scores(frame, pose, shape, aspect)
    for run in runs_of(sights):
        scored = [row for row in run if row in scores]
        offset = seam_offset(np.array([scores[row] for row in scored])) if scored else 0.0
        for row in scored:
            pose = fit.pose[row]
            lip_px = pose.project(face.shape(fit.values[row]))[LIP_MIDDLES[0]]
            sights[row].seam_px = lip_px + offset * pose.span_px * picture_frame(pose)[1]


def _with_fit(track: FaceTrack, frames: Array, fit: Fit, sights: list[Sight]) -> FaceTrack:
    values, confidence = track.values.copy(), track.confidence.copy()
    values[frames] = with_gap(fit.values, np.maximum(lip_gap(fit.values), 0))
    met = smoothstep(*_MET, agreement(fit, sights).max(axis=1))
    met = np.maximum(vouched_by_flow(met, fit, sights), 0.01)
    confidence[frames] += [sight.share for sight in sights] * (met - confidence[frames])
    pose = overwritten(_suiting(track, fit), frames, fit.pose)
    nearest = nearest_present(confidence > 0)
    return FaceTrack(
        fit.shaped, track.seconds, pose[nearest], values[nearest], confidence, track.shots
    )


def _suiting(track: FaceTrack, fit: Fit) -> Pose:
    """The track's poses, shifted so that the mouth stays where it was at its new depth."""
    near = smoothstep(0.1, 0.0, distance_to_lips())
    old, new = (np.average(face.rest, 0, near)[None] for face in (track.face, fit.shaped))
    slip = (track.pose.project(old) - track.pose.project(new))[:, 0]
    return replace(track.pose, origin_px=track.pose.origin_px + slip)
