"""The top of the tab: the one button, progress, messages, and what the viewport shows."""

import bpy

from ..activity import activity
from ..current import newer_format, shot_in
from ..operators.stages import LIPDUB_OT_dub_all
from .parts import Panel, ShotPanel, jump_buttons, main_button, paragraph, plain

_ICONS = {"INFO": "CHECKMARK", "WARNING": "INFO", "ERROR": "ERROR"}


def draw_progress(layout: bpy.types.UILayout) -> None:
    job = activity.job or activity.baker
    if job is not None:
        row = layout.row(align=True)
        row.progress(factor=job.share, text=f"{job.stage}  {job.share:.0%}")
        if activity.job:
            row.operator("lipdub.stop", text="", icon="CANCEL")


def draw_status(header: bpy.types.Header, _context: bpy.types.Context) -> None:
    if activity.job or activity.baker:
        header.layout.label(text="LipDub (Esc stops it)" if activity.job else "LipDub")
        row = header.layout.row()
        row.ui_units_x = 13
        draw_progress(row)


class LIPDUB_PT_main(Panel):
    bl_label, bl_options = "LipDub", {"HIDE_HEADER"}

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        if warning := newer_format(scene):
            paragraph(layout.box(), warning, "ERROR")
        if activity.job:
            row = layout.row()
            row.scale_y = 1.4
            draw_progress(row)
            return
        main_button(layout, LIPDUB_OT_dub_all, "PLAY")
        trouble = activity.trouble.get(scene.session_uid)
        if trouble or scene.lipdub_settings.messages:
            box = layout.box()
            for message in scene.lipdub_settings.messages:
                paragraph(box, message.text, _ICONS.get(message.level, "INFO"))
            if trouble:
                paragraph(box, trouble, "ERROR")


class LIPDUB_PT_preview(ShotPanel):
    bl_label, bl_parent_id, bl_options = "Preview", "LIPDUB_PT_main", set[str]()

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, shot = scene.lipdub_settings, shot_in(scene)
        column = layout.column(align=True)
        row = plain(column)
        row.active = settings.pin_mode == "OFF" and settings.target == "DUB"
        row.prop(settings, "compare", expand=True)
        row.prop(settings, "show_zoom", text="", icon="ZOOM_IN")
        plain(column).prop(settings, "overlay", expand=True)
        row = column.row(align=True)
        for subject in ("PLATE", "FACE", "MOUTH"):
            row.operator("lipdub.look", text=subject.title()).subject = subject
        if shot and (doubts := len(shot.state.markers)):
            row = layout.row(align=True)
            row.label(text=f"Stretches to check: {doubts}", icon="MARKER_HLT")
            jump_buttons(row, "DOUBT")
