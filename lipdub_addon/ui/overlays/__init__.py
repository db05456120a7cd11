"""What the add-on draws in the viewport and the timeline. None of it reaches a render."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

import bpy

from ....core.errors import LipDubError
from ... import compat
from ..current import drawing_must_wait, reference_in, shot_in
from ..sequencer.staleness import seen_stale
from . import marks


def _shot(context: bpy.types.Context) -> object:
    return shot_in(context.scene)


def _stale_dubs(context: bpy.types.Context) -> object:
    return seen_stale(compat.edited_scene(context))


# Each painter's editor, its stage of drawing, its subject, and its module. That is loaded only once
# there is a subject.
_PAINTERS = (
    (bpy.types.SpaceView3D, "POST_VIEW", _shot, "picture"),
    (bpy.types.SpaceView3D, "POST_PIXEL", _shot, "guides"),
    (bpy.types.SpaceDopeSheetEditor, "POST_PIXEL", _shot, "timeline"),
    (bpy.types.SpaceGraphEditor, "POST_PIXEL", _shot, "legend"),
    (bpy.types.SpaceImageEditor, "POST_PIXEL", reference_in, "reference"),
    (bpy.types.SpaceSequenceEditor, "POST_PIXEL", _stale_dubs, "stale_strips"),
)
_handles: list[tuple[type[bpy.types.Space], object]] = []


def _paint(find_subject: Callable[[bpy.types.Context], object], module: str) -> None:
    if not drawing_must_wait() and (subject := find_subject(bpy.context)):
        with suppress(LipDubError):  # A part of the rig is gone, and the panel says which.
            import_module(f".{module}", __name__).draw(bpy.context, subject)


def _header_menus() -> list[type[bpy.types.Menu]]:
    """Before Blender 5 the Timeline has menus of its own."""
    names = ("DOPESHEET_MT_editor_menus", "TIME_MT_editor_menus")
    return [getattr(bpy.types, name) for name in names if hasattr(bpy.types, name)]


def register() -> None:
    for space, stage, *what in _PAINTERS:
        _handles.append((space, space.draw_handler_add(_paint, tuple(what), "WINDOW", stage)))
    for menus in _header_menus():
        menus.append(marks.draw_legend)


def unregister() -> None:
    for menus in _header_menus():
        menus.remove(marks.draw_legend)
    while _handles:
        space, handle = _handles.pop()
        space.draw_handler_remove(handle, "WINDOW")
