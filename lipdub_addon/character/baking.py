"""Put a line on a character: one action, and its sound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.character.mapping import Link
from ...core.character.weights import Line
from ...core.errors import InputError
from ...core.geometry import Array
from ...core.report import Report
from .. import compat
from ..scene import keyframes
from ..scene.stored import FaceRecord
from . import sound, tracks
from .channels import Channel, Mix, mixes_of, put_at_rest
from .members import Character
from .record import BakedLine, read_lines, write_lines

GROUP = "LipDub"
LAST_FRAME = 1_048_574
"""Blender's."""
# The keys follow a channel to this share of its travel, and a shape key to this much of 1.
_TOLERANCE = 0.01
_Curves = dict[Channel, tuple[Array, float]]
"""Each channel's values, and the tolerance of its keys."""


@dataclass
class _Use:
    """One owner's part of an action. It has no `player` until it is attached."""

    owner: bpy.types.ID
    slot: Any
    channels: Any
    player: Any = None


def rate_of(scene: bpy.types.Scene) -> float:
    return scene.render.fps / scene.render.fps_base


def check(character: Character, links: Sequence[Link], warnings: list[str]) -> dict[Channel, Mix]:
    """Refuse a character or a map that cannot be keyed, before any long work."""
    if any(FaceRecord.of(each).number for each in character.members):
        raise InputError(f"'{character.root.name}' belongs to a shot; use Dub for it")
    mixes = mixes_of(character, links, warnings)
    for owner in dict.fromkeys(channel.owner for channel in mixes):
        tracks.check_owner(owner)
    for player in filter(None, map(tracks.speech_player, _owners(character))):
        read_lines(player.action)
    return mixes


def bake(
    scene: bpy.types.Scene,
    character: Character,
    links: Sequence[Link],
    line: Line,
    start: int,
    report: Report,
    *,
    with_sound: bool = True,
) -> list[bpy.types.Action]:
    """Key `line` with its sound from frame `start`, in place of any line that it overlaps."""
    mixes = check(character, links, report.warnings)
    first, spoken = start + line.first, line.spoken
    new = BakedLine(start, first, first + line.count - 1, start + spoken[0], start + spoken[-1])
    if max(-new.first_key, new.last_key) > LAST_FRAME:
        raise InputError(f"from frame {start} the line would go past Blender's last frame")
    if not (curves := _moving(mixes, line)):
        raise InputError(" ".join(("the speech moves no part of the mouth.", *line.notes)))
    actions = _actions(character, curves)
    old = {each for action in actions for each in read_lines(action) if each.gives_way_to(new)}
    if with_sound:
        sound.remove_sounds(scene, character.root.name, (each.sound_strip for each in old))
        if line.sound:
            name = sound.add_sound(scene, character.root.name, line.sound, start)
            new = new._replace(sound_strip=name)
    report.notes += line.notes
    report.warnings += line.warnings
    for action, uses in actions.items():
        _write(action, uses, curves, new, report)
    if old:
        starts = ", ".join(map(str, sorted({each.start for each in old})))
        report.notes.append(f"This replaces what was said from frame {starts}.")
    if new.last_spoken > scene.frame_end:
        report.warnings.append(
            f"the speech lasts to frame {new.last_spoken}, and the scene to {scene.frame_end}"
        )
    report.frames = report.frames_dubbed = line.count
    return [action for action, uses in actions.items() if any(x.channels.fcurves for x in uses)]


def outcome(
    character: Character, actions: Sequence[bpy.types.Action], line: Line, start: int
) -> str:
    names = " and ".join(f"'{action.name}'" for action in actions)
    first, last = start + line.spoken[0], start + line.spoken[-1]
    return f"'{character.root.name}' speaks on frames {first} to {last}, in {names}"


def _moving(mixes: dict[Channel, Mix], line: Line) -> _Curves:
    """A channel that the line does not move is left to the artist."""
    curves = {}
    for channel, mix in mixes.items():
        values, travel = mix.values(line), max(map(abs, mix.changes.values()))
        if np.ptp(values) > _TOLERANCE * travel:
            curves[channel] = values, 0.0 if line.held >= set(mix.changes) else _TOLERANCE * travel
    return curves


def _owners(character: Character) -> list[bpy.types.ID]:
    return [character.armature or character.root, *character.shape_keys]


