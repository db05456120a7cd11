"""The page's one video, from whose tiles it draws every view. So all stay in step.

Before is on the left and after on the right. The first row is the whole picture, made smaller.
Each further row is a mouth, in the plate's own pixels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..face.landmarks import LIP_MIDDLES
from ..geometry import Array, Box
from ..media import Clip, Frame, open_preview_writer
from ..track.track import FaceTrack

_PICTURE_PX = (960, 720)
_MOUTH_SPANS = np.array([1.5, 1.125])
# The largest picture that a tablet's H.264 decoder can be relied on to take.
_MOST_PX = (3840, 2160)
_MOST_ROWS = 3
# Tiles start on the codec's blocks, so that none bleeds into the next, and two alike stay alike.
_BLOCK_PX = 16


def mouth_places(track: FaceTrack, values: Array) -> Array:
    """For each frame: the mouth's x and y, the largest span of its run, and a rank.

    The rank is 0 where the face is absent, 1 where it is as filmed, and 2 where `values` change it.
    """
    middle = track.pose.project(track.face.rest[list(LIP_MIDDLES)]).mean(axis=1)
    spans = np.zeros(len(middle))
    for run in track.runs:
        spans[run] = track.pose.span_px[run].max()
    changes = np.abs(values - track.values).max(axis=1) > 1e-5
    return np.c_[middle, spans, track.present * (1 + changes)]


def _blocks(pixels: float) -> int:
    return math.ceil(pixels / _BLOCK_PX) * _BLOCK_PX


@dataclass(frozen=True)
class Tiles:
    """Where everything is in the video. `mouths` has each face's `mouth_places`."""

    picture: tuple[int, int]
    mouth: tuple[int, int]
    rows: int
    aspect: float
    mouths: Mapping[int, Array]

    @classmethod
    def of(cls, clip: Clip, mouths: Mapping[int, Array], span: range) -> Tiles:
        aspect = float(clip.pixel_aspect)
        shown = np.array([clip.width * aspect, clip.height])
        width, height = (
            np.round(shown * min(1, *(_PICTURE_PX / shown))).clip(1).astype(int).tolist()
        )
        places = np.array([own[span.start : span.stop] for own in mouths.values()])
        is_seen = places[..., 3] > 0
        wanted = _MOUTH_SPANS * (places[..., 2] * is_seen).max() / (aspect, 1)
        room = _MOST_PX[0] // 2, (_MOST_PX[1] - _blocks(height)) // _BLOCK_PX * _BLOCK_PX
        across, down = (_blocks(each) for each in np.clip(wanted, 1, room))
        rows = min(int(is_seen.sum(axis=0).max()), _MOST_ROWS, room[1] // down)
        return cls((width, height), (across, down), rows, aspect, mouths)

    @property
    def column_px(self) -> int:
        return _blocks(max(self.picture[0], self.mouth[0]))

    def top_px(self, row: int) -> int:
        return _blocks(self.picture[1]) + row * self.mouth[1]

    def faces_at(self, index: int) -> list[int]:
        """The face in each row: those that change, and then the largest, in order of number."""
        seen = [face for face, own in self.mouths.items() if own[index, 3]]
        seen.sort(key=lambda face: self.mouths[face][index, :1:-1].tolist(), reverse=True)
        return sorted(seen[: self.rows])

    def box(self, face: int, index: int) -> Box:
        """The part of the plate that a face's tile shows, from the tile's top left."""
        x, y, span, _ = self.mouths[face][index]
        size = np.ceil(_MOUTH_SPANS * span / (self.aspect, 1)).clip(1, self.mouth).astype(int)
        return Box(round(x - size[0] / 2), round(y - size[1] / 2), *size.tolist())

    def facts(self, span: range) -> dict[str, Any]:
        """For the page. A frame has for each row its face, its size, and whether it changes."""
        return {
            "picture": self.picture,
            "column": self.column_px,
            "tops": [self.top_px(row) for row in range(self.rows)],
            "aspect": self.aspect,
            "mouths": [
                [
                    [face, *self.box(face, index)[2:], int(self.mouths[face][index, 3] > 1)]
                    for face in self.faces_at(index)
                ]
                for index in span
            ],
        }


@contextmanager
def open_comparison(
    path: Path, clip: Clip, tiles: Tiles
) -> Iterator[Callable[[Frame, Frame], None]]:
    """Gives a function that takes each frame as it was and as it is. The video is silent."""
    width, height = tiles.column_px, tiles.top_px(tiles.rows)

    def column(frame: Frame) -> Array:
        pixels = np.zeros((height, width, 3), np.uint8)
        pixels[: tiles.picture[1], : tiles.picture[0]] = frame.view8(None, tiles.picture)
        for row, face in enumerate(tiles.faces_at(frame.index)):
            box, top = tiles.box(face, frame.index), tiles.top_px(row)
            pixels[top : top + box.height, : box.width] = frame.view8(box)
        return pixels

    with open_preview_writer(path, 2 * width, height, clip.rate, small=True) as writer:
        yield lambda old, new: writer.write(np.hstack([column(old), column(new)]), old.seconds)
