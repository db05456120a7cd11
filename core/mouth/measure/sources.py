"""Gather an actor's mouth library from the plate and other footage, and decide on the teeth."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from ...errors import InputError
from ...media import Clip, open_clip
from ...progress import Progress, no_progress
from ...storage.cache import cache_folder
from ...storage.keys import cache_key
from ...track.pipeline import TrackOptions, track_clip
from ...track.track import FaceTrack
from .collecting import collect_views
from .library import TEETH_GAP_SPANS, Library
from .library_file import SUFFIX, load_library, save_library
from .view import View

Teeth = Literal["actor", "translator", "model"]
TEETH_SOURCES: tuple[Teeth, ...] = ("actor", "translator", "model")
# An opening that is enlarged more than this is a smear of the lips' wet sides.
_MOST_ENLARGEMENT = 2.0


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
    library = replace(Library.of(views), visemes=visemes, manner=manner)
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
