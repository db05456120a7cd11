"""Where a character's speech plays: as the active action, or on an NLA track of its own."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import bpy

from ...core.errors import InputError
from .. import compat

TRACK = "LipDub"
RECORD = "lipdub_speech"
"""The custom property that marks an action as ours."""
_ENDLESS_FRAMES = 100_000


def speech_player(owner: bpy.types.ID) -> Any:  # noqa: ANN401
    """The `AnimData` or the NLA strip that plays our action in the scene's own time, or None.

    A strip that the artist has moved, scaled or muted is theirs, and is left alone.
    """
    if (data := owner.animation_data) is None:
        return None
    strips = [
        x for track in data.nla_tracks if not track.mute for x in track.strips if _is_plain(x)
    ]
    for player in (data, *reversed(strips)):
        action = player.action
        has_slot = not compat.LAYERED_ACTIONS or compat.slot_of(player)
        if action and RECORD in action and action.is_editable and has_slot:
            return player
    return None


def _is_plain(strip: bpy.types.NlaStrip) -> bool:
    in_time = abs(strip.frame_start - strip.action_frame_start) < 1e-3
    is_retimed = strip.use_reverse or strip.use_animated_time or strip.repeat != 1
    return in_time and abs(strip.scale - 1) < 1e-4 and not (is_retimed or strip.mute)


def _has_animation(data: bpy.types.AnimData) -> bool:
    return data.action is not None or any(track.strips for track in data.nla_tracks)


def check_owner(owner: bpy.types.ID) -> None:
    """Refuse one on which our action could not be saved, or would not be seen."""
    name = owner.user.name if isinstance(owner, bpy.types.Key) else owner.name
    if not owner.is_editable or (
        owner.override_library and owner.override_library.is_system_override
    ):
        raise InputError(f"'{name}' is linked from another file; make it local, or override it")
    data = owner.animation_data
    if data is None or not _has_animation(data):
        return
    if any(track.is_solo and track.name != TRACK for track in data.nla_tracks):
        raise InputError(f"'{name}' plays one NLA track alone; turn off its Solo")
    if not data.use_nla and speech_player(owner) != data:
        raise InputError(f"'{name}' has its NLA turned off, and the speech needs a track there")


def attach(owner: bpy.types.ID, action: bpy.types.Action, slot: Any) -> Any:  # noqa: ANN401
    """Play `action` on top of whatever animates `owner`. Returns its player."""
    data = owner.animation_data or owner.animation_data_create()
    if not _has_animation(data):
        data.action = action
        compat.play_slot(data, slot)
        return data
    strip = _new_strip(data, TRACK, action, slot)
    strip.blend_type = "COMBINE"
    return strip


def _new_strip(
    data: bpy.types.AnimData,
    name: str,
    action: bpy.types.Action,
    slot: Any,  # noqa: ANN401
) -> bpy.types.NlaStrip:
    track = data.nla_tracks.new(prev=data.nla_tracks[-1] if data.nla_tracks else None)
    track.name = name
    strip = track.strips.new(action.name, int(action.frame_range[0]), action)
    compat.play_slot(strip, slot)
    return strip


def cover(strip: bpy.types.NlaStrip, first: float, last: float) -> None:
    """Make a strip play these frames of its action, on the same frames of the scene."""
    strip.action_frame_end = max(last, first + 1, strip.action_frame_end)
    strip.action_frame_start, strip.action_frame_end = first, max(last, first + 1)
    strip.frame_start_ui = first


def push_down_if_hiding(owner: bpy.types.ID, paths: Collection[str]) -> str | None:
    """Move the active action to a track, if it would hide a strip's `paths`. Gives its name."""
    data, curves = owner.animation_data, list(compat.fcurves(owner))
    if not any(x.data_path in paths for x in curves) or data.action_blend_type != "REPLACE":
        return None
    action, influence = data.action, data.action_influence
    strip = _new_strip(data, action.name, action, compat.slot_of(data))
    first, last = action.frame_range
    # A strip holds its last frame, where an active action would go on cycling.
    if any(curve.modifiers or curve.extrapolation != "CONSTANT" for curve in curves):
        first, last = min(first, 0), last + _ENDLESS_FRAMES
    strip.use_sync_length, strip.extrapolation = False, data.action_extrapolation
    cover(strip, first, last)
    if influence < 1:
        strip.influence = influence
        strip.use_animated_influence = True  # Blender keys the value that it finds.
    data.action, data.action_influence = None, 1.0
    return action.name


def detach(owner: bpy.types.ID, strip: bpy.types.NlaStrip) -> None:
    tracks = owner.animation_data.nla_tracks
    track = next(track for track in tracks if strip in track.strips.values())
    if len(track.strips) > 1:
        track.strips.remove(strip)
    else:
        tracks.remove(track)
