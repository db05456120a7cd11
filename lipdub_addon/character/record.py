"""What an action remembers of its lines, so that a new bake can replace one and lose no edit."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...core.errors import InputError
from ...core.storage.versions import Format
from ..scene.keyframes import keys_of, shapes_of
from .tracks import RECORD

FORMAT = Format[dict[str, Any]]("character's speech")


class BakedLine(NamedTuple):
    """All in frames, with both ends included. `checksum` is of its keys as they were baked."""

    start: int
    first_key: int
    last_key: int
    first_spoken: int
    last_spoken: int
    sound_strip: str = ""
    checksum: int = 0

    def gives_way_to(self, new: BakedLine) -> bool:
        """Whether the two would be said at once."""
        return self.first_spoken <= new.last_spoken and new.first_spoken <= self.last_spoken

    def touches(self, other: BakedLine) -> bool:
        return self.first_key <= other.last_key and other.first_key <= self.last_key

    def holds(self, frames: np.ndarray) -> np.ndarray:
        return (frames >= self.first_key) & (frames <= self.last_key)

    def checksum_of(self, curves: Iterable[bpy.types.FCurve]) -> int:
        total = 0
        for keys in map(keys_of, curves):
            rows = np.round(shapes_of(keys[self.holds(keys["co"][:, 0])]), 3) + 0.0
            total += zlib.crc32(rows.tobytes())
        return total


def read_lines(action: bpy.types.Action) -> list[BakedLine]:
    source = f"the action '{action.name}'"
    try:
        stored = json.loads(action[RECORD])
        stored = FORMAT.upgrade(stored, stored["version"], source)
        return [BakedLine(**each) for each in stored["lines"]]
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{source}: its property {RECORD} is damaged; remove that") from error


def write_lines(action: bpy.types.Action, lines: Iterable[BakedLine]) -> None:
    rows = [line._asdict() for line in lines]
    action[RECORD] = json.dumps({"version": FORMAT.version, "lines": rows})
