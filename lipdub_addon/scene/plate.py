"""A scene's footage: its timing, its files and its sound."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np

from ...core.dub.script import Script
from ...core.errors import InputError
from ...core.geometry import Array
from ...core.media import Clip, open_clip
from .. import compat
from .curves import FIRST_FRAME
from .space import PlateSpace
from .stored import ShotRecord
from .strip_files import utf8_name

_SOUND_STRIP = "LipDub Speech"


def absolute(path: str) -> Path:
    """A Blender path, which may be relative to the open file."""
    return Path(os.path.normpath(bpy.path.abspath(path)))


@lru_cache(maxsize=4)
def _parsed(script: str) -> Script:
    """The panels and the timeline ask for it at every redraw."""
    return Script.from_json(json.loads(script))


@lru_cache(maxsize=4)
def _approved(stored: str) -> Mapping[int, tuple[str, ...]]:
    return {int(index): tuple(names) for index, names in json.loads(stored).items()}


@dataclass(frozen=True)
class Plate:
    """The part of a shot that knows nothing of its faces. Hold none across an undo."""

    scene: bpy.types.Scene

    @property
    def state(self) -> ShotRecord:
        return ShotRecord.of(self.scene)

    @property
    def seconds(self) -> Array:
        """Each frame's time from the first."""
        return self.state.seconds

    @property
    def count(self) -> int:
        return self.state.frame_count

    @property
    def shots(self) -> tuple[range, ...]:
        """The frames between cuts."""
        return tuple(range(a, b) for a, b in pairwise([*self.state.cuts, self.count]))

    @property
    def space(self) -> PlateSpace:
        return PlateSpace(self.state.width, self.state.height, self.state.pixel_aspect)

    @property
    def plate_image(self) -> bpy.types.Image:
        """The footage as the user gave it. Blender keeps its path right when the file moves."""
        if self.state.plate is None:
            raise InputError(f"the plate of the shot '{self.scene.name}' has been deleted")
        return self.state.plate

    @property
    def plate_path(self) -> Path:
        """The video, the photo, or the sequence's folder or pattern."""
        first = absolute(self.plate_image.filepath)
        return first.parent / self.state.pattern if self.state.kind == "sequence" else first

    @property
    def plate_is_missing(self) -> bool:
        image = self.state.plate
        return image is None or not absolute(image.filepath).exists()

    def relocated(self, path: Path) -> Path:
        """Where a file that was named before the shot's folder moved is now."""
        home = self.state.home
        if not home or self.state.plate is None:
            return path
        try:
            from_plate = os.path.relpath(path, home)
        except ValueError:  # Windows has no relative path to another drive.
            return path
        moved = Path(os.path.normpath(absolute(self.plate_image.filepath).parent / from_plate))
        return moved if moved.exists() else path

    @property
    def index(self) -> int:
        """The plate's frame nearest to the playhead, counted from 0."""
        return min(max(self.scene.frame_current - FIRST_FRAME, 0), self.count - 1)

    def face_boxes(self, index: int) -> dict[int, Array]:
        """The left, top, right and bottom in pixels of each face that was found in a frame."""
        rows = self.state.faces.items()
        boxes = {int(number): np.array(row[4 * index : 4 * index + 4]) for number, row in rows}
        return {number: box for number, box in boxes.items() if box.any()}

    def set_face_boxes(self, boxes: Mapping[int, Array]) -> None:
        """Each face's (frames, 4) boxes, all zero where it is absent."""
        self.state.faces = {str(face): own.astype("f4").ravel() for face, own in boxes.items()}

    def face_name(self, number: int) -> str:
        return self.state.names.get(str(number)) or f"Face {number}"

    @property
    def script(self) -> Script:
        return _parsed(self.state.script)

    def set_script(self, script: Script) -> None:
        """Call every rig's `retarget` afterwards."""
        self.state.script = json.dumps(script.to_json())

    @property
    def approved_patches(self) -> Mapping[int, tuple[str, ...]]:
        """By each approved frame's index, the names of the patches that it is delivered with."""
        return _approved(self.state.approved)

    @property
    def approved(self) -> Array:
        """For each frame, whether it is approved."""
        return np.isin(np.arange(self.count), list(self.approved_patches))

    @cached_property
    def clip(self) -> Clip:
        return self.open_plate(self.plate_path)

    def open_plate(self, path: Path) -> Clip:
        """The footage at `path`, which must have this shot's size and length."""
        clip = open_clip(path, None if self.state.kind == "video" else self.state.rate)
        clip = clip.held(self.count) if clip.kind == "photo" == self.state.kind else clip
        found = f"{clip.width}x{clip.height}, {clip.expected_frames} frames"
        wanted = f"{self.space.width}x{self.space.height}, {self.state.expected_frames} frames"
        if found != wanted:
            raise InputError(f"{path}: is {found}, but the shot was tracked on {wanted}")
        return clip

    @property
    def sound(self) -> Path | None:
        stored = self.state.sound
        return absolute(stored.filepath) if stored else None

    def set_sound(self, path: Path | None) -> None:
        """The sound that plays while scrubbing, and goes into the export."""
        strips = compat.strips(self.scene)
        if _SOUND_STRIP in strips:
            strips.remove(strips[_SOUND_STRIP])
        if (earlier := self.state.sound) is not None:
            self.state.sound = None
            if not earlier.users:
                bpy.data.sounds.remove(earlier)
        if path:
            with utf8_name(path) as name:
                sound = strips.new_sound(_SOUND_STRIP, name, 1, FIRST_FRAME).sound
            sound.filepath, self.state.sound = str(path), sound


def data_image(name: str, source: str) -> bpy.types.Image:
    """An image whose values pass through Blender unchanged."""
    image = bpy.data.images.new(name, 1, 1, alpha=True)
    image.source = source
    # By role, since each OpenColorIO configuration has its own names.
    image.colorspace_settings.is_data, image.alpha_mode = True, "CHANNEL_PACKED"
    return image


def is_data_image(image: bpy.types.Image) -> bool:
    return bool(image.colorspace_settings.is_data) and image.alpha_mode == "CHANNEL_PACKED"
