"""The objects that make one character, and the map that their names suggest."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import bpy

from ...core.character.mapping import Link
from ...core.character.naming import recognise
from ...core.character.shapes import OPEN
from ...core.errors import InputError
from .. import compat

# By preference: Rigify's control, Character Creator's bone, and then the usual names.
_JAW_NAMES = ("jaw_master", ".*jaw_?root", "(lower_?)?jaw", r"(?!.*upper).*[\W_](lower_?)?jaw")
_MOST_LISTED = 80


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f", and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


@dataclass(frozen=True)
class Character:
    """`root` and all that it carries or deforms, since teeth and beard are often other meshes."""

    root: bpy.types.Object

    @classmethod
    def of(cls, chosen: bpy.types.Object) -> Character:
        """A part of a rigged character stands for the whole."""
        each = chosen
        while each is not None:
            if armature := each if each.type == "ARMATURE" else each.find_armature():
                return cls(armature)
            each = each.parent
        return cls(chosen)

    @property
    def members(self) -> list[bpy.types.Object]:
        objects = [self.root, *self.root.children_recursive]
        if self.root.type == "ARMATURE":
            meshes = (each for each in bpy.data.objects if each.type == "MESH")
            objects += [each for each in meshes if each.find_armature() == self.root]
        return list(dict.fromkeys(objects))

    @property
    def armature(self) -> bpy.types.Object | None:
        return next((each for each in self.members if each.type == "ARMATURE" and each.pose), None)

    @property
    def shape_keys(self) -> list[bpy.types.Key]:
        keys = (getattr(each.data, "shape_keys", None) for each in self.members)
        return list(dict.fromkeys(each for each in keys if each))

    @property
    def key_names(self) -> list[str]:
        """Of all its meshes, without their bases."""
        blocks = (block for keys in self.shape_keys for block in keys.key_blocks[1:])
        return list(dict.fromkeys(block.name for block in blocks))

    @property
    def bone_names(self) -> list[str]:
        return armature.pose.bones.keys() if (armature := self.armature) else []

    def recognised(self, convention: str = "auto") -> tuple[str, list[Link]]:
        """What its names suggest, and a few words for that: shape keys, else poses, else a jaw."""
        if convention == "none":
            return "", []
        if match := recognise(self.key_names, convention):
            links = [Link("KEY", *pair) for pair in match.shapes.items()]
            return f"{match.title} shape keys", links
        if match := recognise(self._pose_names(), convention):
            return f"{match.title} poses", [Link("POSE", *pair) for pair in match.shapes.items()]
        if convention == "auto" and (jaw := self.jaw_name()):
            return f"the jaw bone '{jaw}'", [Link("BONE", jaw, OPEN)]
        return "", []

    def jaw_name(self) -> str | None:
        bones = self.bone_names
        found = (name for form in _JAW_NAMES for name in bones if re.fullmatch(form, name.lower()))
        return next(found, None)

    def _pose_names(self) -> list[str]:
        """The actions that move this character's bones."""
        if (armature := self.armature) is None:
            return []
        bones = {bone.path_from_id() for bone in armature.pose.bones}
        return [
            action.name
            for action in bpy.data.actions
            if any(x.data_path.rpartition(".")[0] in bones for x in compat.action_fcurves(action))
        ]

    def unknown(self, convention: str = "auto") -> InputError:
        """The error for a character with no map, which says what it has."""
        name, kinds = self.root.name, "ARKit, VRM, Oculus or Rhubarb"
        if not self.key_names and not self.bone_names:
            return InputError(f"'{name}' has no shape keys and no bones to speak with")
        kinds = kinds if convention in ("auto", "none") else convention
        text = f"'{name}' has no set of shape keys with {kinds} names."
        if self.key_names:
            text += f" Its shape keys are: {listed(self.key_names)}."
        if self.bone_names:
            text += f" Its bones are: {listed(self.bone_names)}."
        return InputError(f"{text} Map keys or poses to mouth shapes, or name a jaw bone")
