"""Clips with known motion: a photo laid on the mask, then turned, lit and made to speak."""

from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from lipdub.core.face.landmarks import LIPS_INNER, LIPS_OUTER, LOWER_LIP_ROWS, UPPER_LIP_ROWS
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.pose import Pose
from lipdub.core.face.surface import surface
from lipdub.core.media import open_clip, open_preview_writer
from lipdub.core.track.pins.points import PIN_NAMES, Pins
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.core.track.track import FaceTrack

RATE, PERIOD = 25, 100
BACKDROP, CAVITY, TEETH = (200, 205, 205), (35, 14, 16), (215, 205, 185)
LIGHT = np.array([0.3, 0.3, 0.9])
EIGHT_PINS = (
    *("right_eye_outer", "left_eye_outer", "nose_tip", "chin"),
    *("right_mouth_corner", "left_mouth_corner", "upper_lip_inner", "lower_lip_inner"),
)
TWELVE_PINS = (*EIGHT_PINS, "upper_lip_outer", "lower_lip_outer", "right_cheek", "left_cheek")


def motion(face, count, size, span_px, *, yaw_degrees=0.0, sway=1.0, speech=1.0):
    """A track that starts facing the camera with a shut mouth, and repeats every PERIOD."""
    phase = 2 * np.pi * np.arange(count) / PERIOD
    turns = [
        8 * sway * np.sin(2 * phase),
        yaw_degrees * np.sin(phase),
        5 * sway * np.sin(3 * phase),
    ]
    drift = sway * span_px * np.c_[0.15 * np.sin(2 * phase), 0.06 * np.sin(3 * phase)]
    span = span_px * (1 + 0.05 * sway * np.sin(phase))
    pose = Pose.from_angles(np.radians(turns).T, np.array(size) / 2 + drift, span)
    values = np.zeros((count, len(KEY_NAMES)))
    values[:, 0] = (
        speech * np.maximum(-np.cos(9 * phase) + 0.5, 0) * (0.25 + 0.1 * np.sin(4 * phase))
    )
    values[:, 1] = speech * 0.3 * np.sin(5 * phase)
    return FaceTrack(face, np.arange(count) / RATE, pose, values, np.ones(count), (range(count),))


def pins_on(track, frame, names=TWELVE_PINS):
    points = track.points_px(frame)
    return Pins({frame: {PIN_NAMES[name]: tuple(points[PIN_NAMES[name]]) for name in names}})


