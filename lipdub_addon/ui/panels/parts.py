"""What the panels are built from."""

from __future__ import annotations

import textwrap
from typing import ClassVar

import bpy

from ....core.errors import LipDubError
from ..current import drawing_must_wait, rig_in, shot_in
from ..operators.base import Action
from ..viewport import ui_scale

_LETTER_PX, _MARGIN_PX = 6.1, 78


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


def letters_across(beside_px: float = 0) -> int:
    """How many fit in a row of the sidebar, after an icon."""
    room_px = bpy.context.region.width / ui_scale() - _MARGIN_PX - beside_px
    return max(int(room_px / _LETTER_PX), 12)


def paragraph(
    layout: bpy.types.UILayout, text: str, icon: str = "INFO", beside_px: float = 0
) -> None:
    """Text that wraps, which a label does not. `beside_px` is taken by something else."""
    column = layout.column(align=True)
    column.scale_y, column.alert = 0.8, icon == "ERROR"
    for number, line in enumerate(
        textwrap.wrap(text[:1].upper() + text[1:], letters_across(beside_px))
    ):
        column.label(text=line, icon="BLANK1" if number else icon)


def main_button(
    layout: bpy.types.UILayout, action: type[Action], icon: str, text: str | None = None
) -> None:
    """A tall button, with the reason under it when it is off."""
    row = layout.row()
    row.scale_y = 1.4
    row.operator(action.bl_idname, text=text or action.bl_label, icon=icon)
    if reason := action.why_not(action.scene_of(bpy.context)):
        note = layout.column()
        note.active = False
        paragraph(note, reason)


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
