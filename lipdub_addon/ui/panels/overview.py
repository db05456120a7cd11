"""The Review controls: a panel in the sidebar, or in the workspace a bar over the picture."""

from collections.abc import Callable

import bpy

from .. import actions, workspace
from ..current import drawing_must_wait, newer_format, shot_in
from .parts import Panel, jump_buttons, plain

# The least width of each group in the bar, so that no button moves as the count changes.
_COMPARE_UNITS, _LOOK_UNITS, _LOOP_UNITS, _CHECK_UNITS = 12, 10, 8, 7


def _has_bar(context: bpy.types.Context) -> bool:
    viewport = context.space_data
    has_header = viewport.show_region_header and viewport.show_region_tool_header
    return workspace.is_shown(context.window) and has_header


def _controls(new_row: Callable[[float], bpy.types.UILayout], scene: bpy.types.Scene) -> None:
    settings, shot = scene.lipdub_settings, shot_in(scene)
    assert shot is not None
    row = new_row(_COMPARE_UNITS)
    sides = row.row(align=True)
    sides.active = settings.pin_mode == "OFF" and settings.target == "DUB"
    sides.prop(settings, "compare", expand=True)
    row.operator("lipdub.compare", text="", icon="ARROW_LEFTRIGHT")
    row = new_row(_LOOK_UNITS)
    for subject in ("PLATE", "FACE", "MOUTH"):
        row.operator("lipdub.look", text=subject.title()).subject = subject
    row.prop(settings, "show_zoom", text="", icon="ZOOM_IN")
    row.prop_menu_enum(settings, "overlay", text="", icon="OVERLAY")
    row, review = new_row(_LOOP_UNITS), actions.review
    is_word = review.is_looping_word(scene)
    row.operator("lipdub.loop_line", text="Loop Line", depress=review.is_looping(scene) > is_word)
    row.operator("lipdub.loop_word", text="Loop Word", depress=is_word)
    doubts = new_row(_CHECK_UNITS).row(align=True)
    doubts.enabled = bool(count := len(shot.state.markers))
    doubts.label(text=f"{count or 'None'} to check")
    jump_buttons(doubts, "DOUBT")


class LIPDUB_PT_preview(Panel):
    bl_label, bl_options = "Review", set[str]()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return shot_in(context.scene) is not None and not _has_bar(context)

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        if not workspace.is_shown(context.window):
            self.layout.operator("lipdub.open_workspace", text="", icon="WORKSPACE", emboss=False)

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        _controls(lambda _units: plain(layout), scene)


def draw_bar(header: bpy.types.Header, context: bpy.types.Context) -> None:
    """At the start of the viewport's tool settings."""
    scene = context.scene
    if not (shot_in(scene) and _has_bar(context)) or newer_format(scene) or drawing_must_wait():
        return

    def new_row(units: float) -> bpy.types.UILayout:
        row = header.layout.row(align=True)
        row.ui_units_x = units
        header.layout.separator()
        return row

    _controls(new_row, scene)
    # A replaced line's fields and words can push the Export panel out of sight.
    header.layout.operator("lipdub.export", icon="RENDER_ANIMATION")
    header.layout.separator_spacer()
