"""Bring a shot that an earlier LipDub saved to today's format, in place.

A step changes only what it must, so the artist's keys, shape keys and nodes stay. It has
`mesh.add_missing_keys` for new shape keys, and `nodes.insert_after` for node trees.
"""

from __future__ import annotations

from contextlib import suppress

import bpy

from ...core.errors import InputError
from ...core.face.parameters import Parameter
from ...core.storage.versions import Format
from . import curves, fading, mesh, profile
from .libraries import tracking_name
from .shot import Shot
from .stored import KEY, FaceRecord, ShotRecord


def _add_teeth_and_tongue(shot: Shot) -> None:
    """The artist's copies of a Dub get them too, since a copy may take its place."""
    keys = Parameter("Teeth Apart", -1, 1), Parameter("Tongue", 0, 1)
    for dub in (each for each in shot.scene.objects if KEY in each):
        for each in (dub, FaceRecord.of(dub).tracked_mesh):
            if each is not None and each.data.shape_keys:
                mesh.add_missing_keys(each, keys)


def _add_profile_nodes(shot: Shot) -> None:
    """A tree in which the artist has replaced the nodes that these follow is left to them."""
    for dub in (each for each in shot.scene.objects if KEY in each):
        record = FaceRecord.of(dub)
        for tree in (getattr(modifier, "node_group", None) for modifier in dub.modifiers):
            if projected := tree and _projected_mesh(tree):
                profile.add_to_projection(projected, record.tracked_mesh, record.window_object)
        for material in (slot.material for slot in dub.material_slots if slot.material):
            if sockets := material.node_tree and _mouth_and_skin(material.node_tree):
                profile.add_to_material(*sockets)


def _projected_mesh(tree: bpy.types.NodeTree) -> bpy.types.NodeSocket | None:
    """What leaves the node that drops the idle skirt."""
    for node in tree.nodes:
        is_last = node.parent and node.parent.label.startswith("Drop the idle skirt")
        if is_last and node.bl_idname == "GeometryNodeDeleteGeometry":
            return node.outputs[0]
    return None


def _mouth_and_skin(tree: bpy.types.NodeTree) -> list[bpy.types.NodeSocket]:
    """The colour with the mouth added, and the skin's without it."""
    images = {node.label: node.outputs[0] for node in tree.nodes if node.type == "TEX_IMAGE"}
    for node in tree.nodes:
        is_mouth = node.parent and node.parent.label.startswith("The mouth: adds shading")
        if is_mouth and node.type == "EMISSION" and node.inputs[0].links and "Skin" in images:
            return [node.inputs[0].links[0].from_socket, images["Skin"]]
    return []


def _note_amounts_and_tracking(shot: Shot) -> None:
    """From here on, edits follow Dub Amount and libraries follow Tracked's keys."""
    for dub in (each for each in shot.scene.objects if KEY in each and "Dub Amount" in each):
        amounts = curves.read(curves.Channel(dub, '["Dub Amount"]'), shot.count).clip(0, 1)
        for owner in filter(None, (dub, dub.data.shape_keys)):
            fading.note_amounts(owner, amounts)
    for rig in shot.rigs:
        with suppress(InputError):  # A face that has lost a part is refused when it is used.
            mesh.read_face(rig.tracked)
            rig.state.migrated_tracking = tracking_name(rig)


def _add_keep_acting(shot: Shot) -> None:
    description = "How much of the actor's smile and other expression is kept"
    for dub in (each for each in shot.scene.objects if KEY in each and "Keep Acting" not in each):
        dub["Keep Acting"] = 1.0
        dub.id_properties_ui("Keep Acting").update(
            min=0.0, max=1.0, default=1.0, description=description
        )


SHOT_FORMAT = Format(
    "shot",
    (_add_teeth_and_tongue, _add_profile_nodes, _note_amounts_and_tracking, _add_keep_acting),
)


def migrate(shot: Shot) -> None:
    """A newer shot is left as it is, and `version_warning` tells of it."""
    if shot.state.version < SHOT_FORMAT.version:
        SHOT_FORMAT.upgrade(shot, shot.state.version, shot.scene.name)
        shot.state.version = SHOT_FORMAT.version
    if shot.state.version == SHOT_FORMAT.version:
        _restore_data_role(shot)
        for rig in shot.rigs:
            with suppress(InputError):  # A face that has lost a part is refused when it is used.
                rig.note_inputs()


def _restore_data_role(shot: Shot) -> None:
    """A file holds a colour space's name, which another OpenColorIO configuration may not have."""
    images = [shot.state.plate, shot.state.shown]
    for rig in shot.rigs:
        images += [rig.state.window_image, rig.state.mouth_image]
    for image in filter(None, images):
        if not image.colorspace_settings.name:
            image.colorspace_settings.is_data = True


def version_warning(scene: bpy.types.Scene) -> str | None:
    """What to tell the user of a shot that a newer LipDub saved."""
    version = ShotRecord.of(scene).version
    if version <= SHOT_FORMAT.version:
        return None
    return (
        f"the shot '{scene.name}' has format version {version}, and this LipDub knows up to"
        f" {SHOT_FORMAT.version}; it may render wrongly, so install a newer LipDub"
    )
