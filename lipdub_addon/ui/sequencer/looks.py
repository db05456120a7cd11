"""How a strip shows its picture: its transform, crop, colour, modifiers and their keyframes."""

from __future__ import annotations

from collections.abc import Iterator

import bpy

from ....core.storage.arrays import digest
from ... import compat
from .selection import Strip

_LOOKS = (
    *("blend_type", "blend_alpha", "alpha_mode", "use_flip_x", "use_flip_y", "use_deinterlace"),
    *("use_float", "color_multiply", "multiply_alpha", "color_saturation"),
)
_KEY_FIELDS = (
    *("interpolation", "easing", "handle_left_type", "handle_right_type"),
    *("handle_left", "handle_right"),
)
_PARTS = ("transform", "crop", "colorspace_settings")
_UNSEEN = ("rna_type", "name", "select", "show_expanded", "is_active")
_DIGITS = 4


def copy(actor: Strip, dub: Strip) -> None:
    """Make `dub` look as `actor` does, whatever it had."""
    for curve in curves_of(dub):
        compat.remove_fcurve(dub.id_data, curve)
    dub.modifiers.clear()
    for name in _LOOKS:
        setattr(dub, name, getattr(actor, name))
    for part in _PARTS:
        _copy(getattr(actor, part), getattr(dub, part))
    for modifier in actor.modifiers:
        _copy(modifier, dub.modifiers.new(modifier.name, modifier.type))
    _copy_keyframes(actor, dub)


def curves_of(strip: Strip) -> list[bpy.types.FCurve]:
    own = strip.path_from_id()
    return [each for each in compat.fcurves(strip.id_data) if each.data_path.startswith(own)]


def name_of(strip: Strip, zero: float) -> str:
    """The same for two strips that look alike. Keyframes count from the frame `zero`."""
    own = strip.path_from_id()
    keys = sorted(
        (
            curve.data_path.removeprefix(own),
            curve.array_index,
            [(round(key.co.x - zero), round(key.co.y, _DIGITS)) for key in curve.keyframe_points],
        )
        for curve in curves_of(strip)
    )
    # A keyed field has the value of the current frame.
    skipped = {*_UNSEEN, *(path.rpartition(".")[2] for path, _, _ in keys)}
    values = [getattr(strip, name) for name in _LOOKS if name not in skipped]
    for part in (*(getattr(strip, name) for name in _PARTS), *strip.modifiers):
        values += _values(part, skipped)
    return digest(repr([strip.colorspace_settings.name, values, keys]))[:12]


def _values(source: bpy.types.bpy_struct, skipped: set[str]) -> Iterator[object]:
    for field in (each for each in source.bl_rna.properties if each.identifier not in skipped):
        value = getattr(source, field.identifier)
        if field.type == "COLLECTION":
            yield [list(_values(each, skipped)) for each in value]
        elif field.type == "POINTER":
            yield value and (list(_values(value, skipped)) if field.is_readonly else value.name)
        else:
            yield tuple(value) if getattr(field, "is_array", False) else value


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
    for curve in curves_of(actor):
        path = dub.path_from_id() + curve.data_path.removeprefix(theirs)
        copied = compat.ensure_fcurve(scene, path, curve.array_index, dub.name)
        copied.keyframe_points.clear()
        for key in curve.keyframe_points:
            new = copied.keyframe_points.insert(*key.co, options={"FAST"})
            for name in _KEY_FIELDS:
                setattr(new, name, getattr(key, name))
        copied.update()
