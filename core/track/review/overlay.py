"""The mask and the lip contours drawn over the picture, for checking a track or a fit by eye."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from ...face import generic
from ...face.landmarks import LIPS, LIPS_INNER, LIPS_OUTER
from ...geometry import Array, Box
from ...media import Clip, open_preview_writer
from ...progress import Progress
from ..pins.points import FramePins, Pins
from ..track import FaceTrack

_SURE, _UNSURE = np.array([255, 255, 255]), np.array([255, 40, 40])
_OUTER, _INNER, _PIN = (60, 255, 60), (40, 220, 255), (255, 200, 0)
_MESH_OPACITY = 0.35
# A small clip is enlarged to at least this height, or the lines would hide the face.
_LEAST_HEIGHT_PX = 720
_FRACTION_BITS = 4


@cache
def _mesh_lines() -> Array:
    """Each edge once, but none on the lips, so that the contours can be judged."""
    triangles = generic.triangles()
    edges = np.unique(np.sort(np.c_[triangles.ravel(), np.roll(triangles, 1, 1).ravel()]), axis=0)
    return edges[~np.isin(edges, LIPS).all(axis=1)]


def draw_mask(rgb: Array, points_px: Array, pins: FramePins, confidence: float = 1.0) -> None:
    """Draw (468, 2) points in place. The mesh turns red as confidence falls."""
    whole = Box(0, 0, rgb.shape[1], rgb.shape[0])
    box = Box.around(points_px, 2).intersect(whole)
    if box.width and box.height:
        part = rgb[box.slices_in(whole)]
        fixed = np.round((points_px - box[:2]) * 2**_FRACTION_BITS).astype(np.int32)
        mesh, colour = part.copy(), (_UNSURE + confidence * (_SURE - _UNSURE)).tolist()
        cv2.polylines(mesh, fixed[_mesh_lines()], False, colour, 1, cv2.LINE_AA, _FRACTION_BITS)
        mesh = cv2.addWeighted(mesh, _MESH_OPACITY, part, 1 - _MESH_OPACITY, 0)
        for ring, ink in ((LIPS_OUTER, _OUTER), (LIPS_INNER, _INNER)):
            cv2.polylines(mesh, [fixed[list(ring)]], True, ink, 1, cv2.LINE_AA, _FRACTION_BITS)
        part[:] = mesh
    for x, y in pins.values():
        cv2.circle(rgb, (round(x), round(y)), 4, _PIN, 1, cv2.LINE_AA)


def write_overlay(
    path: Path, clip: Clip, track: FaceTrack, pins: Pins, inputs: Iterable[Path], progress: Progress
) -> None:
    """A video of the clip with square pixels, its own sound and the track drawn on it."""
    zoom = -(-_LEAST_HEIGHT_PX // clip.height)
    size = round(clip.width * clip.pixel_aspect * zoom), clip.height * zoom
    scale = np.array(size) / [clip.width, clip.height]
    sound = clip.path if clip.has_sound else None
    with open_preview_writer(path, *size, clip.rate, sound, inputs) as writer:
        for frame in clip.frames(0, len(track.seconds)):
            rgb, at = np.ascontiguousarray(frame.view8(None, size)), frame.index
            if track.shows(at):
                places = pins.frames.get(at, {}).items()
                pinned = {
                    vertex: tuple((np.array(xy) + 0.5) * scale - 0.5) for vertex, xy in places
                }
                points = (track.points_px(at) + 0.5) * scale - 0.5
                draw_mask(rgb, points, pinned, float(track.confidence[at]))
            writer.write(rgb, frame.seconds)
            progress("Drawing the overlay", at + 1, len(track.seconds))
