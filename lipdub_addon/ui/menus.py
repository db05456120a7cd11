"""Edit > LipDub. F3 searches only menus, and the top bar's from every editor."""

from __future__ import annotations

import re
from typing import NamedTuple

import bpy

from ...core.face.poses import SHAPES


class Command(NamedTuple):
    """With no `text` it has the operator's label."""

    operator: str
    text: str = ""
    arguments: tuple[tuple[str, object], ...] = ()


def _command(operator: str, text: str = "", **arguments: object) -> Command:
    return Command(f"lipdub.{operator}", text, tuple(arguments.items()))


COMMANDS = {
    "Footage": (
        _command("demo"),
        _command("load"),
        _command("relink"),
        _command("relink_sound"),
        _command("solve_again"),
        _command("keep_keys"),
        _command("split_face", "Split Face Here"),
        _command("remove_face"),
    ),
    "Speech": (
        _command("dub_all"),
        _command("dub", "Dub Again"),
        _command("mix_sound"),
        _command("slip_sound"),
        _command("split_line"),
        _command("hear_words"),
        _command("check_lines"),
        _command("transcribe"),
    ),
    "Review": (
        _command("open_workspace"),
        _command("compare"),
        _command("loop_line"),
        _command("loop_word"),
        _command("jump", "Next Doubtful Frame", to="DOUBT", backwards=False),
        _command("jump", "Previous Doubtful Frame", to="DOUBT", backwards=True),
        *(
            _command("look", f"Look at the {s.title()}", subject=s)
            for s in ("PLATE", "FACE", "MOUTH")
        ),
        _command("approve", "Approve Frames"),
        _command("unapprove", "Unapprove Frames"),
    ),
    "Tweak": (
        *(_command("pose_shape", f"Mouth Shape: {s.title()}", shape=s.upper()) for s in SHAPES),
        _command("copy_pose"),
        _command("paste_pose"),
        _command("clear_edits"),
        _command("thin"),
        _command("show_curves", "Show the Mouth's Curves"),
        _command("edit_mask"),
        _command("bake"),
    ),
    "Mouth Library": (
        _command("view_in_use"),
        _command("ban_view", "Ban or Allow the View"),
        _command("force_view", "Force the View"),
        _command("add_library", "Add Clips to the Library"),
        _command("save_library"),
    ),
    "Track": (
        _command("track", direction="RANGE"),
        _command("track", "Track Backwards", direction="BACKWARDS"),
        _command("track", "Track Forwards", direction="FORWARDS"),
        _command("refine", "Refine Between Pins"),
        _command("pin_frame"),
        _command("clear_pins", "Clear This Frame's Pins", every_frame=False),
        _command("clear_pins", "Clear All Pins", every_frame=True),
        _command("fit"),
        _command("place_face"),
        *(_command("read_file", f"Open {k.title()} File", kind=k) for k in ("TRACK", "PINS")),
        *(
            _command("write_file", f"Save {k.title()} File", kind=k)
            for k in ("TRACK", "PINS", "FACE")
        ),
    ),
    "Export": (
        _command("export", "Export the Dub"),
        _command("export_curves", "Export Curves as CSV", kind="CSV"),
        _command("export_curves", "Export Curves for ARKit", kind="ARKIT"),
        _command("load_fixes"),
        _command("export_curves", "Export Rhubarb Cues", kind="RHUBARB"),
    ),
    "Strips": (
        _command("dub_strips"),
        _command("update_strips", "Update the Dub"),
        _command("update_strips", "Update All Stale Dubs", every=True),
        _command("use_speech"),
        _command("open_shot"),
        _command("open_edit"),
    ),
    "Character": (_command("animate"), _command("fill_map", "Edit the Character's Map")),
    "Editor's Cut": (
        _command("dub_cut", "Check the Cut's Media", check_only=True),
        _command("dub_cut", check_only=False),
    ),
    "Live": (
        _command("live_start", "Start Live Mode"),
        _command("live_stop", "Stop Live Mode"),
        _command("live_calibrate", "Calibrate Live Mode"),
        _command("live_record", "Record a Live Take"),
    ),
}


def _draw_commands(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.operator_context = "INVOKE_DEFAULT"
    for operator, text, arguments in COMMANDS[menu.bl_label]:
        button = menu.layout.operator(operator, **{"text": text} if text else {})
        for argument in arguments:
            setattr(button, *argument)


_GROUPS = [
    type(
        "LIPDUB_MT_" + re.sub(r"\W+", "_", title.lower()),
        (bpy.types.Menu,),
        {"bl_label": title, "draw": _draw_commands},
    )
    for title in COMMANDS
]


class LIPDUB_MT_main(bpy.types.Menu):
    bl_label = "LipDub"

    def draw(self, _context: bpy.types.Context) -> None:
        for group in _GROUPS:
            self.layout.menu(group.__name__)
        self.layout.separator()
        self.layout.operator("lipdub.clear_cache")


def _draw_entry(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.separator()
    menu.layout.menu(LIPDUB_MT_main.__name__, icon="SPEAKER")


def register() -> None:
    for each in (*_GROUPS, LIPDUB_MT_main):
        bpy.utils.register_class(each)
    bpy.types.TOPBAR_MT_edit.append(_draw_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_edit.remove(_draw_entry)
    for each in (LIPDUB_MT_main, *reversed(_GROUPS)):
        bpy.utils.unregister_class(each)
