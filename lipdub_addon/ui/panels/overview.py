"""Notes from the last job, its progress, and the Review panel."""

import bpy

from .. import actions, watching, workspace
from ..activity import activity
from ..current import drawing_must_wait, newer_format, shot_in
from .parts import Panel, ShotPanel, counted, jump_buttons, paragraph, plain

_ICONS = {"INFO": "CHECKMARK", "WARNING": "INFO", "ERROR": "ERROR"}
_CLOSE_BUTTON_PX = 16


def draw_progress(layout: bpy.types.UILayout) -> None:
    job = activity.shown_job
    if job is not None:
        row = layout.row(align=True)
        row.progress(factor=job.share, text=f"{job.stage}  {job.share:.0%}")
        if activity.job:
            row.operator("lipdub.stop", text="", icon="CANCEL")


def draw_status(header: bpy.types.Header, _context: bpy.types.Context) -> None:
    if activity.shown_job:
        header.layout.label(text="LipDub (Esc stops it)" if activity.job else "LipDub")
        row = header.layout.row()
        row.ui_units_x = 13
        draw_progress(row)


def notes_of(scene: bpy.types.Scene) -> list[tuple[str, str]]:
    """The level and text of each, in the order in which `lipdub.dismiss` counts them."""
    notes = [(message.level, message.text) for message in scene.lipdub_settings.messages]
    trouble = activity.trouble.get(scene.session_uid)
    return [*notes, ("ERROR", trouble)] if trouble else notes


def draw_notes(layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
    """Warnings, errors and the outcome. The rest is folded, to keep the panels in view."""
    notes = list(enumerate(notes_of(scene)))
    remarks = [(index, note) for index, note in notes if note[0] == "INFO"][:-1]
    for index, note in (each for each in notes if each not in remarks):
        _draw_note(layout, index, *note)
    if remarks:
        header, body = layout.panel("lipdub_remarks", default_closed=True)
        header.label(text=counted(len(remarks), "more note"))
        header.operator("lipdub.dismiss", text="Dismiss All", emboss=False)
        for index, note in remarks if body else ():
            _draw_note(body, index, *note)


def _draw_note(layout: bpy.types.UILayout, index: int, level: str, text: str) -> None:
    row = layout.row(align=True)
    paragraph(row, text, _ICONS.get(level, "INFO"), beside_px=_CLOSE_BUTTON_PX)
    close = row.column()
    close.scale_y = 0.8
    close.operator("lipdub.dismiss", text="", icon="X", emboss=False).index = index


def _missing_files(scene: bpy.types.Scene) -> list[tuple[str, str]]:
    """The name of each, and the operator that finds it again."""
    if (shot := shot_in(scene)) is None or newer_format(scene):
        return []
    missing = []
    if shot.plate_is_missing:
        missing.append((shot.plate_path.name if shot.state.plate else "The plate", "lipdub.relink"))
    if shot.sound and not shot.sound.exists():
        missing.append((shot.sound.name, "lipdub.relink_sound"))
    return missing


def _changed_files(scene: bpy.types.Scene) -> list[str]:
    """A sentence for each."""
    if (shot := shot_in(scene)) is None or newer_format(scene) or drawing_must_wait():
        return []
    return [source.change(short=True) for source in watching.seen_changes(shot)]


class LIPDUB_PT_main(Panel):
    bl_label, bl_options = "LipDub", {"HIDE_HEADER"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        scene = context.scene
        shown = (_changed_files, newer_format, _missing_files, notes_of)
        return any(news(scene) for news in shown)

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        if warning := newer_format(scene):
            paragraph(layout, warning, "ERROR")
        for name, finder in _missing_files(scene):
            paragraph(layout, f"{name} is missing", "ERROR")
            layout.operator(finder, icon="FILE_FOLDER")
        if changes := _changed_files(scene):
            for change in changes:
                paragraph(layout, change, "ERROR")
            row = layout.row(align=True)
            row.operator("lipdub.solve_again", icon="FILE_REFRESH")
            row.operator("lipdub.keep_keys")
        draw_notes(layout, scene)


class LIPDUB_PT_preview(ShotPanel):
    bl_label, bl_options = "Review", set[str]()

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        if not workspace.is_shown(context.window):
            self.layout.operator("lipdub.open_workspace", text="", icon="WORKSPACE", emboss=False)

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, shot = scene.lipdub_settings, shot_in(scene)
        assert shot is not None
        column = layout.column(align=True)
        row = plain(column)
        sides = row.row(align=True)
        sides.active = settings.pin_mode == "OFF" and settings.target == "DUB"
        sides.prop(settings, "compare", expand=True)
        row.operator("lipdub.compare", text="", icon="ARROW_LEFTRIGHT")
        row = column.row(align=True)
        for subject in ("PLATE", "FACE", "MOUTH"):
            row.operator("lipdub.look", text=subject.title()).subject = subject
        row.prop(settings, "show_zoom", text="", icon="ZOOM_IN")
        row.prop_menu_enum(settings, "overlay", text="", icon="OVERLAY")
        row = layout.split(factor=0.36)
        is_looping = actions.review.is_looping(scene)
        row.operator("lipdub.loop_line", text="Loop Line", depress=is_looping)
        doubts = row.row(align=True)
        doubts.enabled = bool(count := len(shot.state.markers))
        doubts.label(text=f"{count or 'None'} to check")
        jump_buttons(doubts, "DOUBT")
