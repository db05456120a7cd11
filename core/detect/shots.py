"""Cuts, dissolves and blank stretches, found from a thumbnail of every frame."""

from itertools import pairwise

import cv2
import numpy as np

from ..geometry import Array

THUMBNAIL = (64, 36)
# Thumbnails are compared at half their size, where small motion hardly shows.
_KEPT = (32, 18)
# A picture with less contrast than this, in 8-bit levels, is black, white or one flat colour.
_BLANK_LEVELS = 1.5
# A change is the RMS difference of two pictures of unit contrast, so fades and flashes make none.
# Unrelated pictures differ by about 1.4.
NEW_SCENE_CHANGE = 0.6
# A jump cut keeps the scene, and shows only as a change far above those of its neighbours.
_JUMP_CHANGE = 0.1
_JUMP_RATIO = 4.0
_NEW_SCENE_RATIO = 2.0
_NEIGHBOURS = 4
# Half the lengths of the dissolves that are looked for, in frames.
_DISSOLVE_RADII = (3, 6, 12, 24)
# In a dissolve the middle picture is a mix of the two ends. This share may be something else.
_DISSOLVE_RESIDUAL = 0.17
# Two lines of subtitles or a name's caption reach over this many rows of the small picture, and
# make at least this share of its change. They leave the middle rows alone, which a cut does not,
# even in a picture that is set in a frame.
_CAPTION_ROWS, _CAPTION_SHARE, _MIDDLE_ROWS = 5, 0.8, (7, 10)


def _normalised(thumbnail: Array) -> Array:
    centred = thumbnail.astype(np.float32).ravel()
    centred -= centred.mean()
    return centred / (np.linalg.norm(centred) + 0.5 * _BLANK_LEVELS * np.sqrt(centred.size))


def _change(first: Array, second: Array) -> float:
    return float(np.linalg.norm(_normalised(first) - _normalised(second)))


def _rows_beside_caption(first: Array, second: Array) -> Array:
    """Every row, but for a band above or below the middle that has nearly all of the change."""
    rows = np.square(first.astype(np.float32) - second).reshape(len(first), -1).sum(axis=1)
    every, bands = np.arange(len(rows)), np.convolve(rows, np.ones(_CAPTION_ROWS), "valid")
    bands[_MIDDLE_ROWS[0] - _CAPTION_ROWS + 1 : _MIDDLE_ROWS[1]] = 0
    if bands.max() <= _CAPTION_SHARE * rows.sum():
        return every
    return np.delete(every, np.arange(_CAPTION_ROWS) + bands.argmax())


def _stands_out(change: float, usual: float) -> bool:
    ratio = _NEW_SCENE_RATIO if change > NEW_SCENE_CHANGE else _JUMP_RATIO
    return change > max(_JUMP_CHANGE, ratio * usual)


def _is_peak(changes: list[float], index: int) -> bool:
    around = changes[:index] + changes[index + 1 :]
    # The largest neighbour is passed over: it may be the other end of a very short shot.
    return _stands_out(changes[index], sorted(around)[-2] if len(around) > 1 else 0.0)


class ShotFinder:
    """Takes thumbnails in order. It warns of a cut at once, and confirms it with hindsight."""

    def __init__(self) -> None:
        self._pictures: list[Array] = []
        self._changes: list[float] = []
        self._blank: list[bool] = []

    @property
    def is_blank(self) -> bool:
        """Whether the latest frame shows nothing at all."""
        return self._blank[-1]

    def add(self, thumbnail: Array) -> float:
        """Take the next frame. Returns the size of the change if it may be a cut, and else 0."""
        picture = cv2.resize(thumbnail, _KEPT, interpolation=cv2.INTER_AREA)
        is_blank = bool(cv2.meanStdDev(thumbnail)[1].max() < _BLANK_LEVELS)
        return self.add_kept(picture, is_blank=is_blank)

    @property
    def kept(self) -> tuple[Array, Array]:
        """What `add_kept` takes for each frame so far, to give them to another finder."""
        return np.array(self._pictures), np.array(self._blank)

    def add_kept(self, picture: Array, *, is_blank: bool) -> float:
        change = _change(self._pictures[-1], picture) if self._pictures else 0.0
        recent = sorted(self._changes[-_NEIGHBOURS:])
        self._pictures.append(picture)
        self._changes.append(change)
        self._blank.append(is_blank)
        # At first nothing is known of the motion, so only a new scene counts.
        usual = recent[-2] if len(recent) == _NEIGHBOURS else NEW_SCENE_CHANGE / _JUMP_RATIO
        return change if _stands_out(change, usual) else 0.0

    def shots(self) -> tuple[range, ...]:
        """Every frame so far, in shots. A blank stretch is a shot of its own."""
        count = len(self._pictures)
        cuts = {
            frame
            for frame in range(1, count)
            if self._blank[frame] != self._blank[frame - 1] or self._is_cut(frame)
        }
        for start, stop in pairwise(sorted({0, count, *cuts})):
            cuts.update(self._dissolves(start, stop))
        return tuple(range(*ends) for ends in pairwise(sorted({0, count, *cuts})))

    def _is_cut(self, frame: int) -> bool:
        first = max(frame - _NEIGHBOURS, 1)
        near = slice(first, frame + 1 + _NEIGHBOURS)
        if not _is_peak(self._changes[near], frame - first) or self._is_flash(frame):
            return False
        # Subtitles often change at a cut, so the rest of the picture decides.
        rows = _rows_beside_caption(self._pictures[frame - 1], self._pictures[frame])
        pictures = [picture[rows] for picture in self._pictures[first - 1 : near.stop]]
        return _is_peak([_change(*pair) for pair in pairwise(pictures)], frame - first)

    def _is_flash(self, frame: int) -> bool:
        """Whether this change leads into, or out of, one odd frame in an unbroken shot."""
        return any(
            _change(self._pictures[odd - 1], self._pictures[odd + 1]) < 0.4 * self._changes[frame]
            for odd in (frame - 1, frame)
            if 0 < odd < len(self._pictures) - 1
        )

    def _dissolves(self, start: int, stop: int) -> list[int]:
        """The middles of the dissolves between two cuts."""
        found = [
            (residual, frame, radius)
            for radius in _DISSOLVE_RADII
            for frame in range(start + radius, stop - radius, max(radius // 6, 1))
            if (residual := self._unmixed_share(frame, radius)) < _DISSOLVE_RESIDUAL
        ]
        middles: list[tuple[int, int]] = []
        for _, frame, radius in sorted(found, key=lambda entry: (-entry[2], entry[0])):
            if all(abs(frame - other) > radius + extent for other, extent in middles):
                middles.append((frame, radius))
        return [frame for frame, _ in middles]

    def _unmixed_share(self, frame: int, radius: int) -> float:
        """How far a frame is from an even mix of those `radius` away, if they are two scenes."""
        before, after = self._pictures[frame - radius], self._pictures[frame + radius]
        travelled = sum(self._changes[frame - radius + 1 : frame + radius + 1])
        if travelled < NEW_SCENE_CHANGE or _change(before, after) < NEW_SCENE_CHANGE:
            return 1.0
        rows = _rows_beside_caption(before, after)
        if _change(before[rows], after[rows]) < NEW_SCENE_CHANGE:
            return 1.0
        mix = cv2.addWeighted(before, 0.5, after, 0.5, 0)
        return float(cv2.norm(self._pictures[frame], mix) / cv2.norm(before, after))
