"""A face's speech in the plate's time, which the keyable Time Offset shifts from the driver's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.curves.performance import Label, Performance
from ...core.face.model import INSIDE_COLUMNS
from ...core.face.parameters import MOUTH
from . import curves
from .plate import Plate
from .rig import OFFSET, Rig


@dataclass(frozen=True)
class Clock:
    """Converts between the driver's seconds and the frames on which the lips show them."""

    frames: np.ndarray
    seconds: np.ndarray

    @classmethod
    def of(cls, rig: Rig) -> Clock:
        channel = curves.Channel(rig.dub, f'["{OFFSET}"]')
        return cls.of_plate(rig.plate, curves.read(channel, rig.plate.count))

    @classmethod
    def of_plate(cls, shot: Plate, offsets: np.ndarray | float = 0.0) -> Clock:
        seconds = np.maximum.accumulate(shot.seconds - offsets)
        frames = np.arange(shot.count) + curves.FIRST_FRAME
        # Speech may start before the plate and end after it, so the clock runs on at both ends.
        far, rate = 1e5, shot.scene.render.fps / shot.scene.render.fps_base
        return cls(
            np.r_[frames[0] - far * rate, frames, frames[-1] + far * rate],
            np.r_[seconds[0] - far, seconds, seconds[-1] + far],
        )

    def frame(self, seconds: float) -> float:
        return float(np.interp(seconds, self.seconds, self.frames))

    def time(self, frame: float) -> float:
        return float(np.interp(frame, self.frames, self.seconds))


def keyed_performance(rig: Rig) -> Performance:
    """Dub's mouth as it is keyed, hand edits included, with its phones where the lips show them."""
    shot, clock = rig.plate, Clock.of(rig)
    plate = Clock(clock.frames, np.r_[clock.seconds[0], shot.seconds, clock.seconds[-1]])
    phones = tuple(
        Label(row.text, *(plate.time(clock.frame(t)) for t in (row.start_seconds, row.end_seconds)))
        for row in (rig.performance().phones if rig.has_driver else ())
    )
    values = rig.values()
    mouth, inside = values[:, : len(MOUTH)], values[:, INSIDE_COLUMNS]
    return Performance(shot.seconds, mouth, shot.sound, phones=phones, inside=inside)
