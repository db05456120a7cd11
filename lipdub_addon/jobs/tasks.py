"""The long work. A task changes no scene: it returns what the parent is to key, or writes files."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...core.detect.portraits import portraits_of
from ...core.dub.cast import Boxes, Cast, renumbered, scan_boxes, scan_number, track_person
from ...core.face.model import Face
from ...core.fit.references import fit_face
from ...core.fit.sheet import fit_sheet
from ...core.geometry import Array
from ...core.media import Clip, open_clip
from ...core.progress import Progress
from ...core.report import Report
from ...core.track.inside import with_inside
from ...core.track.pins.points import Pins
from ...core.track.pipeline import Tracking, TrackOptions, scan_of
from ...core.track.retrack import retrack
from ...core.track.stages import DEFAULT_STAGES, Stages
from ...core.track.track import FaceTrack
from ..render.approving import render_for_approval
from ..render.baking import bake_all
from ..render.export import ExportOptions
from ..render.ranges import export_ranges
from ..render.textures import bake_shot, baker_for
from ..scene import curves
from ..scene.approval import Range, Rendered, indices_of
from ..scene.history import Plans
from ..scene.rig import Rig
from ..scene.shot import Shot
from .filmstrip import store_filmstrip


@dataclass(frozen=True)
class Footage:
    """A plate by name, which can go to another process where a `Clip` cannot."""

    path: Path
    rate: str | None = None

    @classmethod
    def of(cls, shot: Shot) -> Footage:
        return cls(shot.plate_path, None if shot.state.kind == "video" else shot.state.rate)

    def open(self) -> Clip:
        return open_clip(self.path, self.rate)


@dataclass(frozen=True)
class Found:
    """A plate's frames and cuts, and its faces as `Shot.set_face_boxes` takes them."""

    seconds: Array
    shots: tuple[range, ...]
    boxes: Boxes
    portraits: dict[int, bytes]


def find_faces(*, footage: Footage, known: Boxes | None = None, progress: Progress) -> Found:
    """The `known` faces keep their numbers."""
    clip = footage.open()
    scan = scan_of(clip, progress)
    boxes = renumbered(scan_boxes(scan), known or {})
    return Found(scan.seconds, scan.shots, boxes, portraits_of(clip, boxes))


def track_face(
    *,
    footage: Footage,
    options: TrackOptions,
    cast: Cast,
    face: Face | None = None,
    pins: Pins | None = None,
    progress: Progress,
) -> Tracking:
    return track_person(footage.open(), options, cast, progress, face, pins)


def fit_and_track(
    *,
    footage: Footage,
    photos: tuple[Path | None, Path | None, Path | None],
    photo_pins: Pins,
    options: TrackOptions,
    cast: Cast,
    pins: Pins,
    progress: Progress,
) -> tuple[Tracking, Array]:
    """`photos` are the front, side and three-quarter views. Also returns a picture of the fit."""
    plate = footage.open()
    front, side, turned = (open_clip(path) if path else None for path in photos)
    # The plate's stages may leave out the network, which a photo with no pins cannot do without.
    stages = options.stages if photo_pins.frames else DEFAULT_STAGES
    fit = fit_face(
        front or plate,
        side,
        [turned] if turned else [],
        photo_pins,
        number=None if front else scan_number(plate, options.face, cast, progress),
        stages=stages,
        progress=progress,
    )
    tracking = track_person(plate, options, cast, progress, fit.face, pins)
    notes = tuple(dict.fromkeys((*fit.notes, *tracking.notes)))
    return replace(tracking, notes=notes), fit_sheet(fit, front or plate, side)


def track_again(
    *,
    footage: Footage,
    track: FaceTrack,
    pins: Pins,
    frames: range,
    head: bool,
    lips: bool,
    stages: Stages,
    progress: Progress,
) -> FaceTrack:
    clip = footage.open()
    after = retrack(
        clip, track, pins, frames, head=head, lips=lips, stages=stages, progress=progress
    )
    return after.with_rows(np.array(frames), with_inside(clip, after, progress)) if lips else after


def export(shot: Shot, *, output: Path, options: ExportOptions, progress: Progress) -> Report:
    report = Report()
    export_ranges(shot, output, options, report, progress)
    return report


def bake(shot: Shot, *, progress: Progress) -> dict[int, Array]:
    """Bake every stale texture. Returns where each face's Window goes."""
    bake_all(shot, progress)
    for rig in shot.rigs:
        store_filmstrip(rig.translator, rig.translator_options, rig.folder, progress)
    return {rig.number: window_keys(rig) for rig in shot.rigs}


def export_and_plan(
    shot: Shot, *, output: Path, options: ExportOptions, progress: Progress
) -> tuple[Report, Plans]:
    """As `export`, with the plans for the parent to record."""
    return export(shot, output=output, options=options, progress=progress), _plans(shot)


def bake_and_plan(shot: Shot, *, progress: Progress) -> tuple[dict[int, Array], Plans]:
    """Likewise for `bake`."""
    return bake(shot, progress=progress), _plans(shot)


def _plans(shot: Shot) -> Plans:
    return {rig.number: baker_for(rig).plans for rig in shot.rigs}


def render_and_bake(shot: Shot, *, frames: Range, progress: Progress) -> Rendered:
    """For an approval. The textures are baked too, since they then stay as they are."""
    rendered = render_for_approval(shot, frames=frames, progress=progress)
    bake_shot(shot, progress, only=indices_of(shot, frames))
    return rendered


def window_keys(rig: Rig) -> Array:
    return curves.read_all(curves.transform_channels(rig.window), rig.plate.count)
