"""Blender's Allow Online Access setting. Whatever reaches beyond this computer asks here first."""

import sys

from ..errors import InputError


def require_online(purpose: str) -> None:
    """The `lipdub` command and plain Python have no such setting, and are not held to it."""
    # Looked up and not imported: only a process that has Blender has the setting.
    bpy = sys.modules.get("bpy")
    if bpy is None or bpy.app.online_access:
        return
    if __name__.startswith("bl_ext.") or bpy.app.binary_path:
        cure = "turn on Preferences > System > Network > Allow Online Access"
        # A child process has that flag whichever of the two keeps its parent offline.
        cure += ", and do not start Blender in offline mode" * bpy.app.online_access_override
        raise InputError(f"to {purpose}, {cure}")