@dataclass
class Puppet:
    """`face` at `pose` lies on the shut-mouthed face in `photo`."""

    photo: np.ndarray
    face: Face
    pose: Pose

    @classmethod
    def of(cls, photo):
        """From the face in an opened photo."""
        track = track_clip(photo, TrackOptions()).track
        return cls(next(photo.frames()).view8(), Face(track.face.rest), track.pose[0])

    def picture(self, pose, values, size):
        mesh = surface()
        rest = mesh.vertices(self.face.rest)
        placed = pose.to_picture(mesh.vertices(self.face.shape(values)))
        corners = placed[mesh.triangles]
        which = np.full(size[::-1], len(corners), np.int32)
        is_skirt = (mesh.skirt_offset != 0).any(axis=1)[mesh.triangles].any(axis=1)
        outlines = np.round(corners[..., :2] * 16).astype(np.int32)
        for index in np.lexsort((corners[..., 2].mean(axis=1), ~is_skirt)).tolist():
            cv2.fillConvexPoly(which, outlines[index], index, cv2.LINE_8, 4)
        shading = 0.7 + 0.3 * _normals(rest) @ (pose.rotation.T @ LIGHT)
        shading /= 0.7 + 0.3 * _normals(rest) @ LIGHT
        wanted = np.c_[self.pose.project(rest), shading][mesh.triangles]
        flat = np.concatenate([corners[..., :2], np.ones((len(corners), 3, 1))], axis=2)
        maps = np.linalg.solve(flat + 1e-6 * np.eye(3), wanted)
        maps = np.vstack([maps, [[[0, 0, 0], [0, 0, 0], [-9, -9, 1]]]]).astype(np.float32)
        y, x = np.indices(size[::-1], np.float32)
        u, v, light = (
            maps[:, 0, k].take(which) * x
            + maps[:, 1, k].take(which) * y
            + maps[:, 2, k].take(which)
            for k in range(3)
        )
        image = cv2.remap(self.photo, u, v, cv2.INTER_LINEAR, borderValue=BACKDROP)
        image = cv2.multiply(image, cv2.merge([np.clip(light, 0.3, 1.5)] * 3), dtype=cv2.CV_8U)
        _paint_mouth(image, placed[:, :2], float(pose.span_px))
        return image

    def film(self, path, track, size, *, grey=False, grain=2.0):
        """Write `track` as a compressed video with grain, and open it."""
        noise = np.random.default_rng(0).normal(0, grain, (size[1] + 64, size[0], 3)).astype("f4")
        picture = cache(lambda index: self.picture(track.pose[index], track.values[index], size))
        with open_preview_writer(path, *size, RATE) as writer:
            for index in range(len(track.values)):
                image = picture(index % PERIOD)
                image = cv2.add(image, noise[index * 7 % 64 :][: size[1]], dtype=cv2.CV_8U)
                writer.write(cv2.merge([image[..., 1]] * 3) if grey else image)
        return open_clip(path)

    def at_span(self, span_px):
        """The same puppet with its photo at the size that it will be filmed at."""
        zoom = span_px / float(self.pose.span_px)
        photo = cv2.resize(self.photo, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        origin = (self.pose.origin_px + 0.5) * zoom - 0.5
        return Puppet(photo, self.face, replace(self.pose, origin_px=origin, span_px=span_px))


def distances_to_ring(points, ring):
    """From each of (n, 2) points to a closed line."""
    sides = np.roll(ring, -1, axis=0) - ring
    offsets = points[:, None] - ring
    along = np.clip((offsets * sides).sum(axis=2) / ((sides**2).sum(axis=1) + 1e-12), 0, 1)
    return np.linalg.norm(offsets - along[..., None] * sides, axis=2).min(axis=1)


def turn_errors_degrees(track, truth):
    """For each frame. Which way is straight ahead is a convention, so one fixed turn is allowed."""
    turns = Rotation.from_matrix(np.swapaxes(truth.pose.rotation, 1, 2) @ track.pose.rotation)
    return np.degrees((turns * turns.mean().inv()).magnitude())


def edge_errors_percent(track, truth):
    """(frames, 2): the mean miss of the outer and of the inner edge, over the eye span."""
    pairs = zip(track.points_px(slice(None)), truth.points_px(slice(None)), strict=True)
    rings = list(LIPS_OUTER), list(LIPS_INNER)
    misses = [[distances_to_ring(real[r], found[r]).mean() for r in rings] for found, real in pairs]
    return 100 * np.array(misses) / truth.pose.span_px[:, None]


def shake_px(track, truth):
    """The RMS of the part of the lips' error that changes within about half a second."""
    errors = (track.points_px(slice(None)) - truth.points_px(slice(None)))[
        :, LIPS_OUTER + LIPS_INNER
    ]
    return np.sqrt(((errors - gaussian_filter1d(errors, 3, axis=0)) ** 2).sum(axis=2).mean())


def _normals(vertices):
    corners = vertices[surface().triangles]
    faces = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    faces *= np.sign(faces[:, 2:])
    normals = np.zeros_like(vertices) + np.array([0, 0, 1e-9])
    np.add.at(normals, surface().triangles, faces[:, None])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _paint_mouth(image, points, span_px):
    """The dark of the mouth, and upper teeth, with smooth edges."""
    upper, lower = (points[surface().inside[row]] for row in (0, -1))
    if np.linalg.norm(points[UPPER_LIP_ROWS[0][5]] - points[LOWER_LIP_ROWS[0][5]]) < 0.3:
        return
    length = np.linalg.norm(lower - upper, axis=1, keepdims=True) + 1e-9
    tips = upper + (lower - upper) * np.minimum(0.04 * span_px / length, 1)
    low = np.maximum(np.floor(np.vstack([upper, lower]).min(axis=0)).astype(int) - 2, 0)
    high = np.ceil(np.vstack([upper, lower]).max(axis=0)).astype(int) + 2
    part = image[low[1] : high[1], low[0] : high[0]]
    for outline, colour in (([upper, lower[::-1]], CAVITY), ([upper[4:-4], tips[-5:3:-1]], TEETH)):
        cover = np.zeros((8 * part.shape[0], 8 * part.shape[1]), np.uint8)
        cv2.fillPoly(
            cover, [np.round((np.vstack(outline) - low + 0.5) * 8 - 0.5).astype("i4")], 255
        )
        share = cv2.resize(cover, part.shape[1::-1], interpolation=cv2.INTER_AREA)[..., None] / 255
        part[:] = part + share * (np.array(colour) - part)
