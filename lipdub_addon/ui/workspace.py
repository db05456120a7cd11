"""The LipDub workspace. `tools/write_workspace.py` lays it out, and writes its file."""

from __future__ import annotations

from pathlib import Path

import bpy

from ...core.errors import LipDubError

NAME = "LipDub"
FILE = Path(__file__).with_name("workspace.blend")


def is_shown(window: bpy.types.Window | None) -> bool:
    return window is not None and window.workspace.name.startswith(NAME)


def has_column(window: bpy.types.Window | None) -> bool:
    """Whether it shows the workspace with its column for Tweak, which the artist may close."""
    areas = window.screen.areas if window and is_shown(window) else ()
    return any(a.type == "PROPERTIES" and a.spaces.active.context == "SCENE" for a in areas)


def put_first(window: bpy.types.Window) -> None:
    """A new workspace comes last, and on a laptop that tab is out of sight."""
    with bpy.context.temp_override(window=window):
        bpy.ops.workspace.reorder_to_front()


def open_tab(area: bpy.types.Area) -> None:
    """Turn a viewport's sidebar to LipDub's tab. It has no tabs until it has been drawn."""
    sidebar = next(region for region in area.regions if region.type == "UI")
    if not sidebar.is_property_readonly("active_panel_category"):
        sidebar.active_panel_category = NAME


def show(window: bpy.types.Window) -> None:
    """Blender switches once the running operator or timer is over.

    A workspace that the file already has is shown as the artist has arranged it.
    """
    if is_shown(window):
        return
    if (own := bpy.data.workspaces.get(NAME)) is not None:
        window.workspace = own
        return
    if not FILE.is_file():
        raise LipDubError(f"{FILE}: the workspace is missing; install LipDub again")
    libraries = set(bpy.data.libraries)
    # Blender's own operator for this would put the editors' settings back to its defaults.
    with bpy.data.libraries.load(str(FILE)) as (_, taken):
        taken.workspaces = [NAME]
    window.workspace = taken.workspaces[0]
    # Blender 5's Timeline shows keys whatever else it filters, and they would lie under the sound.
    for area in taken.workspaces[0].screens[0].areas:
        if area.type == "DOPESHEET_EDITOR":
            area.spaces[0].dopesheet.show_only_errors = True
    # Appending leaves an entry for the file, which would be saved with its path on this computer.
    bpy.data.batch_remove(set(bpy.data.libraries) - libraries)