def _actions(character: Character, curves: _Curves) -> dict[bpy.types.Action, list[_Use]]:
    """Those that it has, and new ones. From Blender 4.4, all its parts share one."""
    actions: dict[bpy.types.Action, list[_Use]] = {}
    newcomers = []
    for owner in _owners(character):
        if owner.animation_data and owner.animation_data.use_tweak_mode and owner.is_editable:
            owner.animation_data.use_tweak_mode = False
        if player := tracks.speech_player(owner):
            slot = compat.slot_of(player)
            use = _Use(owner, slot, compat.slot_channels(player.action, slot), player)
            actions.setdefault(player.action, []).append(use)
        elif any(channel.owner == owner for channel in curves):
            newcomers.append(owner)
    for owner in newcomers:
        if actions and compat.LAYERED_ACTIONS:
            action = next(iter(actions))
        else:
            is_part = isinstance(owner, bpy.types.Key) and not compat.LAYERED_ACTIONS
            mesh = next(x for x in character.members if x.data == owner.user) if is_part else None
            action = bpy.data.actions.new(f"{(mesh or character.root).name} Speech")
            action.use_fake_user = True
            write_lines(action, [])
        slot = compat.new_slot(action, owner)
        actions.setdefault(action, []).append(_Use(owner, slot, compat.slot_channels(action, slot)))
    return actions


def _ours(uses: Sequence[_Use]) -> list[bpy.types.FCurve]:
    return [x for use in uses for x in use.channels.fcurves if x.group and x.group.name == GROUP]


def _write(
    action: bpy.types.Action, uses: list[_Use], curves: _Curves, new: BakedLine, report: Report
) -> None:
    lines = read_lines(action)
    edited = [each for each in lines if each.checksum != each.checksum_of(_ours(uses))]
    cleared = [new, *(each for each in lines if each.gives_way_to(new))]
    is_lost = any(each.touches(other) for each in edited for other in cleared)
    if is_lost or _has_stray_keys(uses, curves, lines, new):
        backup = action.copy()
        backup.name, backup.use_fake_user = f"{action.name} Edited", True
        report.warnings.append(f"hand edits were replaced; they are kept in '{backup.name}'")
    for use in uses:
        own = {channel: each for channel, each in curves.items() if channel.owner == use.owner}
        _play(use, action, _key(use, own, cleared), report)
    kept = [each for each in lines if each not in cleared]
    write_lines(
        action,
        (
            each if each in edited else each._replace(checksum=each.checksum_of(_ours(uses)))
            for each in (*kept, new)
        ),
    )


def _has_stray_keys(
    uses: list[_Use], curves: _Curves, lines: list[BakedLine], new: BakedLine
) -> bool:
    """Whether the new line would replace keys that are part of no earlier one."""
    ours = _ours(uses)
    for use in uses:
        for curve in use.channels.fcurves:
            frames = keyframes.keys_of(curve)["co"][:, 0]
            if curve in ours:
                for line in lines:
                    frames = frames[~line.holds(frames)]
            elif Channel(use.owner, curve.data_path, curve.array_index) not in curves:
                continue
            if new.holds(frames).any():
                return True
    return False


def _key(use: _Use, curves: _Curves, cleared: list[BakedLine]) -> set[str]:
    """`cleared` starts with the new line. Returns the paths that had no curve before."""
    fcurves, groups, new = use.channels.fcurves, use.channels.groups, cleared[0]
    added = {at.path for at in curves} - {curve.data_path for curve in fcurves}
    for channel in curves:
        curve = fcurves.find(channel.path, index=channel.item)
        curve = curve or fcurves.new(channel.path, index=channel.item)
        if curve.group != (group := groups.get(GROUP) or groups.new(GROUP)):
            curve.group = group
    for curve in _ours([use]):
        channel = Channel(use.owner, curve.data_path, curve.array_index)
        for line in cleared:
            keyframes.remove_between(curve, line.first_key, line.last_key)
        if channel in curves:
            keyframes.insert(curve, new.first_key, *curves[channel])
        elif not curve.keyframe_points:
            fcurves.remove(curve)
            put_at_rest(channel)
    return added


def _play(use: _Use, action: bpy.types.Action, added: set[str], report: Report) -> None:
    is_active = isinstance(use.player, bpy.types.AnimData)
    if not is_active and (pushed := tracks.push_down_if_hiding(use.owner, added)):
        report.notes.append(
            f"'{pushed}' also moves the mouth, so it is now an NLA strip, with the speech added."
        )
        if use.player:  # Ours must be on top.
            tracks.detach(use.owner, use.player)
            use.player = None
    player = use.player or tracks.attach(use.owner, action, use.slot)
    if isinstance(player, bpy.types.NlaStrip) and use.channels.fcurves:
        ranges = np.array([curve.range() for curve in use.channels.fcurves])
        tracks.cover(player, ranges.min(), ranges.max())
    use.owner.update_tag()
