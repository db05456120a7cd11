"""Tweak: the sliders, and what stays in front."""

import bpy

from ....core.face.parameters import INSIDE, MOUTH, UPPER_FACE, Parameter
from ..current import face_settings, rig_in
from ..properties.sliders import slider_name
from .parts import ColumnPanel, RigPanel, frame_range, paragraph, plain

_CONTROLS = ("Dub Amount", "Exaggeration", "Keep Acting", "Time Offset")


def _sliders(
    layout: bpy.types.UILayout, scene: bpy.types.Scene, keys: tuple[Parameter, ...]
) -> None:
    column = layout.column(align=True)
    for key in keys:
        plain(column).prop(scene.lipdub_settings.sliders, slider_name(key.name), slider=True)


class LIPDUB_PT_tweak(ColumnPanel):
    bl_label = "Tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings = scene.lipdub_settings
        if (rig := rig_in(scene)) is None:
            paragraph(layout, "Track or dub a face first")
            return
        if rig.has_driver:
            column = layout.column(align=True)
            column.use_property_decorate = True
            for name in _CONTROLS:
                column.prop(rig.dub, f'["{name}"]', text=name, slider=name != "Time Offset")
        column = layout.column(align=True)
        plain(column).prop(settings, "target", expand=True)
        plain(column).prop(settings, "spread")
        _sliders(layout, scene, MOUTH)
        _sliders(layout, scene, INSIDE)
        row = layout.row(align=True)
        row.operator("lipdub.thin", icon="IPO_BEZIER")
        row.operator("lipdub.show_curves", text="Curves", icon="GRAPH")
        column = layout.column(align=True)
        frame_range(column, settings.edit_frames)
        column.operator("lipdub.clear_edits", icon="LOOP_BACK")


class LIPDUB_PT_head(RigPanel):
    bl_label, bl_parent_id = "Eyes, Brows and Head", "LIPDUB_PT_tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        sliders = scene.lipdub_settings.sliders
        _sliders(layout, scene, UPPER_FACE)
        column = layout.column(align=True)
        for path, texts in (
            ("location", ("Right", "Up")),
            ("rotation_euler", ("Pitch", "Yaw", "Roll")),
            ("scale", ("Size",)),
        ):
            for index, text in enumerate(texts):
                plain(column).prop(sliders, path, index=index, text=text)


class LIPDUB_PT_matte(RigPanel):
    bl_label, bl_parent_id = "Matte", "LIPDUB_PT_tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        from ...scene.splice import find_splice

        plain(layout).prop(face_settings(scene), "keep_covers")
        row = layout.row(align=True)
        row.prop(scene.lipdub_settings, "mask")
        row.operator("lipdub.edit_mask", text="", icon="GREASEPENCIL")
        if splice := find_splice(scene):
            column = layout.column(align=True)
            column.use_property_decorate = True
            column.prop(splice.inputs["Amount"], "default_value", text="Opacity", slider=True)
            column.prop(splice.inputs["Feather"], "default_value", text="Feather")
