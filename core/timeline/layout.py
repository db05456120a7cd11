"""Lay the dubs out on new tracks, so that the cut plays as before but for the lips."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path

import numpy as np

from ..media import open_preview_writer
from .edit import TRACK_NAME, Edit, Event, Link, Marker, MediaFile, NewClip, NewTrack, Transition
from .plan import Planned
from .source_time import SLACK_FRAMES

DOUBT, LEFT_ALONE, NOTE = "YELLOW", "RED", "BLUE"
"""The colours of markers."""


@dataclass(frozen=True)
class Placed:
    """A file whose first frame is at `start` in the cut."""

    file: MediaFile
    start: int

    def has(self, frames: range) -> bool:
        return self.start <= frames.start and frames.stop <= self.start + self.file.frames


def link_of(planned: Planned) -> Link | None:
    if (found := planned.found) is None:
        return None
    return Link(found.source.as_file(found.time.origin, found.time.rate), found.time.first)


class Layout:
    """`dubs` are by the events' numbers. `black` gives a black file of some frames and a size.

    A dub in a dissolve needs the other side on its own track too, or the old lips would show
    through it. That side is a dub, a piece of the neighbour's own media, or black.
    """

    def __init__(
        self,
        edit: Edit,
        plan: Sequence[Planned],
        dubs: Mapping[int, Placed],
        black: Callable[[int, tuple[int, int]], MediaFile],
    ) -> None:
        self._edit, self._plan, self._dubs, self._black = edit, plan, dubs, black
        self.markers: list[Marker] = []
        tracks, top = list[NewTrack](), list[NewClip]()
        dubbed = [each for each in plan if each.event.number in dubs]
        for track, group in groupby(dubbed, lambda each: each.event.track):
            rows = list(group)
            clips = [clip for each in rows for clip in self._clips(each.event)]
            if any(each.is_covered for each in rows):  # Titles must stay in front.
                tracks.append(NewTrack(f"{TRACK_NAME} V{track + 1}", track, _in_order(clips)))
            else:
                top += clips
        tracks += [NewTrack(TRACK_NAME, None, _in_order(top))] * bool(top)
        self.tracks = (replace(tracks[0], name=TRACK_NAME),) if len(tracks) == 1 else tuple(tracks)

    def _clips(self, event: Event) -> list[NewClip]:
        dub, clips = self._dubs[event.number], []
        ends, dissolve = [event.start, event.stop], 0
        for side, transition in enumerate((event.head, event.tail)):
            if transition is None:
                continue
            frames = range(ends[side] - transition.before, ends[side] + transition.after)
            other = self._other_side(event, transition, frames) if dub.has(frames) else None
            if other is None:
                ends[side] = frames.start if side else frames.stop
                text = f"{event.name}: left as filmed in this transition, which cannot be copied"
                self.markers.append(Marker(frames.start, len(frames), text, LEFT_ALONE))
                continue
            ends[side] = cut = frames.start + len(frames) // 2
            dissolve = dissolve if side else len(frames)
            if (like := transition.partner or 0) not in self._dubs:
                piece = range(cut, frames.stop) if side else range(frames.start, cut)
                name = self._edit.events[like - 1].name if like else "Black"
                clips.append(_clip(name, other, piece, like, len(frames) * side))
        if ends[1] > ends[0]:
            clips.append(_clip(f"{event.name} dub", dub, range(*ends), event.number, dissolve))
        return clips

    def _other_side(self, event: Event, transition: Transition, frames: range) -> Placed | None:
        if not transition.is_dissolve or len(frames) < 2 or transition.partner is None:
            return None
        if not transition.partner:
            if event.track or event.is_nested:  # It fades to whatever lies under it.
                return None
            size = self._dubs[event.number].file.size
            return Placed(self._black(len(frames), size), frames.start)
        other = self._dubs.get(transition.partner)
        if other is None:
            planned = self._plan[transition.partner - 1]
            link, pull = link_of(planned), planned.pull
            if not (link and pull) or pull.is_conformed or pull.found.time.rate != self._edit.rate:
                return None
            other = Placed(link.file, planned.event.start - int(link.first + SLACK_FRAMES))
        return other if other.has(frames) else None


def _clip(name: str, placed: Placed, frames: range, like: int, dissolve: int) -> NewClip:
    first = frames.start - placed.start
    return NewClip(name, placed.file, first, frames.start, len(frames), like, dissolve)


def _in_order(clips: list[NewClip]) -> tuple[NewClip, ...]:
    return tuple(sorted(clips, key=lambda clip: clip.start))


def black_file(folder: Path, rate: Fraction, frames: int, size: tuple[int, int]) -> MediaFile:
    """For fades. A file is the only black that every editor reads in every format."""
    path = folder / f"black_{size[0]}x{size[1]}_{frames}at{float(rate):.5g}.mov"
    if not path.is_file():
        with open_preview_writer(path, *size, rate) as writer:
            for _ in range(frames):
                writer.write(np.zeros((size[1], size[0], 3), np.uint8))
    return MediaFile(path, 0, frames, float(rate), size)
