"""Bake to Character's buttons."""

import bpy

from ....core.character.mapping import Link
from ....core.character.shapes import OPEN
from ...character import stored_map
from ...character.members import Character
from ..actions.long_action import LongAction, Steps
from ..operators import needs as need
from ..operators.base import Action, Stage
from ..properties.fields import choice
from .settings import character_in


def _has_character(scene: bpy.types.Scene) -> str | None:
    return None if character_in(scene) else "Select a character"


def _has_own_character(scene: bpy.types.Scene) -> str | None:
    character = character_in(scene)
    is_linked = character and not character.root.is_editable
    return "The character is linked from another file" if is_linked else _has_character(scene)


def _has_row(scene: bpy.types.Scene) -> str | None:
    character = character_in(scene)
    return None if character and character.root.lipdub_map.links else "The map has no rows"


def _the_character(context: bpy.types.Context) -> Character:
    character = character_in(context.scene)
    assert character is not None
    return character


class LIPDUB_OT_animate(Stage):
    """Key the speech on the character, in place of any line that it overlaps"""

    bl_idname, bl_label = "lipdub.animate", "Bake to Character"
    needs = (need.idle, _has_character, lambda scene: need.missing_driver(scene.lipdub_character))

    def steps(self, action: LongAction) -> Steps:
        from .baking import bake  # It loads the solvers.

        return bake(action)


class LIPDUB_OT_fill_map(Action):
    """List the shape keys with the mouth shapes that their names suggest, to change or add to"""

    bl_idname, bl_label = "lipdub.fill_map", "Edit Map"
    needs = (_has_own_character,)

    def run(self, context: bpy.types.Context) -> None:
        character = _the_character(context)
        links = character.recognised()[1] or [Link("KEY", name, "") for name in character.key_names]
        character.root.lipdub_map.links.clear()
        stored_map.add_links(character.root, links)


class LIPDUB_OT_clear_map(Action):
    """Remove every row, so that the character's names decide again"""

    bl_idname, bl_label = "lipdub.clear_map", "Clear Map"
    needs = (_has_own_character, _has_row)

    def run(self, context: bpy.types.Context) -> None:
        _the_character(context).root.lipdub_map.links.clear()


class LIPDUB_OT_add_map_row(Action):
    """Make a shape key, a pose or a bone follow a mouth shape"""

    bl_idname, bl_label = "lipdub.add_map_row", "Add to Map"
    needs = (_has_own_character,)
    __annotations__ = {"kind": choice("Kind", "What is to move", stored_map.KINDS)}

    def run(self, context: bpy.types.Context) -> None:
        character = _the_character(context)
        rows = character.root.lipdub_map
        # The first row would otherwise take the place of all that was recognised.
        links = [] if rows.links else [x for x in character.recognised()[1] if x.kind != "BONE"]
        jaw = Link("BONE", character.jaw_name() or "", OPEN)
        links.append(jaw if self.kind == "BONE" else Link(self.kind, "", ""))
        stored_map.add_links(character.root, links)
        rows.active = len(rows.links) - 1


class LIPDUB_OT_remove_map_row(Action):
    """Remove the chosen row from the map"""

    bl_idname, bl_label = "lipdub.remove_map_row", "Remove from Map"
    needs = (_has_own_character, _has_row)

    def run(self, context: bpy.types.Context) -> None:
        rows = _the_character(context).root.lipdub_map
        rows.links.remove(min(max(rows.active, 0), len(rows.links) - 1))
        rows.active = max(min(rows.active, len(rows.links) - 1), 0)


CLASSES = (
    LIPDUB_OT_animate,
    LIPDUB_OT_fill_map,
    LIPDUB_OT_clear_map,
    LIPDUB_OT_add_map_row,
    LIPDUB_OT_remove_map_row,
)
