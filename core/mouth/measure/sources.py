"""Gather an actor's mouth library from the plate and other footage, and decide on the teeth."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from ...errors import InputError
from ...media import Clip, Frame, open_clip
from ...occlusion import OcclusionMasks, occlusion_with
from ...progress import Progress, no_progress
from ...storage.cache import cache_folder
from ...storage.keys import cache_key
from ...track.pipeline import TrackOptions, track_clip
from ...track.track import FaceTrack
from .library import TEETH_GAP_SPANS, Library, spread_out
from .library_file import SUFFIX, load_library, save_library
from .view import View, cut_view, lip_features

Teeth = Literal["actor", "translator", "model"]
TEETH_SOURCES: tuple[Teeth, ...] = ("actor", "translator", "model")
# An opening that is enlarged more than this is a smear of the lips' wet sides.
_MOST_ENLARGEMENT = 2.0
_LEAST_CONFIDENCE_SHARE = 0.7
# Shares of a view's lips that may be covered: in any clip, and if that leaves too few views.
# A hand that rests on the lips then hides the same part of the frames that borrow them.
_MOST_COVERED_LIPS, _CLEAREST_PERCENTILE, _CLEAREST_TIMES = (0.02, 0.6), 15, 1.5
_COVERED = " covered"
_STAGE = "Collecting mouths"


def take_of(clip: Clip) -> str:
    """What the views of a clip know it by."""
    return clip.fingerprint[:6]


@dataclass(frozen=True)
class ViewCutter:
    """Gives a view for each of the `chosen` frames."""

    chosen: frozenset[int]

    def __call__(
        self, clip: Clip, frame: Frame, track: FaceTrack, masks: OcclusionMasks | None = None
    ) -> View | None:
        if frame.index not in self.chosen:
            return None
        name, take = f"{clip.path.name} {frame.index + 1} {take_of(clip)}", take_of(clip)
        return cut_view(name, frame, track, eight_bit=clip.bit_depth <= 8, take=take, masks=masks)


def collect_views(clip: Clip, track: FaceTrack, progress: Progress = no_progress) -> list[View]:
    """The most varied well-tracked mouths in `clip`, less those whose lips are covered."""
    usual = np.median(track.confidence[track.present])
    trusted = np.flatnonzero(track.confidence >= _LEAST_CONFIDENCE_SHARE * usual)
    features = track.values[trusted] @ lip_features(track.face.keys)
    chosen = trusted[spread_out(features, track.pose.view[trusted])].tolist()
    chosen = chosen[:1] if clip.kind == "photo" else chosen
    cutter = ViewCutter(frozenset(chosen))
    masks, views = occlusion_with(clip, track, cutter, progress)
    uncut = [index for index in chosen if index not in views or index in masks.masks]
    for done, frame in enumerate(clip.frames_at(uncut), 1):
        views[frame.index] = cutter(clip, frame, track, masks)
        progress(_STAGE, done, len(uncut))
    found = [views[index] for index in chosen]
    clearest = np.percentile([view.covered_share for view in found], _CLEAREST_PERCENTILE)
    most = np.clip(_CLEAREST_TIMES * clearest, *_MOST_COVERED_LIPS)
    clear = [view for view in found if view.covered_share <= most]
    # Covered views still say how the actor's lips move, and a library cannot be empty.
    return clear or [replace(view, name=view.name + _COVERED) for view in found]


def may_lend(view: View) -> bool:
    """Whether the view's pixels may be shown in another frame."""
    return not view.name.endswith(_COVERED)


def is_library_file(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def check_sources(paths: Sequence[Path]) -> None:
    """Refuse an unreadable source before any long work."""
    for path in paths:
        (load_library if is_library_file(path) else open_clip)(path)


def gather_library(
    clip: Clip, track: FaceTrack, others: Sequence[Path] = (), progress: Progress = no_progress
) -> Library:
    """The library from a tracked clip and `others`: clips, photos or saved libraries."""
    sources = [load_library(p) if is_library_file(p) else open_clip(p) for p in others]
    marks = [_mark(source) for source in sources]
    name = cache_key(__name__, _mark(clip), _rounded(track), marks)
    cached = cache_folder("libraries") / (name + SUFFIX)
    with suppress(InputError):  # A missing or damaged cache entry is only work to do again.
        return load_library(cached)

    views: Sequence[View] = collect_views(clip, track, progress)
    for done, source in enumerate(sources):
        progress("Reading the library", done, len(sources))
        if isinstance(source, Library):
            more: Sequence[View] = source.views
        else:
            more = collect_views(source, track_clip(source, TrackOptions(), face=track.face).track)
        views = Library.varied([*views, *more])
    visemes = next((s.visemes for s in sources if isinstance(s, Library) and s.visemes), {})
    manner = next((s.manner for s in sources if isinstance(s, Library) and s.manner), {})
    library = Library.of(views, visemes=visemes, manner=manner)
    save_library(library, cached)
    return library


def _rounded(track: FaceTrack) -> object:
    """A track, less the last digits, which Blender's keyframes do not keep."""
    pose, face = track.pose, track.face
    coarse = (track.values, track.confidence, pose.rotation, face.rest, face.keys)
    fine = (pose.origin_px, pose.span_px)
    return [a.astype("f2") for a in coarse], [a.astype("f4") for a in fine], track.shots


def _mark(source: Library | Clip) -> object:
    if isinstance(source, Library):
        return source.digest, [view.name for view in source.views], source.visemes, source.manner
    return source.path.name, source.fingerprint


def check_teeth(asked: str | None, *, has_translator: bool) -> None:
    if asked not in (None, *TEETH_SOURCES):
        raise InputError(f"teeth must be one of {', '.join(TEETH_SOURCES)}, not {asked}")
    if asked == "translator" and not has_translator:
        raise InputError("the translator's teeth need a translator's video")


def best_teeth(actor: Library, wide_gap: float, *, translator_opens: bool) -> Teeth:
    """`wide_gap` is how far the new speech will open the lips, in spans."""
    if actor.gaps[actor.fit].max() >= max(TEETH_GAP_SPANS, wide_gap / _MOST_ENLARGEMENT):
        return "actor"
    return "translator" if translator_opens else "model"
