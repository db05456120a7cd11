"""Tweak: the sliders, the mouth library, and what stays in front."""

import bpy

from ....core.face.parameters import INSIDE, MOUTH, UPPER_FACE, Parameter
from .. import actions
from ..current import face_settings, rig_in
from ..properties.sliders import slider_name
from .parts import Panel, RigPanel, counted, frame_range, paragraph, plain

_CONTROLS = ("Dub Amount", "Exaggeration", "Keep Acting", "Time Offset")
_TEETH_IN_USE = {"actor": "the actor's", "translator": "the translator's", "model": "modelled"}


def _sliders(
    layout: bpy.types.UILayout, scene: bpy.types.Scene, keys: tuple[Parameter, ...]
) -> None:
    column = layout.column(align=True)
    for key in keys:
        plain(column).prop(scene.lipdub_settings.sliders, slider_name(key.name), slider=True)


class LIPDUB_PT_tweak(Panel):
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


class LIPDUB_PT_library(RigPanel):
    bl_label, bl_parent_id = "Mouth Library", "LIPDUB_PT_tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        rig, face = rig_in(scene), face_settings(scene)
        assert rig is not None
        library = actions.gallery.stored_library(rig)
        if library is None:
            paragraph(layout, "The library is gathered when the textures are baked")
        else:
            _views(layout, scene, is_banned=scene.lipdub_settings.view in rig.choices.banned)
            missing = (
                f"Missing shapes: {', '.join(library.missing)}"
                if library.missing
                else "No shape is missing"
            )
            paragraph(layout, f"{counted(len(library.views), 'view')}. {missing}")
        for position, (first, last, name) in enumerate(rig.choices.forced):
            text = f"{first + 1}-{last + 1}: {actions.gallery.view_label(name)}"
            _removable(layout, text, "LOCKED", "lipdub.release_view", position)
        for position, path in enumerate(rig.library_sources):
            _removable(layout, path.name, "FILE_MOVIE", "lipdub.remove_library", position)
        row = layout.row(align=True)
        row.operator("lipdub.add_library", icon="ADD")
        row.operator("lipdub.save_library", text="Save", icon="EXPORT")
        layout.prop(face, "teeth")
        if face.teeth != (used := rig.state.teeth):
            paragraph(layout, f"The teeth are {_TEETH_IN_USE[used]}")


def _views(layout: bpy.types.UILayout, scene: bpy.types.Scene, *, is_banned: bool) -> None:
    settings = scene.lipdub_settings
    column = layout.column(align=True)
    column.template_icon_view(settings, "view", scale=4.5, scale_popup=3)
    row = plain(column)
    row.prop(settings, "view", text="")
    row.operator("lipdub.view_in_use", text="", icon="EYEDROPPER")
    row = column.row(align=True)
    row.operator("lipdub.ban_view", text="Allow" if is_banned else "Ban", icon="CANCEL")
    row.operator("lipdub.force_view", icon="LOCKED")
    frame_range(column, settings.edit_frames)


def _removable(
    layout: bpy.types.UILayout, text: str, icon: str, remover: str, position: int
) -> None:
    row = layout.row(align=True)
    row.label(text=text, icon=icon, translate=False)
    row.operator(remover, text="", icon="X", emboss=False).position = position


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
