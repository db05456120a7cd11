"""Lay a dub over the strip that it was made from, looking as that strip does."""

from __future__ import annotations

import itertools
import re
from pathlib import Path
from typing import Any

import bpy

from ....core.errors import InputError
from ... import compat
from ...scene.strip_files import utf8_name
from .selection import SHOT_TAG, Strip, file_of, frames_of, plays

_LOOKS = (
    *("blend_type", "blend_alpha", "alpha_mode", "use_flip_x", "use_flip_y", "use_deinterlace"),
    *("use_float", "color_multiply", "multiply_alpha", "color_saturation"),
)
_KEY_FIELDS = (
    *("interpolation", "easing", "handle_left_type", "handle_right_type"),
    *("handle_left", "handle_right"),
)
_HIGHEST_CHANNEL = 128


def _neighbours(strip: Strip) -> Any:  # noqa: ANN401
    return compat.strips_in(strip.parent_meta() or strip.id_data.sequence_editor)


def lay_over(actor: Strip, path: Path, frames: range, tag: str) -> Strip:
    """Add the movie at `path`, on `frames` of the first free channel above `actor`."""
    strips = _neighbours(actor)
    taken = {
        s.channel
        for s in strips
        if frames_of(s).start < frames.stop and frames.start < frames_of(s).stop
    }
    channel = next(each for each in itertools.count(actor.channel + 1) if each not in taken)
    if channel > _HIGHEST_CHANNEL:
        raise InputError(f"no channel above the strip '{actor.name}' is free for {path}")
    with utf8_name(path) as name:
        dub = strips.new_movie(f"{actor.name} Dub", name, channel, frames.start)
    dub.filepath = _as_blender_path(path)
    dub[SHOT_TAG], dub.color_tag, dub.select = tag, "COLOR_06", False
    for name in _LOOKS:
        setattr(dub, name, getattr(actor, name))
    for part in ("transform", "crop", "colorspace_settings"):
        _copy(getattr(actor, part), getattr(dub, part))
    for modifier in actor.modifiers:
        _copy(modifier, dub.modifiers.new(modifier.name, modifier.type))
    _copy_keyframes(actor, dub)
    return dub


def hidden_by(dub: Strip, actor: Strip) -> list[str]:
    """The names of the titles, transitions and the like that lie between the two."""
    between = (s for s in _neighbours(dub) if actor.channel < s.channel < dub.channel)
    seen = (s for s in between if s.type != "SOUND" and not s.mute and SHOT_TAG not in s)
    return [strip.name for strip in seen if frames_of(strip, dub)]


def _as_blender_path(path: Path) -> str:
    is_near = bpy.data.filepath and path.is_relative_to(Path(bpy.data.filepath).parent)
    return bpy.path.relpath(str(path)) if is_near else str(path)


def _copy(source: bpy.types.bpy_struct, target: bpy.types.bpy_struct) -> None:
    for field in (each for each in source.bl_rna.properties if each.identifier != "rna_type"):
        value = getattr(source, name := field.identifier)
        if not field.is_readonly:
            setattr(target, name, value)
        elif isinstance(value, bpy.types.CurveMapping):
            _copy_curves(value, getattr(target, name))
        elif field.type == "POINTER" and value is not None:
            _copy(value, getattr(target, name))


def _copy_curves(source: bpy.types.CurveMapping, target: bpy.types.CurveMapping) -> None:
    _copy(source, target)
    for theirs, own in zip(source.curves, target.curves, strict=True):
        while len(own.points) > len(theirs.points):
            own.points.remove(own.points[1])
        while len(own.points) < len(theirs.points):
            own.points.new(0.5, 0.5)
        for point, copied in zip(theirs.points, own.points, strict=True):
            _copy(point, copied)
    target.update()


def _copy_keyframes(actor: Strip, dub: Strip) -> None:
    scene, theirs = actor.id_data, actor.path_from_id()
    for curve in [each for each in compat.fcurves(scene) if each.data_path.startswith(theirs)]:
        path = dub.path_from_id() + curve.data_path.removeprefix(theirs)
        copied = compat.ensure_fcurve(scene, path, curve.array_index, dub.name)
        copied.keyframe_points.clear()
        for key in curve.keyframe_points:
            new = copied.keyframe_points.insert(*key.co, options={"FAST"})
            for name in _KEY_FIELDS:
                setattr(new, name, getattr(key, name))
        copied.update()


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
