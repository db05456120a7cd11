"""How a shot's strips lie in the edit now, and whether its dub still fits them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import bpy
import numpy as np

from ....core.errors import InputError, LipDubError
from ....core.geometry import Array
from ....core.report import frame_ranges
from . import looks, reading
from .origin import Origin, Run, heard, keys_name
from .selection import (
    ACTOR_TAG,
    SHOT_TAG,
    SPEECH_TAG,
    Strip,
    every_strip,
    file_of,
    file_start,
    frames_of,
    overlap,
    tags_of,
)


@dataclass(frozen=True)
class Piece:
    """A `strip` shows the plate on some `frames`. The plate starts on the frame `start`."""

    strip: Strip
    frames: range
    start: int

    @property
    def indices(self) -> range:
        return range(self.frames.start - self.start, self.frames.stop - self.start)


class Place(NamedTuple):
    """Where a `dub` belongs. With None, there is no strip for these frames yet."""

    dub: Piece | None
    piece: Piece
    frames: range


@dataclass(frozen=True)
class Survey:
    """One shot's strips in one edit. Hold none across a timer tick."""

    origin: Origin
    dubs: list[Strip]
    actors: list[Strip]
    speech: list[Strip]

    @cached_property
    def played(self) -> list[Piece]:
        start = self.origin.played_from
        return [Piece(dub, frames_of(dub), file_start(dub) - start) for dub in self.dubs]

    @cached_property
    def pieces(self) -> list[Piece]:
        """The actor's strips in the plate's order, or the dubs if those are all that is left.

        A dub has one speech, so a second use of the same frames is passed over.
        """
        found = _joined([piece for actor in self.actors if (piece := self._piece_of(actor))])

        def is_dubbed(piece: Piece) -> bool:
            return any(_lies_on(dub, piece) for dub in self.played)

        kept: list[Piece] = []
        for piece in sorted(found or self.played, key=lambda piece: not is_dubbed(piece)):
            if not any(overlap(piece.indices, other.indices) for other in kept):
                kept.append(piece)
        return sorted(kept, key=lambda piece: piece.indices.start)

    def _piece_of(self, actor: Strip) -> Piece | None:
        frames = frames_of(actor)
        if self.origin.has_translator and self.speech:
            frames = max((frames_of(actor, each) for each in self.speech), key=len) or frames
        start = round(reading.zero_of(actor) + self.origin.start)
        return Piece(actor, frames, start) if frames else None

    @cached_property
    def shown(self) -> set[int]:
        return {index for piece in self.pieces for index in piece.indices}

    def plate(self) -> tuple[str, Array, int]:
        """The plate that the edit needs: its footage, its times, and how many more lead it."""
        origin, count = self.origin, len(self.origin.seconds)
        if not self.actors:
            return origin.footage, np.array(origin.seconds), 0
        (footage, *others) = {reading.content_name(file_of(each)) for each in self.actors}
        seconds = dict(enumerate(origin.seconds))
        for piece in self.pieces:
            pictures = reading.pictures_of(piece.strip, piece.frames)
            if pictures.rate != origin.rate:
                raise InputError("the frame rate has changed. Dub the strip anew")
            now = dict(zip(piece.indices, pictures.seconds.tolist(), strict=True))
            step = reading.frame_seconds(piece.strip)
            if any(abs(now[at] - seconds[at]) > 1.5 * step for at in now.keys() & seconds.keys()):
                others.append("")
            seconds = now | seconds
        if others or not self.shown & set(range(count)):
            raise InputError("the strip shows other pictures. Dub it anew")
        known = sorted(seconds)
        every = np.arange(known[0], known[-1] + 1)
        return footage, np.interp(every, known, [seconds[at] for at in known]), -known[0]

    def reaches(self) -> Iterator[Piece]:
        """The pieces, each let out to the next or the plate's end, so that all of it is heard."""
        starts = [0, *(piece.indices.start for piece in self.pieces[1:]), len(self.origin.seconds)]
        for piece, first, stop in zip(self.pieces, starts, starts[1:], strict=False):
            yield replace(piece, frames=range(piece.start + first, piece.start + stop))

    def runs(self) -> tuple[Run, ...]:
        return tuple(
            Run(
                reading.content_name(file_of(strip)),
                reading.zero_of(strip) - piece.start,
                frames.start - piece.start,
                frames.stop - piece.start,
            )
            for piece in self.reaches()
            for strip in self.speech
            if (frames := overlap(frames_of(strip), piece.frames))
        )

    def speech_has_changed(self) -> bool:
        return heard(self.runs(), self.shown) != heard(self.origin.speech, self.shown)

    def places(self) -> tuple[list[Place], list[Strip]]:
        """Where the dubs belong, and those that belong nowhere. An artist's trim stays."""
        trimmed = set(self.origin.shown).difference(*(dub.indices for dub in self.played))
        free, places = list(self.played), []
        wanted = [
            replace(piece, frames=range(piece.start + first - 1, piece.start + last))
            for piece in self.pieces
            for first, last in frame_ranges([at for at in piece.indices if at not in trimmed])
        ]
        in_place = [[dub for dub in free if _lies_on(dub, piece)] for piece in wanted]
        idle = [dub for dub in free if not any(overlap(dub.indices, p.indices) for p in wanted)]
        for number, piece in enumerate(wanted):
            dubs = sorted((d for d in in_place[number] if d in free), key=lambda d: d.frames.start)
            spare = [dub for dub in free if not any(dub in later for later in in_place[number:])]
            spare = [dub for dub in spare if dub in idle or overlap(dub.indices, piece.indices)]
            dubs = dubs or sorted(spare, key=lambda d: len(overlap(d.indices, piece.indices)))[-1:]
            free = [dub for dub in free if dub not in dubs]
            edges = [piece.frames.start, *(dub.frames.start for dub in dubs[1:]), piece.frames.stop]
            takers: list[Piece | None] = [*dubs] or [None]
            places += [Place(d, piece, range(*edges[at : at + 2])) for at, d in enumerate(takers)]
        return places, [dub.strip for dub in free if not dub.strip.mute]

    def looks_of(self, piece: Piece) -> str:
        return looks.name_of(piece.strip, piece.start - self.origin.start)

    def has_new_looks(self, place: Place) -> bool:
        """Whether the original has been graded or moved in the frame, and its dub has not."""
        if place.dub is None or not self.actors:
            return False
        return self.looks_of(place.piece) not in (*self.origin.looks, self.looks_of(place.dub))

    def note_laid(self, shot_scene: bpy.types.Scene) -> None:
        """Record that the dubs now fit these strips."""
        shown = tuple(sorted(self.shown & set(range(len(self.origin.seconds)))))
        names = tuple(map(self.looks_of, self.pieces))
        laid = replace(self.origin, shown=shown, looks=names, played_from=0, is_pending=False)
        laid.store(shot_scene)

    def why_stale(self) -> str | None:
        """A few words, to follow "Stale". It raises if no update could mend the dub."""
        if not all(file_of(strip).exists() for strip in (*self.actors, *self.speech)):
            return None  # Blender says that itself, and what the file holds is not known.
        footage, seconds, _ = self.plate()
        places, left_over = self.places()
        reasons = {
            "its update was not finished": self.origin.is_pending,
            "the footage has changed": footage != self.origin.footage,
            "its original shows more frames": len(seconds) > len(self.origin.seconds),
            "its speech has been removed": not self.speech,
            "its speech has changed": self.speech_has_changed(),
            "its original was moved or trimmed": left_over or not all(map(is_kept, places)),
            "its original looks different": any(map(self.has_new_looks, places)),
        }
        return next((reason for reason, holds in reasons.items() if holds), None)


