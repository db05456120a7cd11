"""Lay a dub over the strip that it was made from, looking as that strip does."""

from __future__ import annotations

import itertools
import re
from pathlib import Path
from typing import Any

import bpy

from ....core.errors import InputError
from ... import compat
from ...scene.lengthening import shift_keys
from ...scene.strip_files import utf8_name
from . import looks
from .selection import SHOT_TAG, Strip, file_of, frames_of, overlap, plays

_HIGHEST_CHANNEL = 128


def _neighbours(strip: Strip) -> Any:  # noqa: ANN401
    return compat.strips_in(strip.parent_meta() or strip.id_data.sequence_editor)


def _free_channel(actor: Strip, frames: range, dub: Strip = None) -> int:
    """The `dub`'s own if that is free and above the actor, or else the first that is."""
    taken = {s.channel for s in _neighbours(actor) if s != dub and overlap(frames_of(s), frames)}
    own = [dub.channel] if dub and (dub == actor or dub.channel > actor.channel) else []
    channels = (*own, *range(actor.channel + 1, _HIGHEST_CHANNEL + 1))
    if (channel := next((each for each in channels if each not in taken), None)) is None:
        raise InputError(f"no channel above the strip '{actor.name}' is free for its dub")
    return channel


def move(dub: Strip, actor: Strip, start: int, frames: range, key_shift: int) -> None:
    """Show a dub above `actor` on some `frames`, with its file starting on the frame `start`."""
    channel, curves = _free_channel(actor, frames, dub), looks.curves_of(dub)
    keyed_from = [curve.range()[0] for curve in curves]
    # Blender pushes aside a strip that touches another, so it is moved where there is none.
    dub.channel = min(max(each.channel for each in _neighbours(dub)) + 1, _HIGHEST_CHANNEL)
    for name, value in (
        *(("content_trim_start", 0), ("content_trim_end", 0), ("content_start", start)),
        *(("right_handle", frames.stop), ("left_handle", frames.start)),
        ("right_handle", frames.stop),
    ):
        setattr(dub, compat.strip_field(dub, name), value)
    dub.channel = channel
    for curve, first in zip(curves, keyed_from, strict=True):
        shift_keys([curve], first + key_shift - curve.range()[0])


def lay_over(actor: Strip, path: Path, frames: range, tag: str) -> Strip:
    """Add the movie at `path`, on `frames` of the first free channel above `actor`."""
    strips, channel = _neighbours(actor), _free_channel(actor, frames)
    with utf8_name(path) as name:
        dub = strips.new_movie(f"{actor.name} Dub", name, channel, frames.start)
    dub.filepath = _as_blender_path(path)
    dub[SHOT_TAG], dub.color_tag, dub.select = tag, "COLOR_06", False
    looks.copy(actor, dub)
    return dub


def hidden_by(dub: Strip, actor: Strip) -> list[str]:
    """The names of the titles, transitions and the like that lie between the two."""
    between = (s for s in _neighbours(dub) if actor.channel < s.channel < dub.channel)
    seen = (s for s in between if s.type != "SOUND" and not s.mute and SHOT_TAG not in s)
    return [strip.name for strip in seen if frames_of(strip, dub)]


def _as_blender_path(path: Path) -> str:
    is_near = bpy.data.filepath and path.is_relative_to(Path(bpy.data.filepath).parent)
    return bpy.path.relpath(str(path)) if is_near else str(path)


def free_name(path: Path) -> Path:
    """`name.001.ext`, with the first number that no file has. A number in `path` is replaced."""
    stem = re.sub(r"\.[0-9]{3}$", "", path.stem)
    names = (path.with_name(f"{stem}.{take:03}{path.suffix}") for take in itertools.count(1))
    return next(name for name in names if not name.exists())


def playing(path: Path, tag: str) -> list[Strip]:
    """The strips, in any scene, that play this file as the dub of the shot with `tag`."""
    strips = (strip for scene in bpy.data.scenes for strip in plays(scene, tag))
    return [strip for strip in strips if file_of(strip) == path.resolve()]


def swap_file(strip: Strip, path: Path) -> None:
    strip.filepath = _as_blender_path(path)
