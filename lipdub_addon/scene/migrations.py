"""Bring a shot that an earlier LipDub saved to today's format, in place.

A step changes only what it must, so the artist's keys, shape keys and nodes stay. It has
`mesh.add_missing_keys` for new shape keys, and `nodes.insert_after` and `nodes.add_input` for
node trees.
"""

from __future__ import annotations

import bpy

from ...core.face.parameters import Parameter
from ...core.storage.versions import Format
from . import mesh
from .shot import Shot
from .stored import KEY, FaceRecord, ShotRecord


def _add_teeth_and_tongue(shot: Shot) -> None:
    """The artist's copies of a Dub get them too, since a copy may take its place."""
    keys = Parameter("Teeth Apart", -1, 1), Parameter("Tongue", 0, 1)
    for dub in (each for each in shot.scene.objects if KEY in each):
        for each in (dub, FaceRecord.of(dub).tracked_mesh):
            if each is not None and each.data.shape_keys:
                mesh.add_missing_keys(each, keys)


SHOT_FORMAT = Format("shot", (_add_teeth_and_tongue,))


def migrate(shot: Shot) -> None:
    """A newer shot is left as it is, and `version_warning` tells of it."""
    if shot.state.version < SHOT_FORMAT.version:
        SHOT_FORMAT.upgrade(shot, shot.state.version, shot.scene.name)
        shot.state.version = SHOT_FORMAT.version


def version_warning(scene: bpy.types.Scene) -> str | None:
    """What to tell the user of a shot that a newer LipDub saved."""
    version = ShotRecord.of(scene).version
    if version <= SHOT_FORMAT.version:
        return None
    return (
        f"the shot '{scene.name}' has format version {version}, and this LipDub knows up to"
        f" {SHOT_FORMAT.version}; it may render wrongly, so install a newer LipDub"
    )
