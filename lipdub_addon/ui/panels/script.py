"""The plate's words as buttons, and the check of the new lines."""

from bisect import bisect_right
from collections.abc import Sequence

import bpy

from ....core.dub.check_table import closures_of, mouth_of
from .. import actions
from .parts import Panel, letters_across, paragraph

_MOST_WORDS, _MOST_LINES = 48, 6
_BUTTON_LETTERS = 3  # A button's margins are as wide as this many.


def _round_playhead(scene: bpy.types.Scene, starts: Sequence[float], most: int) -> range:
    here = bisect_right(starts, actions.script.playhead_seconds(scene))
    first = max(min(here - most // 2, len(starts) - most), 0)
    return range(len(starts))[first : first + most]


def draw_plate_words(layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
    """They run on from row to row, as text does."""
    words = actions.script.plate_words(scene) if scene.lipdub_settings.plate_words else []
    if not words:
        layout.operator("lipdub.hear_words", icon="FONT_DATA")
        return
    shown = _round_playhead(scene, [word.start_seconds for word in words], _MOST_WORDS)
    picked, column, left = actions.script.picked(scene), layout.column(align=True), 0
    for index in shown:
        text = words[index].text
        width = sum(1 + (letter >= "\u2e80") for letter in text) + _BUTTON_LETTERS
        if width > left:
            row, left = column.row(align=True), letters_across() + 2 * _BUTTON_LETTERS
            row.alignment = "LEFT"
        left -= width
        button = row.operator(
            "lipdub.pick_word", text=text, depress=index in picked, translate=False
        )
        button.index = index
    row = layout.row()
    row.label(text="Round the playhead" if len(shown) < len(words) else "")
    row.operator("lipdub.hear_words", text="", icon="FILE_REFRESH")


class LIPDUB_PT_check(Panel):
    bl_label, bl_parent_id = "Check", "LIPDUB_PT_dub_options"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        layout.operator("lipdub.check_lines", icon="CHECKMARK")
        rows = actions.script.checked_lines(scene) if scene.lipdub_settings.checked_lines else []
        if not rows:
            return
        shown = _round_playhead(scene, [row["start_seconds"] for row in rows], _MOST_LINES)
        for row in (rows[index] for index in shown):
            box = layout.box().column(align=True)
            box.label(text=f"{row['start_seconds']:.1f} s  {row['text']}", translate=False)
            length = (
                f"{row['spoken_seconds']:.2f} s in {row['slot_seconds']:.2f} s: {row['length']}"
            )
            box.label(text=length, icon="CHECKMARK" if row["length"] == "fits" else "ERROR")
            box.label(
                text=mouth_of(row).capitalize(), icon="HIDE_OFF" if row["face"] else "HIDE_ON"
            )
            if row["closures"]:
                icon = "ERROR" if row["closures_missed"] else "CHECKMARK"
                box.label(text=f"{closures_of(row)} closures met", icon=icon)
        if len(shown) < len(rows):
            paragraph(layout, f"{len(shown)} of {len(rows)} lines, round the playhead")
