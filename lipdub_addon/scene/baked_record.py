"""The record, beside a face's textures, of what they were baked from and which are in doubt."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from ...core.errors import InputError
from ...core.storage.files import JsonFormat, read_json, write_json

_FILE, _FORMAT = "baked.json", JsonFormat("baked")


@dataclass
class BakedRecord:
    """By each frame's index: its signature, and the self-check's reasons for doubt, if any."""

    signatures: dict[int, str] = field(default_factory=dict)
    doubts: dict[int, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path) -> BakedRecord:
        try:
            stored = read_json(folder / _FILE, _FORMAT)
            return cls(
                {int(index): name for index, name in stored["frames"].items()},
                {int(index): tuple(why) for index, why in stored.get("doubts", {}).items()},
            )
        except (InputError, KeyError, ValueError, TypeError, AttributeError):
            return cls()  # With no record of what was baked, all of it is baked again.

    def write(self, folder: Path) -> None:
        frames = {str(index): name for index, name in self.signatures.items()}
        doubts = {str(index): list(why) for index, why in self.doubts.items() if why}
        write_json(folder / _FILE, _FORMAT, {"frames": frames, "doubts": doubts}, checksum=True)
