"""A drawn actor whose track is exact, to be filmed in any light and spoilt in any way."""

from dataclasses import replace

import cv2
import numpy as np

from lipdub.core.face.landmarks import LIPS_INNER, LIPS_OUTER, NOSE_BASE
from lipdub.core.face.surface import surface
from lipdub.core.images import as_float, sample
from lipdub.core.media import open_clip
from lipdub.core.mouth.baker import Baker
from lipdub.core.mouth.compose.target import Target
from lipdub.core.mouth.compose.texture import compose_mouth, shown_over
from lipdub.core.mouth.layout import layout
from lipdub.core.mouth.measure.library import Library
from lipdub.core.mouth.measure.observation import Observation
from lipdub.core.mouth.measure.view import View, cut_view
from support.mouths import keyed, track_of

SIZE, SPAN_PX = 400, 100
BACKDROP, SKIN, LIPS = (0.15, 0.3, 0.45), (0.66, 0.48, 0.4), (0.5, 0.22, 0.22)
CAVITY, TEETH = (0.1, 0.04, 0.04), (0.8, 0.76, 0.68)
_FINER = 4


def speech(count, phase=0.0):
    jaw = 0.17 - 0.17 * np.cos(np.arange(count) * 0.6 + phase)
    return keyed(count, Jaw_Open=jaw, Upper_Lip_Open=jaw)


def posed(jaw, yaw_degrees=0.0):
    return track_of(keyed(1, Jaw_Open=jaw, Upper_Lip_Open=jaw), yaw_degrees)


def drawn(track, index=0, blur_px=0.7):
    """The frame as floats."""
    picture = np.full((SIZE, SIZE, 3), BACKDROP, np.float32)
    points = track.points_px(index)

    def paint(outline, colour):
        low = np.floor(outline.min(axis=0)).astype(int) - 1
        width, height = np.ceil(outline.max(axis=0)).astype(int) + 2 - low
        fine = np.round(((outline - low + 0.5) * _FINER - 0.5) * 16).astype(np.int32)
        cover = cv2.fillPoly(np.zeros((height * _FINER, width * _FINER), "f4"), [fine], 1, shift=4)
        part = picture[low[1] : low[1] + height, low[0] : low[0] + width]
        part += (colour - part) * cv2.resize(cover, (width, height), interpolation=3)[..., None]

    paint(cv2.convexHull(points.astype(np.float32))[:, 0], SKIN)
    for side in (-1, 1):
        nostril = np.array([[4, -5], [11, -6], [10, -2], [5, -2]]) * (side, 1)
        paint(points[NOSE_BASE] + nostril, CAVITY)
    paint(points[list(LIPS_OUTER)], LIPS)
    paint(points[list(LIPS_INNER)], CAVITY)
    upper, lower = (surface().blend @ points)[surface().inside[[0, -1]]][:, 4:-4]
    if (lower - upper)[:, 1].max() > 2:
        tips = upper + np.minimum(lower - upper, 4) * (0, 1)
        paint(np.vstack([upper, tips[::-1]]), TEETH)
    grain = np.random.default_rng(index).normal(0, 0.004, (SIZE, SIZE, 1)).astype(np.float32)
    return cv2.GaussianBlur(picture, (0, 0), blur_px) + grain


def view_of(track, picture):
    moves = track.face.shape(track.values[0]) - track.face.rest
    return View("view", picture, track.points_px(0), moves, track.pose.view[0])


def laid_out(track, picture, width, index=0):
    return sample(picture, layout(width).places(track.points_px(index)), cv2.INTER_LINEAR)


def borrowing(track, picture, view, moves=None, shutter=0.0, **wanted):
    """The texels of a frame that borrows `view`, in that view's shape unless `moves` are given."""
    frame = Observation(picture, track.points_px(0), SPAN_PX, track.pose.view[0])
    moves = view.moves if moves is None else moves
    target = Target(track.face.rest, moves, frame.direction, **wanted)
    texture = compose_mouth(frame, target, [(view, 1.0)], shutter=shutter).texture
    return shown_over(laid_out(track, picture, texture.shape[1]), texture)


def filmed(folder, pictures):
    folder.mkdir(exist_ok=True)
    for index, picture in enumerate(pictures):
        cv2.imwrite(
            str(folder / f"{index:03d}.png"), cv2.convertScaleAbs(picture[..., ::-1], alpha=255)
        )
    return open_clip(folder, 25)


def views_of(clip, track):
    return [cut_view(str(f.index), f, track, eight_bit=True) for f in clip.frames()]


def baker_of(clip, track, library=None, **more):
    """It gives the actor the opposite speech."""
    count = len(track.values)
    library = library or Library.of(views_of(clip, track))
    return Baker(clip, track, speech(count, np.pi), np.zeros(count, bool), library, **more)


def unjudged(library, spoil):
    """The library with `spoil` done to each picture, and with no view marked as unfit."""
    views = tuple(replace(view, image=spoil(view)) for view in library.views)
    return replace(library, views=views, faults=("",) * len(views))


def result_of(baker, index):
    """A frame's new texels, and those that it was filmed with."""
    frame = next(baker.clip.frames_at([index]))
    texture = as_float(baker.bake(frame).mouth_texture)
    own = laid_out(baker.track, frame.read(), texture.shape[1], index)
    return shown_over(own, texture), own
