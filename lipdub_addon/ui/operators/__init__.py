"""Every button, and the clicks in the viewport and the timeline. Each also runs from a script."""

import bpy

from . import cast, footage, library, pins, references, speech, stages, tweak

CLASSES = (
    *stages.CLASSES,
    *footage.CLASSES,
    *cast.CLASSES,
    *pins.CLASSES,
    *references.CLASSES,
    *tweak.CLASSES,
    *library.CLASSES,
    *speech.CLASSES,
)
# Each of these passes the click on unless it lands on something of LipDub's.
_CLICKS: tuple[tuple[str, str, str, str, dict[str, int]], ...] = (
    ("3D View", "VIEW_3D", "lipdub.drag_pin", "LEFTMOUSE", {}),
    ("3D View", "VIEW_3D", "lipdub.remove_pin", "LEFTMOUSE", {"ctrl": True}),
    ("3D View", "VIEW_3D", "lipdub.choose_face", "LEFTMOUSE", {}),
    ("Image", "IMAGE_EDITOR", "lipdub.pin_reference", "LEFTMOUSE", {}),
    ("Dopesheet", "DOPESHEET_EDITOR", "lipdub.drag_label", "LEFTMOUSE", {}),
    ("Dopesheet", "DOPESHEET_EDITOR", "lipdub.pick_line", "LEFTMOUSE", {}),
)
_added: list[tuple[bpy.types.KeyMap, bpy.types.KeyMapItem]] = []


def register() -> None:
    keys = bpy.context.window_manager.keyconfigs.addon
    for name, space, operator, button, held in _CLICKS if keys else ():
        keymap = keys.keymaps.new(name=name, space_type=space)
        _added.append((keymap, keymap.keymap_items.new(operator, button, "PRESS", **held)))


def unregister() -> None:
    while _added:
        keymap, item = _added.pop()
        keymap.keymap_items.remove(item)
