"""A dubbed plate in a scene, with its faces."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.geometry import Array
from .curves import FIRST_FRAME
from .plate import Plate, absolute
from .rig import Rig
from .stored import KEY, FaceRecord
from .takes import Take


@dataclass(frozen=True)
class Shot(Plate):
    """A view of a scene that LipDub built. Hold none across an undo."""

    @classmethod
    def of(cls, rig: Rig) -> Shot:
        return cls(rig.plate.scene)

    @property
    def rigs(self) -> list[Rig]:
        """A copy that the artist has made of a Dub, whose name then sorts later, is no face."""
        dubs = sorted((each for each in self.scene.objects if KEY in each), key=lambda o: o.name)
        faces = {FaceRecord.of(dub).order: dub for dub in reversed(dubs)}
        return [Rig(self, faces[order]) for order in sorted(faces)]

    def note_home(self) -> None:
        """Remember the plate's folder, against which `relocated` finds other files."""
        for rig in self.rigs:
            rig.set_library_sources(rig.library_sources)
            rig.state.translator, rig.state.sound = rig.translator, rig.sound
            rig.state.translator_pins = rig.translator_options.pins
        for name, path in self.named_files().items():
            setattr(self.state, name, path)
        self.set_takes(self.takes)
        self.state.home = absolute(self.plate_image.filepath).parent

    @property
    def takes(self) -> list[Take]:
        return [Take.from_json(row).moved(self.relocated) for row in self.state.takes]

    def set_takes(self, takes: Iterable[Take]) -> None:
        self.state.takes = [take.to_json() for take in takes]

    def named_files(self) -> dict[str, Path]:
        stored = {name: getattr(self.state, name) for name in ("music", "finished_mix", "original")}
        return {name: self.relocated(path) for name, path in stored.items() if path}

    def rig(self, number: int) -> Rig | None:
        return next((rig for rig in self.rigs if rig.number == number), None)

    @property
    def face_numbers(self) -> list[int]:
        """Every face that was found or has a rig."""
        return sorted({*map(int, self.state.faces), *(rig.number for rig in self.rigs)})

    def hold_for(self, seconds: Array) -> None:
        """Make a photo's shot last for these frames. Key every rig again afterwards."""
        firsts = {int(face): row[:4] for face, row in self.state.faces.items()}
        self.set_length(seconds)
        self.set_face_boxes({face: np.tile(box, (self.count, 1)) for face, box in firsts.items()})

    def set_length(self, seconds: Array) -> None:
        """Give the shot these frames. Its boxes and its rigs are still to follow."""
        self.state.seconds = seconds
        self.state.expected_frames = len(seconds)
        self.scene.frame_end = FIRST_FRAME + len(seconds) - 1
        self.__dict__.pop("clip", None)
        for rig in self.rigs:
            for node in rig.dub.active_material.node_tree.nodes:
                if node.type == "TEX_IMAGE":
                    node.image_user.frame_duration = len(seconds)

    @property
    def inputs(self) -> list[Path]:
        """The files that an export must never replace."""
        drivers = [
            path for rig in self.rigs for path in (rig.translator, rig.sound, *rig.library_sources)
        ]
        drivers += [path for take in self.takes for path in take.files.values()]
        return [
            *self.clip.files,
            *filter(None, [self.sound, *drivers, *self.named_files().values()]),
        ]
