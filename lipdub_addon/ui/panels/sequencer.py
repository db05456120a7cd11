"""The LipDub tab of the Video Sequencer's sidebar, and its entry in the Strip menu."""

import bpy

from ... import compat
from ..operators.starting import LIPDUB_OT_dub_strips
from ..sequencer.selection import shot_scene_of
from .parts import Panel, choices, field, main_button
from .status import draw_status


def _next_step(scene: bpy.types.Scene) -> str:
    return LIPDUB_OT_dub_strips.why_not(scene) or f"Press {LIPDUB_OT_dub_strips.bl_label}"


class LIPDUB_PT_strips(Panel):
    bl_label, bl_space_type, bl_options = "Dub Strips", "SEQUENCE_EDITOR", set[str]()
    scene_of = staticmethod(compat.edited_scene)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.space_data.view_type != "PREVIEW"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        wishes = scene.lipdub_settings.strips
        draw_status(layout, scene, _next_step)
        choices(layout, wishes, "scope")
        column = layout.column()
        column.prop(wishes, "language")
        column.prop(wishes, "format")
        field(column, wishes, "folder", "dubs")
        main_button(layout, LIPDUB_OT_dub_strips, "PLAY", explain=False)
        if shot_scene_of(scene):
            layout.operator("lipdub.open_shot", icon="SCENE_DATA")


def draw_menu(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_DEFAULT"
    menu.layout.operator(LIPDUB_OT_dub_strips.bl_idname, icon="SPEAKER")
