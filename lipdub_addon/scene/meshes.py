"""One face's Tracked and Dub. The keyframes are the truth, so everything is read from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ...core.errors import InputError
from ...core.face.model import Face
from ...core.geometry import Array
from ...core.storage.arrays import digest
from ...core.track.changes import is_local_fix
from ...core.track.track import FaceTrack
from . import curves, locking, mesh
from .curves import Channel
from .plate import Plate, absolute
from .stored import FaceRecord

CONFIDENCE = "Confidence"
AT_REST = np.array([0, 0, 0, 0, 0, 0, 1, 1, 1.0])
"""The transform of a Dub that has Tracked's head pose."""


@dataclass(frozen=True)
class Meshes:
    """A view of one face's objects. Hold none across an undo."""

    plate: Plate
    dub: bpy.types.Object

    @property
    def state(self) -> FaceRecord:
        return FaceRecord.of(self.dub)

    def _part(self, part: bpy.types.ID | None, role: str) -> bpy.types.ID:
        if part is None:
            raise InputError(f"the {role} of '{self.dub.name}' has been deleted")
        return part

    @property
    def number(self) -> int:
        return self.state.number

    @property
    def tracked(self) -> bpy.types.Object:
        return self._part(self.state.tracked_mesh, "tracked mesh")

    @property
    def window(self) -> bpy.types.Object:
        return self._part(self.state.window_object, "window object")

    @property
    def images(self) -> tuple[bpy.types.Image, bpy.types.Image]:
        """The window's and the mouth's image sequences."""
        return self._part(self.state.window_image, "window image"), self._part(
            self.state.mouth_image, "mouth image"
        )

    @property
    def folder(self) -> Path:
        """Where the textures and the library are. Blender keeps the images' paths up to date."""
        return absolute(self.images[0].filepath).parent

    def point_at(self, folder: Path | str) -> None:
        point_images_at(self.images, folder)

    @property
    def confidence_channel(self) -> Channel:
        return Channel(self.tracked, f'["{CONFIDENCE}"]')

    @property
    def track_channels(self) -> list[Channel]:
        """Tracked's shape keys, its transform and its confidence."""
        own = curves.key_channels(self.tracked), curves.transform_channels(self.tracked)
        return [*own[0], *own[1], self.confidence_channel]

    def track(self, *, with_edits: bool = True) -> FaceTrack:
        """What the actor did, as Tracked is keyed now, or else as the solver left it."""
        face = mesh.read_face(self.tracked)
        read = curves.read_all if with_edits else curves.read_solved
        return self._track_of(face, read(self.track_channels, self.plate.count))

    def _track_of(self, face: Face, keyed: Array) -> FaceTrack:
        plate, count = self.plate, len(mesh.KEYED)
        pose, confidence = plate.space.pose(keyed[:, count:-1]), keyed[:, -1].clip(0, 1)
        values = _in_range(self.tracked, keyed[:, :count])
        return FaceTrack(face, plate.seconds, pose, values, confidence, plate.shots)

    def gathered_keys(self) -> Array:
        """(frames, `track_channels`) values with which the mouth library is cut.

        They are Tracked's own, but for the local fixes that have been made since `note_gathered`.
        """
        face, stored = mesh.read_face(self.tracked), self.state.gathered_keys
        now = curves.read_all(self.track_channels, self.plate.count).astype("f4").astype(float)
        if stored.size != now.size or self.state.gathered_shape != _shape_name(face):
            return now
        stored = stored.reshape(now.shape)
        is_kept = np.array_equal(stored, now) or is_local_fix(
            self._track_of(face, stored), self._track_of(face, now)
        )
        return stored if is_kept else now

    def gathered_track(self) -> FaceTrack:
        return self._track_of(mesh.read_face(self.tracked), self.gathered_keys())

    def note_gathered(self, keys: Array | None = None) -> None:
        """Have the library cut with some `keys`, or else with Tracked as it is keyed now."""
        keys = curves.read_all(self.track_channels, self.plate.count) if keys is None else keys
        self.state.gathered_keys = keys
        self.state.gathered_shape = _shape_name(mesh.read_face(self.tracked))

    def values(self) -> Array:
        """What the actor should do, as Dub is keyed now."""
        mesh.read_face(self.dub)
        blocks = self.dub.data.shape_keys.key_blocks
        keyed = curves.read_all(curves.key_channels(self.dub), self.plate.count)
        return _in_range(self.dub, keyed) * [not blocks[key.name].mute for key in mesh.KEYED]

    @property
    def dub_channels(self) -> list[Channel]:
        """Dub's shape keys, its transform and its switch."""
        own = curves.key_channels(self.dub), curves.transform_channels(self.dub)
        return [*own[0], *own[1], Channel(self.dub, "hide_render")]

    def note_locked(self) -> None:
        """Hold the approved frames to their present keys from now on."""
        locking.note_locked([*self.track_channels, *self.dub_channels], self.plate.approved)

    def _hold(self) -> None:
        if self.plate.approved_patches:
            for each in (self.tracked, self.dub):
                mesh.read_face(each)  # It refuses a mesh that has lost a key.
            locking.hold([*self.track_channels, *self.dub_channels], self.plate.count)

    def unread_layers(self) -> list[str]:
        """Warnings of what moves a mesh unknown to its textures, which follow the F-curves."""
        return [
            f"'{each.name}' has drivers or NLA strips, which the mouth's texture does not follow;"
            " bake them to keyframes"
            for each in (self.tracked, self.dub)
            if any(_has_layers(owner.animation_data) for owner in (each, each.data.shape_keys))
        ]

    def head_moves(self) -> Array:
        """For each frame, whether Dub's head pose differs from Tracked's."""
        transforms = curves.read_all(curves.transform_channels(self.dub), self.plate.count)
        return (np.abs(transforms - AT_REST) > 1e-6).any(axis=1)

    def set_face(self, face: Face) -> None:
        for rig in (self.tracked, self.dub):
            mesh.set_face(rig, face)

    def set_motion(self, track: FaceTrack) -> None:
        """Key a track's pose and values, and keep the face's shape and its mouth library."""
        away = ~track.present
        curves.write_solved(curves.key_channels(self.tracked), track.values, away)
        transforms = self.plate.space.transforms(track.pose)
        curves.write_solved(curves.transform_channels(self.tracked), transforms, away)
        curves.write_solved([self.confidence_channel], track.confidence[:, None], away)
        self._hold()


def _in_range(rig: bpy.types.Object, values: Array) -> Array:
    blocks = [rig.data.shape_keys.key_blocks[key.name] for key in mesh.KEYED]
    return np.clip(values, [b.slider_min for b in blocks], [b.slider_max for b in blocks])


def _shape_name(face: Face) -> str:
    return digest(face.rest.astype("f2"), face.keys.astype("f2"))


def _has_layers(data: bpy.types.AnimData | None) -> bool:
    return data is not None and (
        any(not driver.mute for driver in data.drivers)
        or (data.use_nla and any(track.strips and not track.mute for track in data.nla_tracks))
    )


def point_images_at(images: Sequence[bpy.types.Image], folder: Path | str) -> None:
    """Make a window's and a mouth's image play the textures in `folder`."""
    for image, name in zip(images, ("window", "mouth"), strict=True):
        image.filepath = f"{folder}/{texture_name(name, 0)}"


def texture_name(kind: str, index: int) -> str:
    """The file of the "window" or "mouth" texture for a frame."""
    return f"{kind}.{index + curves.FIRST_FRAME:06d}.tif"
