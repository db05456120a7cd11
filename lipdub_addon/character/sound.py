"""A line's sound, as a strip in the scene."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import bpy

from ...core.storage.cache import cache_root
from .. import compat
from ..scene.strip_files import utf8_name

_MOST_CHANNELS, _NAME_LETTERS = 128, 14  # A strip's name has 63 bytes.


def _prefix(speaker: str) -> str:
    return f"{speaker[:_NAME_LETTERS]}: "


def remove_sounds(scene: bpy.types.Scene, speaker: str, names: Iterable[str]) -> None:
    """A copied character remembers the original's strips, so only its own are removed."""
    for name in names if scene.sequence_editor else ():
        strip = compat.strips(scene).get(name)
        if strip and strip.type == "SOUND" and name.startswith(_prefix(speaker)):
            sound = strip.sound
            compat.strips(scene).remove(strip)
            if sound and not sound.users:
                bpy.data.sounds.remove(sound)


def add_sound(scene: bpy.types.Scene, speaker: str, path: Path, frame: int) -> str:
    """Gives the new strip's name, or "" if the scene plays that sound from that frame already."""
    strips = compat.strips(scene)
    for strip in (each for each in strips if each.type == "SOUND" and each.sound):
        file = Path(bpy.path.abspath(strip.sound.filepath, library=strip.sound.library))
        starts = getattr(strip, compat.strip_field(strip, "content_start"))
        if starts == frame and file.resolve() == path.resolve():
            return ""
    is_made = path.absolute().is_relative_to(cache_root().absolute())
    label = "voice" if is_made else path.stem.encode(errors="replace").decode()
    # Blender moves a strip up from there until it has room.
    others = (each.channel for each in strips if not each.name.startswith(_prefix(speaker)))
    channel = min(max(others, default=0) + 1, _MOST_CHANNELS)
    with utf8_name(path.absolute()) as name:
        strip = strips.new_sound(_prefix(speaker) + label, name, channel, frame)
    strip.sound.filepath = str(path.absolute())
    if is_made:  # The cache may be cleared at any time.
        strip.sound.pack()
    elif bpy.data.filepath and bpy.context.preferences.filepaths.use_relative_paths:
        with suppress(ValueError):  # Windows has no relative path to another drive.
            strip.sound.filepath = bpy.path.relpath(strip.sound.filepath)
    return strip.name
