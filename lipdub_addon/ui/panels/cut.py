"""Dub a whole cut from an editing program."""

from pathlib import Path

import bpy

from ..operators.cut import LIPDUB_OT_dub_cut
from .parts import Panel, field, main_button


class LIPDUB_PT_cut(Panel):
    bl_label = "Editor's Cut"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, column = scene.lipdub_settings.cut, layout.column()
        cut = Path(settings.path or "cut.otio")
        field(column, settings, "path", ".otio, .edl or .xml")
        field(column, settings, "audio")
        field(column, settings, "media", "Where the cut says")
        field(column, settings, "output", f"{cut.stem}_dubbed{cut.suffix}")
        layout.operator("lipdub.dub_cut", text="Check the Media", icon="VIEWZOOM").check_only = True
        main_button(layout, LIPDUB_OT_dub_cut, "SEQUENCE")


class LIPDUB_PT_cut_options(Panel):
    bl_label, bl_parent_id = "Options", "LIPDUB_PT_cut"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, column = scene.lipdub_settings.cut, layout.column()
        field(column, settings, "rate", "Its media's")
        field(column, settings, "language", "Its tag, or en")
        field(column, settings, "audio_start", "With the cut")
        field(column, settings, "clips", "All")
        field(column, settings, "frames", "All")
        column.prop(settings, "handles")
        column.prop(settings, "review")
        field(column, settings, "fixes")