def is_kept(place: Place) -> bool:
    dub = place.dub
    return dub is not None and (dub.start, dub.frames) == (place.piece.start, place.frames)


def _lies_on(dub: Piece, piece: Piece) -> bool:
    return dub.start == piece.start and bool(overlap(dub.frames, piece.frames))


def _joined(pieces: list[Piece]) -> list[Piece]:
    """A strip that has been split, and not pulled apart, is still one."""
    joined: list[Piece] = []
    for piece in sorted(pieces, key=lambda piece: (piece.start, piece.frames.start)):
        last = joined[-1] if joined else None
        if last and (last.start, last.frames.stop) == (piece.start, piece.frames.start):
            joined[-1] = replace(last, frames=range(last.frames.start, piece.frames.stop))
        else:
            joined.append(piece)
    return joined


def shots_in(edit: bpy.types.Scene) -> dict[str, bpy.types.Scene]:
    """By their tags, the shots whose dubs the edit plays."""
    played = {strip.get(SHOT_TAG) for strip in every_strip(edit)}
    tagged = {scene.lipdub_settings.strips.tag: scene for scene in reversed(bpy.data.scenes)}
    return {tag: scene for tag, scene in tagged.items() if tag in played}


def surveys_of(edit: bpy.types.Scene) -> dict[str, Survey]:
    """By their tags. A shot with no `Origin` has none."""
    strips: defaultdict[tuple[str, str], list[Strip]] = defaultdict(list)
    roles = SHOT_TAG, ACTOR_TAG, SPEECH_TAG
    for strip in every_strip(edit):
        for role in roles if strip.type != "SOUND" or strip.sound else ():
            for tag in tags_of(strip, role):
                strips[role, tag].append(strip)
    origins = {tag: Origin.of(scene) for tag, scene in shots_in(edit).items()}
    return {
        tag: Survey(origin, *(strips[role, tag] for role in roles))
        for tag, origin in origins.items()
        if origin
    }


def stale_dubs(edit: bpy.types.Scene) -> dict[str, str]:
    """Why each stale dub is so, by its shot's tag."""
    reasons, shots = {}, shots_in(edit)
    for tag, survey in surveys_of(edit).items():
        try:
            reason = survey.why_stale()
            if not reason and survey.origin.keys != keys_name(shots[tag]):
                reason = "its shot has fixes that are not exported"
        except LipDubError as error:
            reason = str(error)
        if reason:
            reasons[tag] = reason
    return reasons
