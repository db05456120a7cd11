"""What a shot was cut from, as its settings record it. Frames count from the plate's first."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import bpy

from ....core.storage.arrays import digest
from ..current import shot_in

VERSION = 1
_FRAME_DIGITS = 2


class Run(NamedTuple):
    """The file with this `content` plays from frame `first` up to `stop`. It starts at `zero`."""

    content: str
    zero: float
    first: int
    stop: int


@dataclass(frozen=True)
class Origin:
    """`footage` names the actor's file, and `seconds` has its time on each frame of the plate.

    `start` is the plate's first frame, counted from where that file starts on the timeline.
    `speech_file` is the name of what the `speech` was cut into. When the dub was last laid, the
    edit had the frames `shown`, and its strips had the `looks`. The file that it plays starts on
    the frame `played_from`, and was exported with the `keys`. An update that `is_pending` has been
    begun, and not finished.
    """

    footage: str
    rate: str
    start: float
    seconds: tuple[float, ...]
    speech: tuple[Run, ...]
    speech_file: str
    has_translator: bool
    format: str
    shown: tuple[int, ...]
    looks: tuple[str, ...] = ()
    keys: str = ""
    played_from: int = 0
    is_pending: bool = False

    @classmethod
    def of(cls, shot_scene: bpy.types.Scene) -> Origin | None:
        """None for a shot that an earlier LipDub cut, or a newer one."""
        stored = shot_scene.lipdub_settings.strips.origin
        return _parsed(stored) if stored else None

    def store(self, shot_scene: bpy.types.Scene) -> None:
        shot_scene.lipdub_settings.strips.origin = json.dumps({"version": VERSION} | asdict(self))

    def with_plate(self, footage: str, seconds: Iterable[float], before: int) -> Origin:
        """For a plate that has `before` more frames at its head."""
        return replace(
            self,
            footage=footage,
            seconds=tuple(seconds),
            start=self.start - before,
            speech=tuple(
                Run(run.content, run.zero + before, run.first + before, run.stop + before)
                for run in self.speech
            ),
            shown=tuple(index + before for index in self.shown),
            played_from=self.played_from + before,
        )


@lru_cache(maxsize=256)
def _parsed(stored: str) -> Origin | None:
    fields = json.loads(stored)
    if fields.pop("version") > VERSION:
        return None
    fields["speech"] = [Run(*row) for row in fields["speech"]]
    fields |= {name: tuple(rows) for name, rows in fields.items() if isinstance(rows, list)}
    return Origin(**fields)


def keys_name(shot_scene: bpy.types.Scene) -> str:
    """Changes with the artist's edits of a shot's faces."""
    shot = shot_in(shot_scene)
    whole = (rig for rig in (shot.rigs if shot else ()) if rig.state.is_whole)
    return digest(
        *(
            part
            for rig in whole
            for part in (
                rig.values().round(3) + 0.0,
                rig.head_moves(),
                rig.choices,
                rig.state.teeth,
            )
        )
    )


def note_keys(shot_scene: bpy.types.Scene, name: str) -> None:
    """Record the `keys_name` of the take that the shot's dubs now play."""
    if origin := Origin.of(shot_scene):
        replace(origin, keys=name).store(shot_scene)


def heard(speech: Iterable[Run], frames: Collection[int]) -> set[tuple[str, float, int]]:
    """What plays on each of some frames, however it is divided into strips."""
    return {
        (run.content, round(run.zero, _FRAME_DIGITS), index)
        for run in speech
        for index in range(run.first, run.stop)
        if index in frames
    }


def slip_between(old: Iterable[Run], new: Iterable[Run]) -> float:
    """By how many frames all the speech has moved. It is 0 if anything else has changed."""
    was, now = (sorted({run[:2] for run in runs}) for runs in (old, new))
    if [name for name, _ in was] != [name for name, _ in now]:
        return 0.0
    slips = {round(b - a, _FRAME_DIGITS) for (_, a), (_, b) in zip(was, now, strict=True)}
    return slips.pop() if len(slips) == 1 else 0.0
