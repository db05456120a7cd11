"""The Character panel, with its map."""

from __future__ import annotations

import bpy

from ...character.members import Character
from ...character.stored_map import KINDS
from ..panels.parts import Panel, choices, counted, field, main_button, paragraph
from .operators import LIPDUB_OT_animate
from .settings import character_in

# The first is needed, and the others are optional.
_FIELDS = {
    "TRANSLATOR": ("translator",),
    "AUDIO": ("audio", "text", "language"),
    "TEXT": ("text", "voice", "language"),
    "CUES": ("cues", "audio", "voice", "language"),
}
_MORE_FIELDS = {
    "TRANSLATOR": ("translator_face", "translator_pins", "correct_offset"),
    "AUDIO": ("transcribe", "audio_track", "encoding", "speech_model"),
    "TEXT": ("encoding", "speech_model"),
    "CUES": ("transcribe", "audio_track", "encoding", "speech_model"),
}
_ICONS = {kind: icon for kind, _, _, icon, _ in KINDS}
_MOST_SHOWN = 12


def _draw_summary(layout: bpy.types.UILayout, character: Character) -> None:
    if rows := character.root.lipdub_map.links:
        used = sum(bool(row.shape.strip()) for row in rows)
        paragraph(layout, f"Own map: {counted(used, 'row')}", "CHECKMARK" if used else "INFO")
        return
    about, links = character.recognised()
    if links:
        paragraph(layout, about + f": {len(links)}" * (len(links) > 1), "CHECKMARK")
    elif names := character.key_names:
        shown = ", ".join(names[:_MOST_SHOWN]) + ", …" * (len(names) > _MOST_SHOWN)
        paragraph(layout, f"No known names among: {shown}. Use Edit Map, under Map")
    else:
        paragraph(layout, f"{character.root.name} has no shape keys, and no bone named jaw")


class LIPDUB_PT_character(Panel):
    bl_label = "Character"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, character = scene.lipdub_character, character_in(scene)
        active = character.root.name if character else "Active object"
        layout.prop(settings, "target", placeholder=active)
        choices(layout, settings, "driver")
        column = layout.column(align=True)
        for place, name in enumerate(_FIELDS[settings.driver]):
            empty = "Scratch voice" if name == "voice" else "Optional" if place else ""
            if not (name == "voice" and settings.driver == "CUES" and settings.audio.strip()):
                field(column, settings, name, empty)
        layout.prop(settings, "start_frame")
        main_button(layout, LIPDUB_OT_animate, "ACTION")
        if character:
            _draw_summary(layout, character)


class LIPDUB_PT_character_options(Panel):
    bl_label, bl_parent_id = "Options", "LIPDUB_PT_character"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, column = scene.lipdub_character, layout.column()
        for name in ("exaggeration", "stepped", "sound_strip", *_MORE_FIELDS[settings.driver]):
            field(column, settings, name)


class LIPDUB_UL_map(bpy.types.UIList):
    def draw_item(
        self,
        _context: bpy.types.Context,
        layout: bpy.types.UILayout,
        _map: bpy.types.PropertyGroup,
        row: bpy.types.PropertyGroup,
        _icon: int,
        _active_data: object,
        _active_name: str,
    ) -> None:
        target = (row.pose.name if row.pose else "") if row.kind == "POSE" else row.target
        split = layout.split(factor=0.55)
        split.label(text=target, icon=_ICONS[row.kind], translate=False)
        split.prop(row, "shape", text="", placeholder="Unused")


class LIPDUB_PT_character_map(Panel):
    bl_label, bl_parent_id = "Map", "LIPDUB_PT_character"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return character_in(context.scene) is not None

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        character = character_in(scene)
        assert character is not None
        rows = character.root.lipdub_map
        if rows.links:
            layout.template_list("LIPDUB_UL_map", "", rows, "links", rows, "active", rows=5)
        buttons = layout.row(align=True)
        buttons.operator_menu_enum("lipdub.add_map_row", "kind", text="Add")
        if not rows.links:
            buttons.operator("lipdub.fill_map")
            return
        buttons.operator("lipdub.remove_map_row", text="Remove")
        buttons.operator("lipdub.clear_map", text="Clear")
        if 0 <= rows.active < len(rows.links):
            _draw_row(layout.column(), rows.links[rows.active])


def _draw_row(layout: bpy.types.UILayout, row: bpy.types.PropertyGroup) -> None:
    if row.kind == "POSE":
        layout.prop(row, "pose")
    else:
        layout.prop(row, "target", text="Bone" if row.kind == "BONE" else "Shape Key")
    layout.prop(row, "shape")
    for name in ("axis", "angle") if row.kind == "BONE" else ("gain",):
        layout.prop(row, name)


CLASSES = (LIPDUB_UL_map, LIPDUB_PT_character, LIPDUB_PT_character_map, LIPDUB_PT_character_options)
