"""Keep Dub's keys and the mouth's textures in step with the artist's edits."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ....core.geometry import Array
from ....core.storage.arrays import digest
from ...jobs import rebaking, tasks
from ...jobs.order import Order
from ...render.textures import bake_shot, baker_for, stale_frames
from ...scene import curves
from ...scene.history import note_plans
from ...scene.markers import checked_doubts, mark_doubts
from ...scene.plate import absolute
from ...scene.shot import Shot
from ...scene.switches import read_switches
from ...scene.viewing import show_plate
from .long_action import LongAction, Steps


def follow_edits(shot: Shot) -> str:
    """Key what the controls call for, and name all that the textures are then baked from."""
    # The plate goes by its file: to open it would take longer than all the rest.
    stamp = (
        None if shot.plate_is_missing else absolute(shot.plate_image.filepath).stat().st_mtime_ns
    )
    inputs: list[object] = [shot.plate_path, stamp, shot.state.approved]
    for rig in shot.rigs:
        rig.follow_controls()
        track = rig.track()
        arrays = (track.values, track.pose.rotation, track.pose.origin_px, track.pose.span_px)
        inputs += [np.round(each, 4) for each in (*arrays, track.face.rest)]
        inputs += [track.present, rig.state.keep_covers, *read_switches(rig.dub, shot.count)]
        inputs += [rig.values(), rig.head_moves(), rig.choices, rig.state.teeth]
        inputs += [rig.state.track_name, rig.library_sources, rig.state.library_contents]
        inputs += [rig.translator, rig.folder]
    mark_doubts(shot)
    return digest(*inputs)


def rebake_order(shot: Shot) -> Order:
    return Order(rebaking.rebake, shot, tells=True)


def rehearsal_order(shot: Shot) -> Order:
    return Order(rebaking.rehearse, shot)


def place_windows(shot: Shot, windows: dict[int, Array]) -> None:
    """Key the Windows as the worker has placed them."""
    for rig in (rig for rig in shot.rigs if rig.number in windows):
        channels = curves.transform_channels(rig.window)
        for channel, column in zip(channels, windows[rig.number].T, strict=True):
            if not np.array_equal(column, curves.read(channel, len(column))):
                curves.write(channel, column, curves.CONSTANT)


def take_news(shot: Shot, news: rebaking.News) -> None:
    place_windows(shot, news.windows)
    note_plans(shot, news.plans)


def reload_textures(shot: Shot) -> None:
    """For Blender's own shading. The preview reads the files."""
    for image in (image for rig in shot.rigs for image in rig.images):
        image.reload()


def finish_bake(shot: Shot) -> None:
    """Take up the files that the worker has written."""
    reload_textures(shot)
    for rig in shot.rigs:
        rig.state.filmed = rig.translator.name if rig.translator else ""
    if shot.state.kind == "photo" and not Path(shot.state.shown.filepath_from_user()).is_file():
        bake_now(shot, [])
    mark_doubts(shot)


def bake_in_worker(action: LongAction) -> Steps:
    windows, plans = yield Order(tasks.bake_and_plan, action.shot)
    note_plans(action.shot, plans)
    place_windows(action.shot, windows)
    finish_bake(action.shot)


def bake(action: LongAction) -> Steps:
    follow_edits(action.shot)
    yield from bake_in_worker(action)
    unsure = any(checked_doubts(rig) for rig in action.shot.rigs)
    more = ". Markers show frames that may be damaged" if unsure else ""
    action.tell(f"The textures are up to date{more}")


def ready_for_render(shot: Shot) -> set[int]:
    """Bring keys, libraries and windows up to date, and return the frames that are stale."""
    for rig in shot.rigs:
        rig.follow_controls()
    bake_now(shot, [])
    return {index for rig in shot.rigs for index in stale_frames(baker_for(rig), rig.folder)}


def bake_now(shot: Shot, indices: list[int]) -> None:
    bake_shot(shot, only=indices)
    show_plate(shot)
