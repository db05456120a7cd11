"""What the panels are built from."""

from __future__ import annotations

import re
from typing import ClassVar

import blf
import bpy

from ....core.errors import LipDubError
from .. import workspace
from ..current import drawing_must_wait, rig_in, shot_in
from ..field_values import NAME_ENDING
from ..operators.base import Action
from ..operators.files import address_of
from ..viewport import ui_scale

_LETTER_PX, _MARGIN_PX = 6.1, 78
_CHOICES_LABEL_SHARE = 0.17
# Blender's "ERROR" is its warning triangle.
LEVEL_ICONS = {"DONE": "CHECKMARK", "INFO": "INFO", "WARNING": "ERROR", "ERROR": "CANCEL"}


class Panel(bpy.types.Panel):
    """A panel of the LipDub tab. `fill` lays it out."""

    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "LipDub"
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    @staticmethod
    def scene_of(context: bpy.types.Context) -> bpy.types.Scene:
        return context.scene

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        raise NotImplementedError

    def draw(self, context: bpy.types.Context) -> None:
        if drawing_must_wait():
            self.layout.label(text="Rendering")
            return
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        try:
            self.fill(self.layout, self.scene_of(context))
        except LipDubError as error:
            paragraph(self.layout, str(error), "ERROR")


class ColumnPanel(Panel):
    """It leaves the sidebar, with its sub-panels, where the workspace has a column for it."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return not workspace.has_column(context.window)


class ShotPanel(Panel):
    """A sub-panel that has nothing to show before footage is loaded."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return shot_in(context.scene) is not None


class RigPanel(Panel):
    """A sub-panel that has nothing to show before the face is tracked."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return rig_in(context.scene) is not None


def letters_across() -> int:
    """How many fit in a row of the sidebar, after an icon."""
    return max(int(text_room_px() / _LETTER_PX), 12)


def wrapped(text: str, width_px: float) -> list[str]:
    """The lines of `text` in a label's font. A word that is too long for a line is broken."""
    blf.size(0, bpy.context.preferences.ui_styles[0].widget.points * ui_scale())

    def fits(line: str) -> bool:
        return len(line) < 2 or blf.dimensions(0, line)[0] <= width_px * ui_scale()

    lines = [""]
    for word in text.split():
        if fits(longer := f"{lines[-1]} {word}".lstrip()):
            lines[-1] = longer
            continue
        lines += [""] * bool(lines[-1])
        for letter in word:
            lines += [""] * (not fits(lines[-1] + letter))
            lines[-1] += letter
    return lines


def text_room_px() -> float:
    """How wide a label may be in a panel, after an icon."""
    return bpy.context.region.width / ui_scale() - _MARGIN_PX


def paragraph(
    layout: bpy.types.UILayout, text: str, icon: str = "INFO", width_px: float | None = None
) -> None:
    """Text that wraps, which a label does not. `icon` is one of Blender's, or a note's level."""
    column = layout.column(align=True)
    column.scale_y, column.alert = 0.8, icon == "ERROR"
    lines = wrapped(sentence(text), width_px or text_room_px())
    for number, line in enumerate(lines):
        column.label(text=line, icon="BLANK1" if number else LEVEL_ICONS.get(icon, icon))


def sentence(text: str) -> str:
    """With a capital, unless it starts with a file's name."""
    return text if re.match(r"\S*\.\w", text) else text[:1].upper() + text[1:]


def main_button(
    layout: bpy.types.UILayout,
    action: type[Action],
    icon: str,
    text: str | None = None,
    *,
    explain: bool = True,
) -> None:
    """A tall button, with the reason under it when it is off. A job that starts adds none."""
    row = layout.row()
    row.scale_y = 1.4
    row.operator(action.bl_idname, text=text or action.bl_label, icon=icon)
    if explain and (reason := action.why_not(action.scene_of(bpy.context), once_idle=True)):
        note = layout.column()
        note.active = False
        paragraph(note, reason)


def field(
    layout: bpy.types.UILayout, group: bpy.types.PropertyGroup, name: str, placeholder: str = ""
) -> None:
    """As `layout.prop`, but a path shows as its file's name, beside a button for the browser."""
    if not hasattr(group, name + NAME_ENDING):
        layout.prop(group, name, placeholder=placeholder)
        return
    row = layout.row(align=True)
    row.prop(group, name + NAME_ENDING, placeholder=placeholder)
    if group.bl_rna.properties[name].subtype != "NONE":
        row.operator("lipdub.browse", text="", icon="FILEBROWSER").field = address_of(group, name)


def choices(layout: bpy.types.UILayout, group: bpy.types.PropertyGroup, name: str) -> None:
    """A row of buttons, one of which is pressed, after the question that they answer."""
    row = layout.split(factor=_CHOICES_LABEL_SHARE, align=True)
    row.use_property_split = False
    row.label(text=group.bl_rna.properties[name].name)
    row.row(align=True).prop(group, name, expand=True)


def plain(layout: bpy.types.UILayout) -> bpy.types.UILayout:
    """A row whose fields take the whole width."""
    row = layout.row(align=True)
    row.use_property_split = False
    return row


def frame_range(layout: bpy.types.UILayout, frames: bpy.types.PropertyGroup) -> None:
    row = plain(layout)
    row.prop(frames, "use", text="Range", toggle=True)
    ends = row.row(align=True)
    ends.active = frames.use
    ends.prop(frames, "first", text="")
    ends.prop(frames, "last", text="")


def jump_buttons(layout: bpy.types.UILayout, to: str) -> None:
    for backwards, icon in ((True, "PREV_KEYFRAME"), (False, "NEXT_KEYFRAME")):
        jump = layout.operator("lipdub.jump", text="", icon=icon)
        jump.to, jump.backwards = to, backwards


def file_buttons(layout: bpy.types.UILayout, kind: str) -> None:
    row = layout.row(align=True)
    row.label(text=f"{kind.title()} File")
    row.operator("lipdub.read_file", text="", icon="IMPORT").kind = kind
    row.operator("lipdub.write_file", text="", icon="EXPORT").kind = kind


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
