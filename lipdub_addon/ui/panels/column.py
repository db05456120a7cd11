"""Tweak and Track in the workspace's right-hand column, which is as tall as the window.

The column is a Properties editor on its Scene tab. A panel belongs to one kind of editor, so each
that goes there has a twin.
"""

from __future__ import annotations

from collections.abc import Iterable

import bpy

from .. import workspace
from .parts import ColumnPanel, Panel

_ENDING = "_column"
_COPIED = ("bl_label", "bl_options", "draw_header", "draw_header_preset")
# The sidebar has no room for these, so there they start folded.
_UNFOLDED = ("LIPDUB_PT_tweak", "LIPDUB_PT_sliders")
# In the column all headers look alike, so an icon marks each that holds others.
_ICONS = {"LIPDUB_PT_tweak": "GREASEPENCIL", "LIPDUB_PT_track": "TRACKER"}


class _InColumn(Panel):
    bl_space_type, bl_region_type, bl_context, bl_category = "PROPERTIES", "WINDOW", "scene", ""


class LIPDUB_PT_column(_InColumn):
    """Only a panel with no header comes before Blender's own, so this one holds the others."""

    bl_label, bl_options = "LipDub", {"HIDE_HEADER"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return workspace.has_column(context.window)

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        pass


def panels_for(panels: Iterable[type[Panel]]) -> list[type[Panel]]:
    """The twins of each `ColumnPanel` and of all the panels within it. Parents must come first."""
    twins: dict[str, type[Panel]] = {}
    for panel in panels:
        if issubclass(panel, ColumnPanel) or getattr(panel, "bl_parent_id", "") in twins:
            twins[panel.__name__] = _twin(panel)
    return [LIPDUB_PT_column, *twins.values()]


def _twin(panel: type[Panel]) -> type[Panel]:
    """It is no subclass, since Blender cannot register a class and also one that inherits it."""
    parent = getattr(panel, "bl_parent_id", "")

    def poll(_twin: type[Panel], context: bpy.types.Context) -> bool:
        return not (parent and hasattr(panel, "poll")) or panel.poll(context)

    members = {name: getattr(panel, name) for name in _COPIED if hasattr(panel, name)}
    members |= {"poll": classmethod(poll), "fill": panel.fill}
    members["bl_parent_id"] = parent + _ENDING if parent else LIPDUB_PT_column.__name__
    if icon := _ICONS.get(panel.__name__):
        members["draw_header"] = lambda twin, _context: twin.layout.label(icon=icon)
    if panel.__name__ in _UNFOLDED:
        members["bl_options"] = set()
    return type(panel.__name__ + _ENDING, (_InColumn,), members)
