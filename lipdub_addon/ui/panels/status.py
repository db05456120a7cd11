"""The top of the tab: a job's progress, the gravest note, or the next step.

It is always there and always as tall, so that no button moves under the pointer.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import bpy

from .. import watching
from ..activity import activity
from ..current import drawing_must_wait, newer_format, notes_scene, shot_in
from ..operators.stages import LIPDUB_OT_dub_all
from .parts import LEVEL_ICONS, Panel, paragraph, plain, sentence, text_room_px, wrapped

_LINES, _LINE_UNITS, _HEIGHT_UNITS, _BUTTON_PX = 3, 0.8, 2.5, 30
_GRAVITY = ("ERROR", "WARNING", "DONE", "INFO")
_POPOVER_UNITS, _POPOVER_TEXT_PX = 22, 375


class Note(NamedTuple):
    """`number` is what `lipdub.dismiss` calls it. A note with `remedies` goes once it is mended."""

    level: str
    text: str
    number: int | None = None
    remedies: tuple[str, ...] = ()


def notes_of(scene: bpy.types.Scene) -> list[Note]:
    """The gravest first, and before all others those that need an answer."""
    said = [(message.level or "INFO", message.text) for message in scene.lipdub_settings.messages]
    if said and said[-1][0] == "INFO":  # A job's last word is its outcome.
        said[-1] = "DONE", said[-1][1]
    if trouble := activity.trouble.get(scene.session_uid):
        said.append(("ERROR", trouble))
    notes = [Note(level, text, number) for number, (level, text) in enumerate(said)]
    return [*_file_notes(scene), *sorted(notes, key=lambda note: _GRAVITY.index(note.level))]


def _file_notes(scene: bpy.types.Scene) -> list[Note]:
    if warning := newer_format(scene):
        return [Note("ERROR", warning)]
    if (shot := shot_in(scene)) is None or drawing_must_wait():
        return []
    notes = []
    if shot.plate_is_missing:
        name = shot.plate_path.name if shot.state.plate else "The plate"
        notes.append(Note("ERROR", f"Missing: {name}", remedies=("lipdub.relink",)))
    if shot.sound and not shot.sound.exists():
        notes.append(
            Note("ERROR", f"Missing: {shot.sound.name}", remedies=("lipdub.relink_sound",))
        )
    if changed := [source.path.name for source in watching.seen_changes(shot)]:
        remedies = "lipdub.solve_again", "lipdub.keep_keys"
        notes.append(
            Note("WARNING", f"Changed: {', '.join(dict.fromkeys(changed))}", None, remedies)
        )
    return notes


def draw_progress(layout: bpy.types.UILayout) -> None:
    job = activity.shown_job
    if job is not None:
        row = layout.row(align=True)
        row.progress(factor=job.share, text=f"{job.stage}  {job.share:.0%}")
        if activity.job:
            row.operator("lipdub.stop", text="", icon="CANCEL")


def draw_status_bar(header: bpy.types.Header, _context: bpy.types.Context) -> None:
    if activity.shown_job:
        header.layout.label(text="LipDub (Esc stops it)" if activity.job else "LipDub")
        row = header.layout.row()
        row.ui_units_x = 13
        draw_progress(row)


def draw_status(
    layout: bpy.types.UILayout,
    scene: bpy.types.Scene,
    next_step: Callable[[bpy.types.Scene], str],
    needed: str | None = None,
) -> None:
    """What is `needed` for a dub follows a job's outcome, which would otherwise hide it."""
    whole = plain(layout)
    column, buttons = whole.column(align=True), whole.column(align=True)
    notes = [] if activity.job else notes_of(scene)
    if activity.job:
        draw_progress(column)
        column.label(text="Esc stops it. You can go on working")
    elif not notes:
        _draw_lines(column, Note("INFO", next_step(scene)), _LINES)
    elif notes[0].remedies:
        _draw_lines(column, notes[0], 1)
        column.separator(factor=1.2)
        remedies = column.row(align=True)
        for remedy in notes[0].remedies:
            remedies.operator(remedy)
    elif needed and notes[0].level == "DONE":
        _draw_lines(column, Note("DONE", f"{notes[0].text.rstrip('.')}. {needed}"), _LINES)
    else:
        _draw_lines(column, notes[0], _LINES)
    # These two set the height, so there is something in each place at all times.
    buttons.ui_units_x, buttons.scale_y = 1.3 if notes else 0.01, _HEIGHT_UNITS / 2
    if notes and notes[0].number is not None:
        buttons.operator("lipdub.dismiss", text="", icon="X", emboss=False).index = notes[0].number
    else:
        buttons.label(text="")
    if notes:
        buttons.operator("lipdub.show_notes", text=f"+{len(notes) - 1}" if notes[1:] else "…")
    else:
        buttons.label(text="")


def _draw_lines(layout: bpy.types.UILayout, note: Note, most: int) -> None:
    lines = wrapped(sentence(note.text), text_room_px() - _BUTTON_PX)
    # Blender shortens the last line, so that is given all the rest.
    lines = [*lines[: most - 1], " ".join(lines[most - 1 :])]
    column = layout.column(align=True)
    column.scale_y, column.alert = _LINE_UNITS, note.level == "ERROR"
    for number, line in enumerate(lines):
        icon = "BLANK1" if number else LEVEL_ICONS[note.level]
        column.label(text=line, icon=icon, translate=False)


def _next_step(scene: bpy.types.Scene) -> str:
    shot = shot_in(scene)
    if reason := LIPDUB_OT_dub_all.why_not(scene):
        return reason
    if shot and any(rig.has_driver for rig in shot.rigs):
        return "Space plays the dub. Tweak what you do not like, then export"
    return f"Press {LIPDUB_OT_dub_all.bl_label}"


class LIPDUB_PT_main(Panel):
    bl_label, bl_options = "LipDub", {"HIDE_HEADER"}

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        draw_status(layout, scene, _next_step, LIPDUB_OT_dub_all.why_not(scene))


class LIPDUB_PT_notes(Panel):
    bl_label, bl_region_type, bl_category = "Notes", "HEADER", ""
    bl_ui_units_x = _POPOVER_UNITS
    scene_of = staticmethod(notes_scene)

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        notes = notes_of(scene)
        for note in notes:
            row = layout.row(align=True)
            paragraph(row, note.text, note.level, width_px=_POPOVER_TEXT_PX)
            if note.number is not None:
                close = row.column()
                close.scale_y = 0.8
                close.operator(
                    "lipdub.dismiss", text="", icon="X", emboss=False
                ).index = note.number
            remedies = layout.row(align=True) if note.remedies else layout
            for remedy in note.remedies:
                remedies.operator(remedy)
        if any(note.number is not None for note in notes):
            layout.operator("lipdub.dismiss", text="Dismiss All")
        elif not notes:
            layout.label(text="No notes")
