"""Dub's material, which emits the plate from its old place with the new mouth over it."""

from __future__ import annotations

from typing import TypeAlias

import bpy

from ...core.mouth.compose.texture import ADDED_RANGE, ADDED_ZERO, LEAST_ALPHA
from ...core.mouth.compose.window import COVERED_ALPHA
from .. import compat
from .mesh import MOUTH_UV
from .nodes import NodeBuilder
from .profile import HERE, MOVED, SOURCE, add_to_material

UNCHANGED_PASS, SOURCE_PASS = "Unchanged", "Source"

Socket: TypeAlias = bpy.types.NodeSocket


class _Shading(NodeBuilder):
    """Builds a new `material`, whose images are sequences of so many `frames`."""

    def __init__(self, name: str, frames: int) -> None:
        self.material, self._frames = bpy.data.materials.new(name), frames
        self.material.cycles.emission_sampling = "NONE"
        tree = compat.material_tree(self.material)
        tree.nodes.clear()
        super().__init__(tree)

    def read(self, name: str, output: str = "Vector") -> Socket:
        return self.node("ShaderNodeAttribute", attribute_name=name).outputs[output]

    def texture(
        self, image: bpy.types.Image, place: str, label: str, **settings: str
    ) -> bpy.types.NodeOutputs:
        node = self.node(
            "ShaderNodeTexImage", {0: self.read(place)}, label, image=image, **settings
        )
        node.image_user.frame_duration, node.image_user.use_auto_refresh = self._frames, True
        return node.outputs

    def mix(self, share: Socket, off: Socket, on: Socket) -> Socket:
        return self.node("ShaderNodeMixShader", {0: share, 1: off, 2: on}).outputs[0]

    def skin(self, window: bpy.types.Image) -> bpy.types.NodeOutputs:
        self.section("The actor's skin, from where it was")
        return self.texture(window, SOURCE, "Skin", extension="EXTEND")

    def with_mouth(self, skin: Socket, mouth: bpy.types.Image) -> tuple[Socket, Socket]:
        """The colour, and whether the mouth's texture is used."""
        self.section("The mouth: adds shading to the skin, and replaces the lips")
        lips = self.texture(mouth, MOUTH_UV, "Mouth", extension="CLIP")
        # Cycles takes a step for each node, and for each idle input of a Math node. These take
        # the fewest.
        used = self.node("ShaderNodeMapRange", {0: lips["Alpha"], 2: LEAST_ALPHA}, "Used")
        kept = self.node("ShaderNodeMixRGB", {0: lips["Alpha"], 1: skin, 2: (0, 0, 0, 1)}, "Kept")
        stored = {0: used.outputs[0], 1: lips[0], 2: (*(ADDED_ZERO,) * 3, 1)}
        added = self.node("ShaderNodeMixRGB", stored, "Added", blend_type="SUBTRACT")
        colour = self.vector("MULTIPLY_ADD", added.outputs[0], (ADDED_RANGE,) * 3, kept.outputs[0])
        return colour, used.outputs[0]

    def changed(self, used: Socket | None) -> Socket:
        moved = self.read(MOVED, "Fac")
        return self.node("ShaderNodeClamp", {0: moved, "Min": used}).outputs[0] if used else moved


def dub_material(
    window: bpy.types.Image, mouth: bpy.types.Image, frames: int
) -> bpy.types.Material:
    """The material of a shot. Alpha is the matte."""
    nodes = _Shading("LipDub Skin", frames)
    skin = nodes.skin(window)
    colour, used = nodes.with_mouth(skin[0], mouth)
    light = nodes.node("ShaderNodeEmission", {0: colour}).outputs[0]

    def plate_here(label: str) -> bpy.types.NodeOutputs:
        return nodes.texture(window, HERE, label, extension="EXTEND", interpolation="Closest")

    nodes.section("Matte: what changed, less what is in front")
    nothing, changed = nodes.node("ShaderNodeHoldout").outputs[0], nodes.changed(used)
    behind_cover = nodes.mix(plate_here("In Front")["Alpha"], nothing, light)
    has_cover = nodes.math("LESS_THAN", skin["Alpha"], (1 + COVERED_ALPHA) / 2)
    shader = nodes.mix(changed, nothing, nodes.mix(has_cover, light, behind_cover))
    nodes.node("ShaderNodeOutputMaterial", {0: shader})

    nodes.section("Passes: the plate under the same matte, and where the skin came from")
    plate = plate_here("Plate")
    unchanged = nodes.vector("SCALE", plate[0], nodes.math("MULTIPLY", changed, plate["Alpha"]))
    nodes.node("ShaderNodeOutputAOV", {0: unchanged}, aov_name=UNCHANGED_PASS)
    nodes.node("ShaderNodeOutputAOV", {0: nodes.read(SOURCE)}, aov_name=SOURCE_PASS)
    add_to_material(colour, skin[0])
    return nodes.material


def part_material(
    window: bpy.types.Image, mouth: bpy.types.Image | None, frames: int, *, fades: bool
) -> bpy.types.Material:
    """What `dub_material` comes to on a part of a face that is neither turned nor covered.

    `mouth` is None where its texture is empty. A part `fades` unless all of it has moved.
    """
    nodes = _Shading("LipDub Part", frames)
    colour, used = nodes.skin(window)[0], None
    if mouth:
        colour, used = nodes.with_mouth(colour, mouth)
    shader = nodes.node("ShaderNodeEmission", {0: colour}).outputs[0]
    if fades:
        shader = nodes.mix(nodes.changed(used), nodes.node("ShaderNodeHoldout").outputs[0], shader)
    nodes.node("ShaderNodeOutputMaterial", {0: shader})
    return nodes.material
