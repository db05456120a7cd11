"""Footage, Fit and Track: all that is about what the actor did."""

import bpy

from ....core.face.parameters import STRUCTURE_NAMES
from ..current import face_settings, reference_in, rig_in, shot_in
from ..operators.stages import LIPDUB_OT_fit, LIPDUB_OT_track
from ..operators.starting import LIPDUB_OT_demo
from .parts import (
    ColumnPanel,
    Panel,
    RigPanel,
    choices,
    counted,
    field,
    file_buttons,
    frame_range,
    jump_buttons,
    main_button,
    paragraph,
    plain,
)


class LIPDUB_PT_footage(Panel):
    """Once there is a shot, the panel with its cast takes this one's place."""

    bl_label, bl_options = "Footage", set[str]()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return shot_in(context.scene) is None

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings = scene.lipdub_settings
        field(layout, settings, "footage")
        if settings.footage.lower().endswith(_IMAGE_ENDINGS):
            layout.prop(settings, "is_sequence")
            layout.prop(settings, "rate")
        if settings.footage.strip():
            layout.operator("lipdub.load", icon="FILE_MOVIE")
        else:
            paragraph(layout, "Or drop a clip and a sound on the viewport", "IMPORT")
            main_button(layout, LIPDUB_OT_demo, "MONKEY")


_IMAGE_ENDINGS = (
    ".png",
    ".jpg",
    ".jpeg",
    ".tif",
    ".tiff",
    ".exr",
    ".dpx",
    ".bmp",
    ".webp",
    "/",
    "\\",
)


class LIPDUB_PT_advanced(Panel):
    """Holds the panels that most shots never need."""

    bl_label = "Advanced"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        pass


class LIPDUB_PT_fit(Panel):
    bl_label, bl_parent_id = "Fit", "LIPDUB_PT_advanced"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        face = face_settings(scene)
        column = layout.column(align=True)
        column.active = not face.saved_face
        for name in ("front", "three_quarter", "side"):
            row = column.row(align=True)
            field(row, face, name)
            if name != "three_quarter" and getattr(face, name):
                row.operator("lipdub.show_reference", text="", icon="PINNED").view = name
        field(layout, face, "saved_face")
        main_button(layout, LIPDUB_OT_fit, "MESH_MONKEY")
        row = layout.row(align=True)
        if face.fit_sheet:
            row.operator("lipdub.show_reference", text="Show Fit", icon="IMAGE").view = "fit"
        row.operator("lipdub.write_file", text="Save Face", icon="EXPORT").kind = "FACE"
        layout.operator("lipdub.place_face", icon="PINNED")


class LIPDUB_PT_reference(Panel):
    bl_label, bl_space_type, bl_options = "Reference Pins", "IMAGE_EDITOR", set[str]()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return reference_in(context) is not None

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        paragraph(layout, "Choose a point, and click its place. Left and right are the actor's own")
        plain(layout).column(align=True).prop(scene.lipdub_settings, "reference_point", expand=True)
        layout.operator("lipdub.clear_reference", icon="X").view = reference_in(bpy.context)


class LIPDUB_PT_shape(RigPanel):
    bl_label, bl_parent_id = "Shape", "LIPDUB_PT_fit"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        rig = rig_in(scene)
        keys = rig.tracked.data.shape_keys if rig else None
        column = layout.column(align=True)
        for name in STRUCTURE_NAMES:
            if keys and name in keys.key_blocks:
                plain(column).prop(keys.key_blocks[name], "value", text=name, slider=True)


class LIPDUB_PT_track(ColumnPanel):
    bl_label = "Track"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, rig = scene.lipdub_settings, rig_in(scene)
        if rig is None:
            main_button(layout, LIPDUB_OT_track, "TRACKER")
            file_buttons(layout, "TRACK")
            return
        column = layout.column(align=True)
        row = plain(column)
        row.prop(settings, "track_head", toggle=True)
        row.prop(settings, "track_lips", toggle=True)
        frame_range(column, settings.track_frames)
        main_button(layout, LIPDUB_OT_track, "TRACKER")
        row = layout.row(align=True)
        for direction in ("BACKWARDS", "FORWARDS"):
            button = row.operator(
                "lipdub.track", text=direction.title(), icon=f"TRACKING_{direction}"
            )
            button.direction = direction
        file_buttons(layout, "TRACK")


class LIPDUB_PT_pins(RigPanel):
    bl_label, bl_parent_id, bl_options = "Pins", "LIPDUB_PT_track", set[str]()

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, rig = scene.lipdub_settings, rig_in(scene)
        choices(layout, settings, "pin_mode")
        if settings.pin_mode != "OFF":
            paragraph(
                layout, "Drag a point of the mesh. Ctrl-click takes a pin off", "MOUSE_LMB_DRAG"
            )
        row = layout.row(align=True)
        row.label(text=counted(len(rig.pins.frames) if rig else 0, "pinned frame"))
        jump_buttons(row, "PIN")
        column = layout.column(align=True)
        column.operator("lipdub.pin_frame", icon="PINNED")
        row = column.row(align=True)
        row.operator("lipdub.clear_pins", text="Clear Frame").every_frame = False
        row.operator("lipdub.clear_pins", text="Clear All").every_frame = True
        layout.operator("lipdub.refine", icon="TRACKING_REFINE_FORWARDS")
        file_buttons(layout, "PINS")


class LIPDUB_PT_stages(Panel):
    bl_label, bl_parent_id = "Tracking Method", "LIPDUB_PT_advanced"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        face = face_settings(scene)
        layout.prop(face, "use_network")
        layout.column().prop(face, "network_stages" if face.use_network else "pinned_stages")
        layout.prop(face, "flat")
