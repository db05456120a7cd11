"""A reviewer's fixes as keys on a face's controls."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...core.dub.transfer import MOST_EXAGGERATION
from ...core.geometry import Array
from ...core.review_page.fixes import Fix, Kind, ease_frames
from .. import compat
from . import curves, keyframes
from .curves import CONSTANT, FIRST_FRAME, LINEAR, Channel
from .plate import Plate
from .rig import AMOUNT, EXAGGERATION, OFFSET, Rig
from .shot import Shot
from .switches import MATTE, SWITCHES, VARIANT, add_switch

CONTROL_OF = {
    Kind.AS_FILMED: AMOUNT,
    Kind.LESS: EXAGGERATION,
    Kind.MORE: EXAGGERATION,
    Kind.EARLIER: OFFSET,
    Kind.LATER: OFFSET,
    Kind.NO_MATTE: MATTE,
    Kind.ANOTHER_MOUTH: VARIANT,
}
_LIMITS = {AMOUNT: (0, 1), EXAGGERATION: (0, MOST_EXAGGERATION), MATTE: (0, 1), VARIANT: (0, None)}


def frame_rate(plate: Plate) -> float:
    return float(plate.scene.render.fps / plate.scene.render.fps_base)


def eased(plate: Plate, indices: range, steps: int) -> Array:
    """1 on some frames, and falling to 0 in `steps` frames each side, but not across a cut."""
    frames = np.arange(plate.count)
    away = np.maximum(indices[0] - frames, frames - indices[-1]).clip(0)
    cuts = np.searchsorted(plate.state.cuts, frames, "right")
    return (1 - away / max(steps, 1)).clip(0) * np.isin(cuts, cuts[indices.start : indices.stop])


def change_for(rig: Rig, fix: Fix) -> Array:
    """What a fix adds to its control in each frame."""
    name, steps = CONTROL_OF[fix.kind], ease_frames(fix.kind, fix.by, frame_rate(rig.plate))
    strength = eased(rig.plate, fix.indices, steps)
    now = curves.read(_channel(rig, name), rig.plate.count)
    sign = -1 if fix.kind in (Kind.LESS, Kind.EARLIER) else 1
    if name == EXAGGERATION:
        return strength * (np.minimum(now * (1 + sign * fix.by / 100), MOST_EXAGGERATION) - now)
    if name == OFFSET:
        return strength * sign * fix.by / frame_rate(rig.plate)
    return strength if name == VARIANT else -strength * now


def _channel(rig: Rig, name: str) -> Channel:
    if name in SWITCHES:
        add_switch(rig.dub, name)
    else:
        rig.transfer_options()  # It names a control that has been deleted.
    return Channel(rig.dub, f'["{name}"]')


def add_to_control(rig: Rig, name: str, change: Array) -> None:
    """Key a change with as few keys as it takes. Those that the control has move along."""
    channel, count = _channel(rig, name), len(change)
    now = curves.read(channel, count)
    change = np.clip(now + change, *_LIMITS.get(name, (-np.inf, np.inf))) - now
    if not change.any():
        return
    if name in SWITCHES:
        curves.write(channel, np.round(now + change), CONSTANT)
        return
    corners = np.flatnonzero(np.abs(np.diff(np.r_[0, change, 0], 2)) > 1e-6)
    corners = np.unique(corners.clip(0, count - 1))
    curve = compat.ensure_fcurve(*channel)
    if not curve.keyframe_points:
        curves.write(channel, now, CONSTANT)
        curve.keyframe_points[0].interpolation = "LINEAR"
    values, keys = keyframes.keyed_values(curve, count), keyframes.keys_of(curve)
    for index in np.setdiff1d(corners, keyframes.indices_of(keys)).astype(int).tolist():
        key = curve.keyframe_points.insert(index + FIRST_FRAME, values[index])
        key.select_control_point = key.select_left_handle = key.select_right_handle = False
        if (keys["interpolation"] == LINEAR).all():
            key.interpolation = "LINEAR"
    curve.update()
    curves.add(channel, values + change - keyframes.keyed_values(curve, count))


@contextmanager
def confined(shot: Shot, share: Array) -> Iterator[None]:
    """Key Dub after the block's changes, in each frame by `share`.

    Left alone, a slip or a moved line would also change which pauses are held, all through a shot.
    """
    before = {
        rig.number: curves.read_solved(curves.key_channels(rig.dub), shot.count)
        for rig in shot.rigs
    }
    yield
    for rig in shot.rigs:
        rig.follow_controls()
        channels, old = curves.key_channels(rig.dub), before[rig.number]
        new = curves.read_solved(channels, shot.count)
        kept = np.where(share[:, None] == 1, new, old + share[:, None] * (new - old))
        curves.write_solved(channels, kept)
