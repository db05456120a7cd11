"""Speech and Export: what the actor should say, and where the result goes."""

import bpy

from ....core.face.parameters import MOUTH_NAMES
from .. import actions
from ..current import face_settings, preferences, rig_in, shot_in
from ..operators.stages import LIPDUB_OT_dub, LIPDUB_OT_dub_all, LIPDUB_OT_export
from ..operators.starting import LIPDUB_OT_open_edit
from ..overlays.timeline import rows_that_fit
from ..sequencer.selection import edit_of
from .parts import (
    Panel,
    RigPanel,
    choices,
    counted,
    field,
    frame_range,
    main_button,
    paragraph,
    plain,
)
from .script import draw_plate_words

_FIELDS = {
    "TRANSLATOR": ("translator",),
    "AUDIO": ("audio", "language", "transcribe"),
    "TEXT": ("text", "language", "voice"),
    "CUES": ("cues", "audio", "language", "voice", "transcribe"),
}
_MORE_FIELDS = {
    "TRANSLATOR": ("translator_face", "translator_pins", "correct_offset"),
    "AUDIO": ("text", "audio_track", "encoding"),
    "TEXT": ("encoding",),
    "CUES": ("audio_track", "encoding"),
}


def _driver_fields(
    layout: bpy.types.UILayout, face: bpy.types.PropertyGroup, names: tuple[str, ...]
) -> None:
    has_recording = face.driver == "AUDIO" or (face.driver == "CUES" and face.audio.strip())
    for name in names:
        if name == ("voice" if has_recording else "transcribe"):
            continue
        optional = name not in (_FIELDS[face.driver][0], "language")
        empty = "Scratch voice" if name == "voice" else "Optional" if optional else ""
        field(layout, face, name, empty)


def _is_photo(scene: bpy.types.Scene) -> bool:
    return (shot := shot_in(scene)) is not None and shot.state.kind == "photo"


class LIPDUB_PT_dub(Panel):
    bl_label, bl_options = "Speech", set[str]()

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        face, settings, shot = face_settings(scene), scene.lipdub_settings, shot_in(scene)
        column = layout.column(align=True)
        if not _is_photo(scene) or settings.scope != "FACE":
            choices(column, settings, "scope")
        choices(column, face, "driver")
        column = layout.column(align=True)
        _driver_fields(column, face, _FIELDS[face.driver])
        if settings.scope == "LINE":
            has_words = bool(settings.line_words.strip())
            column.prop(settings, "line_words", placeholder="Words, or else by time")
            column.prop(
                settings, "line_at", placeholder="Anywhere" if has_words else "The playhead"
            )
            if not has_words:
                column.prop(settings, "line_until", placeholder="The new line's end")
        if shot and any(rig.has_driver for rig in shot.rigs):
            main_button(layout, LIPDUB_OT_dub, "PLAY", explain=False)
        else:
            main_button(layout, LIPDUB_OT_dub_all, "PLAY", explain=False)
        if settings.scope == "LINE":
            draw_plate_words(layout, scene)


class LIPDUB_PT_dub_options(Panel):
    bl_label, bl_parent_id = "Options", "LIPDUB_PT_dub"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        face, rig, settings = face_settings(scene), rig_in(scene), scene.lipdub_settings
        column = layout.column()
        _driver_fields(column, face, _MORE_FIELDS[face.driver])
        if face.driver != "TRANSLATOR":
            column.prop(face, "speech_model")
        if settings.scope != "LINE":
            column.prop(face, "offset")
        if _is_photo(scene):
            plain(layout).prop(face, "motion")
        else:
            column.prop(settings, "overrun")
        if rig and rig.has_driver and not rig.state.by_lines and settings.scope == "FACE":
            frame_range(layout, settings.dub_frames)


class LIPDUB_PT_sound(Panel):
    bl_label, bl_parent_id = "Sound", "LIPDUB_PT_dub_options"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings = scene.lipdub_settings
        row = layout.row()
        row.active = not settings.finished_mix.strip()
        field(row, settings, "music", "Optional")
        field(layout, settings, "finished_mix", "Optional")
        row = layout.row()
        row.active = not (settings.music.strip() or settings.finished_mix.strip())
        row.prop(settings, "ambience")
        grid = plain(layout).grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        grid.prop(settings, "sound_steps")
        layout.operator("lipdub.mix_sound", icon="SOUND")


