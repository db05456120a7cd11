"""The page's one video: before beside after, and under them the mouth. So all stay in step."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..face.landmarks import LIP_MIDDLES
from ..geometry import Array, Box
from ..media import Clip, Frame, open_preview_writer
from ..track.track import FaceTrack

_WIDTH_PX, _MOST_HEIGHT_PX, _ZOOM_HEIGHT_PX = 640, 480, 256
_ZOOM_HEIGHT_SPANS = 0.9


def mouth_places(faces: Sequence[tuple[FaceTrack, Array]]) -> Array:
    """For each frame: x, y and span in pixels of the mouth to watch, or zeros if there is none.

    Each face is its track and its new key values. One that changes comes before one that does not.
    """
    rows, ranks = [], []
    for track, values in faces:
        middle = track.pose.project(track.face.rest[list(LIP_MIDDLES)]).mean(axis=1)
        rows.append(np.c_[middle, track.pose.span_px] * track.present[:, None])
        ranks.append(track.present * (1 + (np.abs(values - track.values).max(axis=1) > 1e-5)))
    return np.array(rows)[np.argmax(ranks, axis=0), np.arange(len(rows[0]))]


@contextmanager
def open_comparison(
    path: Path, clip: Clip, mouths: Array, sound: Path | None
) -> Iterator[Callable[[Frame, Frame], None]]:
    """Gives a function that takes each frame as it was and as it is."""
    aspect = float(clip.pixel_aspect)
    zoom = min(_WIDTH_PX / (clip.width * aspect), _MOST_HEIGHT_PX / clip.height)
    width, height = max(round(clip.width * aspect * zoom), 1), max(round(clip.height * zoom), 1)
    margin = (_WIDTH_PX - width) // 2

    def half(frame: Frame) -> Array:
        picture = np.zeros((height + _ZOOM_HEIGHT_PX, _WIDTH_PX, 3), np.uint8)
        picture[:height, margin : margin + width] = frame.view8(None, (width, height))
        x, y, span = mouths[frame.index]
        if span:
            reach = (
                _ZOOM_HEIGHT_SPANS * span / 2 * np.array([_WIDTH_PX / _ZOOM_HEIGHT_PX / aspect, 1])
            )
            box = Box(round(x - reach[0]), round(y - reach[1]), *np.ceil(2 * reach).astype(int))
            picture[height:] = frame.view8(box, (_WIDTH_PX, _ZOOM_HEIGHT_PX))
        return picture

    size = 2 * _WIDTH_PX, height + _ZOOM_HEIGHT_PX
    with open_preview_writer(path, *size, clip.rate, sound, small=True) as writer:
        yield lambda old, new: writer.write(np.hstack([half(old), half(new)]), old.seconds)
