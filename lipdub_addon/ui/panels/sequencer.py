"""The LipDub tab of the Video Sequencer's sidebar, and its entry in the Strip menu."""

import bpy

from ... import compat
from ..operators import needs as need
from ..operators.starting import LIPDUB_OT_dub_strips
from ..sequencer.selection import SHOT_TAG, dub_in
from ..sequencer.staleness import seen_stale
from .parts import Panel, choices, field, main_button, paragraph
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


class LIPDUB_PT_strip(Panel):
    bl_label, bl_space_type, bl_options = "Dubbed Strip", "SEQUENCE_EDITOR", set[str]()
    scene_of = staticmethod(compat.edited_scene)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return LIPDUB_PT_strips.poll(context) and not need.any_dub(cls.scene_of(context))

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        dub, stale = dub_in(scene), seen_stale(scene)
        layout.label(text=dub.name if dub else "None is selected", icon="SEQUENCE", translate=False)
        row = layout.row(align=True)
        row.scale_y = 1.4
        row.operator("lipdub.open_shot", icon="SCENE_DATA")
        one = row.row(align=True)
        one.enabled = dub is not None
        one.operator("lipdub.update_strips", icon="FILE_REFRESH")
        column = layout.column(align=True)
        column.operator("lipdub.use_speech", icon="SPEAKER")
        row = column.row(align=True)
        row.enabled = bool(stale)
        row.operator("lipdub.update_strips", text=f"Update All Stale ({len(stale)})").every = True
        if dub and (reason := stale.get(dub[SHOT_TAG])):
            paragraph(layout, f"Stale: {reason}", "WARNING")


def draw_menu(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_DEFAULT"
    menu.layout.operator(LIPDUB_OT_dub_strips.bl_idname, icon="SPEAKER")
    menu.layout.operator("lipdub.update_strips", text="Update the Dub")
    menu.layout.operator("lipdub.open_shot")