class LIPDUB_PT_transcript(Panel):
    bl_label, bl_parent_id = "Transcript", "LIPDUB_PT_dub_options"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, column = scene.lipdub_settings.transcript, layout.column()
        field(column, settings, "path", "lines.srt")
        column.prop(settings, "language", placeholder="Detected")
        column.prop(settings, "translate")
        layout.operator("lipdub.transcribe", icon="FILE_TEXT")


class LIPDUB_PT_transfer(RigPanel):
    bl_label, bl_parent_id = "Transfer", "LIPDUB_PT_tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        face = face_settings(scene)
        layout.use_property_split = False
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for index, name in enumerate(MOUTH_NAMES):
            grid.prop(
                face, "transferred", index=index, text=name.replace(" Lip ", " "), toggle=True
            )
        layout.prop(face, "base_views")


class LIPDUB_PT_speech(RigPanel):
    bl_label, bl_parent_id = "Words and Phones", "LIPDUB_PT_tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        rig, speech = rig_in(scene), actions.speech
        if rig is None or not rig.has_driver:
            paragraph(layout, "Dub the face first")
            return
        now = speech.Clock.of(rig).time(scene.frame_current)
        column = layout.column(align=True)
        for kind in (speech.WORDS, speech.PHONES):
            rows = speech.labels(rig, kind)
            index = speech.index_at(rows, now)
            row = column.split(factor=0.4)
            row.label(text=counted(len(rows), kind[:-1]))
            text, icon = ("Add", "ADD") if index is None else (rows[index].text, "GREASEPENCIL")
            operator = "lipdub.edit_label" if kind == speech.WORDS else "lipdub.pick_phone"
            button = row.operator(operator, text=text, icon=icon, translate=False)
            button.index = -1 if index is None else index
            if kind == speech.WORDS:
                button.kind = kind
        plain(layout).prop(scene.lipdub_settings, "show_words")
        editors = (area for area in bpy.context.screen.areas if area.type == "DOPESHEET_EDITOR")
        regions = (each for area in editors for each in area.regions if each.type == "WINDOW")
        is_wanted = scene.lipdub_settings.show_words and speech.labels(rig, speech.PHONES)
        if is_wanted and not any(speech.PHONES in rows_that_fit(each, scene) for each in regions):
            paragraph(layout, "Make the timeline taller to drag them there")


class LIPDUB_PT_export(Panel):
    bl_label, bl_options = "Export", set[str]()

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        field(layout, scene.lipdub_settings.export, "path", "Optional")
        row = layout.row(align=True)
        main_button(row, LIPDUB_OT_export, "RENDER_ANIMATION", explain=False)
        if edit_of(scene):
            main_button(row, LIPDUB_OT_open_edit, "SEQ_SEQUENCER", explain=False)


class LIPDUB_PT_export_options(Panel):
    bl_label, bl_parent_id = "Options", "LIPDUB_PT_export"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        export = scene.lipdub_settings.export
        column = layout.column()
        for name in ("format", "review", "keep_original_sound", "layers"):
            field(column, export, name)
        column = layout.column(align=True)
        frame_range(column, export.frames)
        row = plain(column)
        row.active = export.frames.use
        row.prop(export, "handles")
        row = plain(column)
        row.active = export.frames.use
        row.prop(export, "ranges", text="", placeholder="Or 10-50,80-90, or timecodes")
        if (chosen := preferences()) is not None:
            layout.prop(chosen, "jobs")
        row = layout.row(align=True)
        row.operator("lipdub.export_curves", text="CSV", icon="EXPORT").kind = "CSV"
        row.operator("lipdub.export_curves", text="ARKit", icon="EXPORT").kind = "ARKIT"
        row.operator("lipdub.export_curves", text="Rhubarb", icon="EXPORT").kind = "RHUBARB"


class LIPDUB_PT_cache(Panel):
    bl_label, bl_parent_id = "Textures and Cache", "LIPDUB_PT_advanced"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        plain(layout).prop(scene.lipdub_settings, "auto_bake")
        layout.operator("lipdub.bake", icon="TEXTURE")
        layout.operator("lipdub.clear_cache", icon="TRASH")
