"""Keep Dub's keys and the mouth's textures in step with the artist's edits."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.geometry import Array
from ....core.storage.arrays import digest
from ...jobs import tasks
from ...jobs.filmstrip import FILMSTRIP_FILE
from ...jobs.order import Order
from ...jobs.process import Job
from ...render.textures import bake_frames, bake_shot, baker_for, place_window, stale_frames
from ...scene import curves
from ...scene.libraries import library_is_stored, recipe
from ...scene.markers import checked_doubts, mark_doubts
from ...scene.shot import Shot
from ...scene.viewing import show_plate
from .long_action import LongAction, Steps

# Planning a longer shot's views would hold up the interface, so a child does all of that.
_QUICK_FRAMES = 1500


class Inputs(NamedTuple):
    """Names for what the textures depend on. What covers the face is learnt from `tracks`."""

    tracks: str
    others: str


def follow_edits(shot: Shot) -> Inputs:
    """Key what the controls call for, and name all that the textures are then baked from."""
    tracks: list[object] = []
    others: list[object] = []
    for rig in shot.rigs:
        rig.follow_controls()
        track = rig.track()
        arrays = (track.values, track.pose.rotation, track.pose.origin_px, track.pose.span_px)
        tracks += [np.round(each, 4) for each in (*arrays, track.face.rest)]
        tracks += [track.present, rig.state.keep_covers]
        others += [rig.values(), rig.head_moves(), rig.choices, recipe(rig), rig.state.teeth]
        others += [rig.translator, rig.folder]
    mark_doubts(shot)
    return Inputs(digest(*tracks), digest(*others))


def bake_playhead(shot: Shot, *, covers_known: bool) -> set[int] | None:
    """Bake the frame that shows, if that is quick. Returns the stale frames, if they are known."""
    if shot.count > _QUICK_FRAMES or not all(map(library_is_stored, shot.rigs)):
        return None
    left: set[int] = set()
    for rig in shot.rigs:
        baker = baker_for(rig)
        place_window(rig, baker)
        stale = stale_frames(baker, rig.folder)
        if shot.index in stale and (covers_known or not baker.keeps_covers):
            stale.remove(shot.index)
            bake_frames(baker, rig.folder, [shot.index])
            for image in rig.images:
                image.reload()
        left.update(stale)
    mark_doubts(shot)
    return left


def lacks_filmstrip(shot: Shot) -> bool:
    return any(
        rig.state.filmed != rig.translator.name or not (rig.folder / FILMSTRIP_FILE).exists()
        for rig in shot.rigs
        if rig.translator and rig.translator.exists()
    )


def take_windows(shot: Shot, windows: dict[int, Array]) -> None:
    """Finish a bake that a child did."""
    for rig in (rig for rig in shot.rigs if rig.number in windows):
        channels = curves.transform_channels(rig.window)
        for channel, column in zip(channels, windows[rig.number].T, strict=True):
            if not np.array_equal(column, curves.read(channel, len(column))):
                curves.write(channel, column, curves.CONSTANT)
        for image in rig.images:
            image.reload()
        rig.state.filmed = rig.translator.name if rig.translator else ""
    if shot.state.kind == "photo" and not Path(shot.state.shown.filepath_from_user()).is_file():
        bake_now(shot, [])
    mark_doubts(shot)


def bake(action: LongAction) -> Steps:
    follow_edits(action.shot)
    windows = yield Order(tasks.bake, action.shot)
    take_windows(action.shot, windows)
    unsure = any(checked_doubts(rig) for rig in action.shot.rigs)
    more = ". Markers show frames that may be damaged" if unsure else ""
    action.tell(f"The textures are up to date{more}")


def start_baker(shot: Shot) -> Job:
    return Job(Order(tasks.bake, shot))


def ready_for_render(shot: Shot) -> set[int]:
    """Bring keys, libraries and windows up to date, and return the frames that are stale."""
    for rig in shot.rigs:
        rig.follow_controls()
    bake_now(shot, [])
    return {index for rig in shot.rigs for index in stale_frames(baker_for(rig), rig.folder)}


def bake_now(shot: Shot, indices: list[int]) -> None:
    bake_shot(shot, only=indices)
    show_plate(shot)
