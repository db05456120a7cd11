"""Tweak: shapes, approval, the sliders, and what stays in front."""

from collections.abc import Mapping
from typing import Any

import bpy

from ....core.face.parameters import UPPER_FACE, Parameter
from ....core.face.poses import POSED
from .. import actions
from ..current import drawing_must_wait, face_settings, rig_in
from ..operators.base import the_shot
from ..operators.posing import SHAPE_CHOICES
from ..overlays.marks import KINDS
from ..properties.sliders import slider_name
from .parts import ColumnPanel, RigPanel, frame_range, paragraph, plain

EDITED_ICON = KINDS["Edited"][2]
_CONTROLS = ("Dub Amount", "Exaggeration", "Keep Acting", "Time Offset")
_HEAD_FIELDS = {
    "location": ("Right", "Up"),
    "rotation_euler": ("Pitch", "Yaw", "Roll"),
    "scale": ("Size",),
}


def _sliders(
    layout: bpy.types.UILayout, scene: bpy.types.Scene, fields: Mapping[str, Mapping[str, Any]]
) -> None:
    """`fields` has the arguments of each, by its name among the edited ones."""
    column, edited = layout.column(align=True), actions.tweak.edited_sliders(scene)
    column.enabled = not actions.tweak.is_locked(scene)
    for name, field in fields.items():
        row = plain(column)
        row.prop(scene.lipdub_settings.sliders, **field)
        if name in edited:
            row.operator("lipdub.reset_slider", text="", icon=EDITED_ICON).name = name
        else:
            row.label(icon="BLANK1")


def _key_fields(keys: tuple[Parameter, ...]) -> dict[str, dict[str, Any]]:
    return {key.name: {"property": slider_name(key.name), "slider": True} for key in keys}


class LIPDUB_PT_tweak(ColumnPanel):
    bl_label = "Tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings = scene.lipdub_settings
        if rig_in(scene) is None:
            paragraph(layout, "Track or dub a face first")
            return
        column = layout.column(align=True)
        posing = column.column(align=True)
        posing.enabled = not actions.tweak.is_locked(scene)
        row = posing.split(factor=0.23, align=True)
        for number, (shape, text, _) in enumerate(SHAPE_CHOICES):
            row = row.row(align=True) if number == 1 else row
            row.operator("lipdub.pose_shape", text=text).shape = shape
        row = plain(column)
        row.prop(settings, "spread")
        row.operator("lipdub.copy_pose", text="", icon="COPYDOWN")
        row.operator("lipdub.paste_pose", text="", icon="PASTEDOWN")
        column = layout.column(align=True)
        frame_range(column, settings.edit_frames)
        row = column.row(align=True)
        if actions.approving.is_approved(the_shot(bpy.context)):
            row.operator("lipdub.unapprove", icon="LOCKED", depress=True)
        else:
            row.operator("lipdub.approve", icon="UNLOCKED")
        row.operator("lipdub.clear_edits", icon="LOOP_BACK")


class LIPDUB_PT_sliders(RigPanel):
    bl_label, bl_parent_id = "Sliders", "LIPDUB_PT_tweak"

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        if not drawing_must_wait() and actions.tweak.edited_sliders(context.scene):
            self.layout.label(text="", icon=EDITED_ICON)

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        rig = rig_in(scene)
        assert rig is not None
        if rig.has_driver:
            column = layout.column(align=True)
            column.use_property_decorate = True
            for name in _CONTROLS:
                column.prop(rig.dub, f'["{name}"]', text=name, slider=name != "Time Offset")
        plain(layout).prop(scene.lipdub_settings, "target", expand=True)
        _sliders(layout, scene, _key_fields(POSED))
        row = layout.row(align=True)
        row.operator("lipdub.thin", icon="IPO_BEZIER")
        row.operator("lipdub.show_curves", text="Curves", icon="GRAPH")


class LIPDUB_PT_head(RigPanel):
    bl_label, bl_parent_id = "Eyes, Brows and Head", "LIPDUB_PT_tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        _sliders(layout, scene, _key_fields(UPPER_FACE))
        fields = {
            f"{path}{index}": {"property": path, "index": index, "text": text}
            for path, texts in _HEAD_FIELDS.items()
            for index, text in enumerate(texts)
        }
        _sliders(layout, scene, fields)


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
