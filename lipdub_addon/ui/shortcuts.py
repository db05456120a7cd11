"""LipDub's clicks and keys. Each goes on to Blender if there is nothing here to act on."""

from collections.abc import Iterator
from typing import NamedTuple

import bpy


class Binding(NamedTuple):
    operator: str
    key: str
    held: str = ""
    """Any of "ctrl", "alt" and "shift", with spaces between."""
    arguments: tuple[tuple[str, object], ...] = ()


_PIN_REFERENCE = Binding("lipdub.pin_reference", "LEFTMOUSE")
# By each keymap's name and editor.
_CLICKS = {
    ("3D View", "VIEW_3D"): (
        Binding("lipdub.drag_pin", "LEFTMOUSE"),
        Binding("lipdub.remove_pin", "LEFTMOUSE", "ctrl"),
        Binding("lipdub.choose_face", "LEFTMOUSE"),
        Binding("lipdub.pose_point", "LEFTMOUSE"),
        Binding("lipdub.move_wipe", "LEFTMOUSE"),
    ),
    ("Image", "IMAGE_EDITOR"): (_PIN_REFERENCE,),
    # The active tool has first claim on a click, and in Blender 5 this one is active at once.
    ("Image Editor Tool: Sample", "IMAGE_EDITOR"): (_PIN_REFERENCE,),
    ("Dopesheet", "DOPESHEET_EDITOR"): (
        Binding("lipdub.drag_label", "LEFTMOUSE"),
        Binding("lipdub.pick_line", "LEFTMOUSE"),
        Binding("lipdub.drag_sound", "LEFTMOUSE"),
        Binding("lipdub.speech_menu", "RIGHTMOUSE"),
    ),
}
KEYS = {
    "Previous Doubtful Frame": Binding(
        "lipdub.jump", "LEFT_ARROW", "alt", (("to", "DOUBT"), ("backwards", True))
    ),
    "Next Doubtful Frame": Binding(
        "lipdub.jump", "RIGHT_ARROW", "alt", (("to", "DOUBT"), ("backwards", False))
    ),
    "Loop This Line": Binding("lipdub.loop_line", "UP_ARROW", "alt"),
    "Loop This Word": Binding("lipdub.loop_word", "UP_ARROW", "shift alt"),
    "Before and After": Binding("lipdub.compare", "DOWN_ARROW", "alt"),
}
# Blender's own keys for playing and stepping are here. It serves every editor that shows time.
_KEYS_MAP = ("Frames", "EMPTY")
EDITORS = ("VIEW_3D", "DOPESHEET_EDITOR", "GRAPH_EDITOR", "PROPERTIES")
"""Where the keys work."""
_added: list[tuple[bpy.types.KeyMap, bpy.types.KeyMapItem]] = []


def as_the_user_has_them(context: bpy.types.Context) -> Iterator[tuple[str, bpy.types.KeyMapItem]]:
    """The keys' titles, and their entries in the keymap that the user's changes are saved from."""
    keymap = context.window_manager.keyconfigs.user.keymaps.get(_KEYS_MAP[0])
    for title, binding in KEYS.items():
        for item in keymap.keymap_items if keymap else ():
            if item.idname == binding.operator and all(
                getattr(item.properties, name) == value for name, value in binding.arguments
            ):
                yield title, item


def register() -> None:
    keys = bpy.context.window_manager.keyconfigs.addon
    wanted = {**_CLICKS, _KEYS_MAP: tuple(KEYS.values())}
    for (name, space), bindings in wanted.items() if keys else ():
        keymap = keys.keymaps.new(name=name, space_type=space)
        for operator, key, held, arguments in bindings:
            item = keymap.keymap_items.new(
                operator, key, "PRESS", **dict.fromkeys(held.split(), True)
            )
            for argument in arguments:
                setattr(item.properties, *argument)
            _added.append((keymap, item))


def unregister() -> None:
    while _added:
        keymap, item = _added.pop()
        keymap.keymap_items.remove(item)
