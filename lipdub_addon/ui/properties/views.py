"""The mouth library's views by shape. Each field picks the panel's view from one shape's."""

import bpy

from .. import actions
from ..mouth_shapes import SHAPES
from .fields import Field, choice


def _views_of(name: str) -> Field:
    return choice(
        SHAPES[name].title,
        f"Pick one of the views that show {SHAPES[name].phrase}",
        lambda group, _context: actions.gallery.groups(group.id_data).get(name, []),
        get=lambda group: actions.gallery.shown_of(group.id_data, name),
        set=lambda group, number: actions.gallery.pick(group.id_data, name, number),
    )


class LIPDUB_PG_views(bpy.types.PropertyGroup):
    __annotations__ = {name.lower(): _views_of(name) for name in SHAPES}
