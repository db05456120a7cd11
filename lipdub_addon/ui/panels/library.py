"""The mouth library: the actor's real views, grouped by shape."""

from __future__ import annotations

from typing import TYPE_CHECKING

import bpy

from .. import actions
from ..current import face_settings, rig_in
from ..mouth_shapes import SHAPES
from ..viewport import ui_scale
from .parts import RigPanel, frame_range, paragraph

if TYPE_CHECKING:
    from ...scene.rig import Rig

_TEETH_IN_USE = {"actor": "the actor's", "translator": "the translator's", "model": "modelled"}
_TILES_ACROSS, _UNIT_PX, _MARGINS_PX = 3, 20, 56
# Blender lays a group's thumbnails out eight to a row, and does not scroll them.
_POPUP_COLUMNS, _POPUP_SHARE, _MOST_POPUP_UNITS = 8, 0.85, 6.5


class LIPDUB_PT_library(RigPanel):
    bl_label, bl_parent_id = "Mouth Library", "LIPDUB_PT_tweak"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        rig, face = rig_in(scene), face_settings(scene)
        assert rig is not None
        library = actions.gallery.stored_library(rig)
        if library is None:
            paragraph(layout, "The library is gathered when the textures are baked")
        else:
            _shapes(layout, scene, rig)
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
        if library is not None and library.missing:
            paragraph(layout, missing_text(library.missing), "WARNING")


def missing_text(missing: tuple[str, ...]) -> str:
    *others, last = (shape.phrase for name, shape in SHAPES.items() if name in missing)
    listed = f"{', '.join(others)} or {last}" if others else last
    return f"The footage never shows {listed}. Add clips in which the actor does"


def _shapes(layout: bpy.types.UILayout, scene: bpy.types.Scene, rig: Rig) -> None:
    """A tile for each shape, which opens on all its views, and the buttons for the picked view."""
    settings, groups = scene.lipdub_settings, actions.gallery.groups(scene)
    picked = settings.view
    units = (bpy.context.region.width / ui_scale() - _MARGINS_PX) / _TILES_ACROSS / _UNIT_PX
    column = layout.column()
    column.use_property_split = False
    for number, (name, shape) in enumerate(SHAPES.items()):
        if number % _TILES_ACROSS == 0:
            row = column.split(factor=1 / _TILES_ACROSS)
            rest = None
        elif rest is None:
            row = rest = row.split(factor=1 / (_TILES_ACROSS - 1))
        tile, views = row.column(align=True), [item[0] for item in groups.get(name, ())]
        if views:
            popup = _popup_units(len(views))
            tile.template_icon_view(settings.views, name.lower(), scale=units, scale_popup=popup)
        else:
            empty = tile.row(align=True)
            empty.scale_y, empty.enabled = units, False
            empty.operator("lipdub.show_shape", text="None").shape = name
        title = tile.row(align=True)
        title.enabled = bool(views)
        text = f"{shape.title} ({len(views)})"
        title.operator("lipdub.show_shape", text=text, depress=picked in views).shape = name
    _picked_view(row.column(align=True), scene, rig)


def _popup_units(count: int) -> float:
    rows = -(-count // _POPUP_COLUMNS)
    room = _POPUP_SHARE * bpy.context.window.height / ui_scale() / _UNIT_PX
    return max(min(room / rows, _MOST_POPUP_UNITS), 1.0)


def _picked_view(layout: bpy.types.UILayout, scene: bpy.types.Scene, rig: Rig) -> None:
    settings = scene.lipdub_settings
    layout.label(text=actions.gallery.view_label(settings.view), translate=False)
    layout.operator("lipdub.view_in_use", icon="EYEDROPPER")
    row = layout.row(align=True)
    is_banned = settings.view in rig.choices.banned
    row.operator("lipdub.ban_view", text="Allow" if is_banned else "Ban", icon="CANCEL")
    row.operator("lipdub.force_view", icon="LOCKED")
    frame_range(layout, settings.edit_frames)


def _removable(
    layout: bpy.types.UILayout, text: str, icon: str, remover: str, position: int
) -> None:
    row = layout.row(align=True)
    row.label(text=text, icon=icon, translate=False)
    row.operator(remover, text="", icon="X", emboss=False).position = position
