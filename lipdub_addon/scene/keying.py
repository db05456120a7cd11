"""Key a new solve on a shot that exists, under the artist's edits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...core.curves.performance import Performance
from ...core.dub.overrun import extended_track
from ...core.dub.solve import Solution, SolvedPart
from ...core.errors import InputError
from ...core.media import Clip
from ...core.track.pipeline import held
from ...core.track.track import FaceTrack
from . import build
from .cast import boxes_of
from .libraries import carry_choices
from .rig import Rig
from .shot import Shot
from .sources import note_contents


def key_track(rig: Rig, track: FaceTrack, *, is_partial: bool = False) -> None:
    """A track that `is_partial` has the same face, and differs only in some frames."""
    shot = rig.plate
    if shot.state.kind == "photo":
        track = held(track, shot.clip)
    if len(track.seconds) != shot.count:
        raise InputError(f"the track has {len(track.seconds)} frames, and the shot {shot.count}")
    (rig.set_motion if is_partial else rig.set_track)(track)
    rig.state.placed = False
    rig.retarget()


def key_solution(
    shot: Shot,
    solution: Solution,
    others: Mapping[int, Performance],
    add_rig: Callable[[int], object],
    *,
    is_partial: bool,
) -> None:
    """`others` is the new speech of faces that go by lines, and are not in the solution.

    `add_rig` gives a face its rig. A dub that `is_partial` changes no frame far from its own,
    and does not shorten a photo's shot.
    """
    if shot.state.kind == "photo":
        _hold_photo(shot, solution.parts[0], is_partial=is_partial)
    if solution.rows is not None:
        _extend(shot, solution)
    if solution.script:
        shot.set_script(solution.script)
    for rig in (rig for rig in shot.rigs if rig.number in others):
        rig.set_performance(others[rig.number])
        rig.state.by_lines = True
        rig.outdate(not is_partial)
    for solved in reversed(solution.parts):
        known = shot.rig(solved.number)
        if known is None:
            add_rig(solved.number)
        (rig,) = (each for each in shot.rigs if each.number == solved.number)
        track = known.track(with_edits=False) if known else solved.track
        is_local = is_partial and rig.has_driver and solution.rows is None
        _key_part(rig, solved, track, is_local=is_local and shot.state.kind != "photo")
    for rig in (rig for rig in shot.rigs if rig.state.by_lines):
        rig.retarget()
    shot.state.language = solution.parts[0].part.driver.language
    shot.note_home()


def _key_part(rig: Rig, solved: SolvedPart, track: FaceTrack, *, is_local: bool) -> None:
    if rig.plate.state.kind == "photo":
        track = held(track, rig.plate.clip)
    sources, keeps_covers = tuple(rig.library_sources), rig.state.keep_covers
    learnt = solved.part.transfer
    options = replace(rig.transfer_options(), voice=learnt.voice, library_gap=learnt.library_gap)
    part = replace(solved.part, transfer=options, keep_covers=keeps_covers)
    build.apply_part(rig, replace(solved, part=part, track=track), is_local=is_local)
    if sources != part.library:  # The next bake gathers it from these.
        rig.set_library_sources(sources)


def _hold_photo(shot: Shot, solved: SolvedPart, *, is_partial: bool) -> None:
    """A photo lasts as long as its longest speech."""
    seconds = solved.track.seconds
    others = [rig for rig in shot.rigs if rig.number != solved.number and rig.has_driver]
    if (others or is_partial) and len(seconds) <= shot.count:
        return
    tracks = {rig.number: rig.track(with_edits=False) for rig in shot.rigs}
    shot.hold_for(seconds)
    for rig in shot.rigs:
        rig.set_motion(held(tracks[rig.number], shot.clip))
        rig.retarget()
        rig.fit_motion()


def _extend(shot: Shot, solution: Solution) -> None:
    """Put the shot on the longer plate."""
    clip, rows, earlier = solution.clip, np.asarray(solution.rows), shot.plate_path.name
    tracks = [extended_track(rig.track(with_edits=False), rows, clip) for rig in shot.rigs]
    shot.set_face_boxes({face: own[rows] for face, own in boxes_of(shot).items()})
    if not shot.state.original:
        shot.state.original = solution.original
        note_contents(shot, "original")
    shot.set_length(solution.parts[0].track.seconds)
    use_plate(shot, clip)
    note_contents(shot, "plate")
    for rig, longer in zip(shot.rigs, tracks, strict=True):
        rig.set_motion(longer)
        rig.retarget()
        carry_choices(rig, earlier)


def use_plate(shot: Shot, clip: Clip) -> None:
    """Make the shot read and show `clip`. Its other files are still found where they are."""
    shot.note_home()
    build.link_plate(shot, clip)
    build.play_plate(shot, clip)
    shot.state.home = clip.files[0].absolute().parent
    shot.__dict__.pop("clip", None)
    for image in filter(None, {shot.state.plate, shot.state.shown, shot.state.backdrop}):
        image.reload()
