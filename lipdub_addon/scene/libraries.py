"""A rig's mouth libraries: kept beside its textures, and gathered again if lost or out of date."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...core.drivers.video import film_speaker
from ...core.errors import InputError
from ...core.mouth.compose.modelled import modelled_library
from ...core.mouth.measure.library import Library
from ...core.mouth.measure.library_file import load_library, save_library
from ...core.mouth.measure.sources import gather_library
from ...core.mouth.select.plan import Choices
from ...core.progress import Progress, no_progress
from ...core.storage.arrays import digest, pack_images_in
from ...core.storage.files import JsonFormat, check_readable, read_json, write_json
from .contents import content_of
from .rig import SHAPE_NAMES, Rig

ACTOR_FILE, TRANSLATOR_FILE = "library.npz", "translator.npz"
RECIPE_FILE, _RECIPE_FORMAT = "library.json", JsonFormat("recipe")


def recipe(rig: Rig) -> str:
    """Names the plate, the last whole track and the sources. An undo changes this, and no file."""
    sources = [path.name for path in rig.library_sources]
    theirs = rig.translator.name if rig.translator and rig.state.teeth == "translator" else None
    return digest(rig.plate.clip.identity, rig.state.track_name or None, sources, theirs)


def _contents(rig: Rig) -> list[str]:
    """Of every file but the plate that views are cut from. A missing one is ""."""
    theirs = [rig.translator, rig.translator_options.pins] * (rig.state.teeth == "translator")
    return [content_of(path) for path in (*rig.library_sources, *theirs) if path]


def tracking_name(rig: Rig) -> str:
    """Names where the views are cut: Tracked but for its local fixes, and the translator's face."""
    count = 1 if rig.plate.state.kind == "photo" else rig.plate.count
    keyed = rig.gathered_keys()[:count]
    shape = [
        (block.name, block.value)
        for block in rig.tracked.data.shape_keys.key_blocks
        if block.name in SHAPE_NAMES
    ]
    options = rig.translator_options
    theirs = (options.face, sorted(options.stages)) if rig.state.teeth == "translator" else None
    return digest(keyed.astype("f4"), shape, theirs)


def store_libraries(rig: Rig, actor: Library, translator: Library | None) -> None:
    actor = _with_forced_views(rig, actor)
    record = {"recipe": recipe(rig), "tracking": tracking_name(rig), "contents": _contents(rig)}
    if translator is None and rig.state.teeth == "translator":
        record["recipe"] = ""  # An earlier translator's file may still be there.
    # Struck off first, so that a killed run leaves no library that passes for the last one.
    write_json(rig.folder / RECIPE_FILE, _RECIPE_FORMAT, {})
    save_library(actor, rig.folder / ACTOR_FILE)
    if translator is not None:
        save_library(translator, rig.folder / TRANSLATOR_FILE)
    write_json(rig.folder / RECIPE_FILE, _RECIPE_FORMAT, record, checksum=True)


def pack_libraries(rig: Rig) -> None:
    """For a shot that is being saved. Until then the time is worth more than the room."""
    for name in (ACTOR_FILE, TRANSLATOR_FILE):
        pack_images_in(rig.folder / name)


def library_is_stored(rig: Rig) -> bool:
    """Whether the rig's folder has a library, and of its sources and Tracked as they are now.

    A damaged one does not count, unless a source is missing: then reading it names the damage.
    """
    try:
        stored = read_json(rig.folder / RECIPE_FILE, _RECIPE_FORMAT)
    except InputError:
        return False
    needed = [ACTOR_FILE, *([TRANSLATOR_FILE] if rig.state.teeth == "translator" else [])]
    paths = [rig.folder / name for name in needed]
    if not all(map(Path.exists, paths)) or stored.get("recipe") != recipe(rig):
        return False
    is_whole = all(_is_readable(path, *_stamp(path)) for path in paths)
    return (is_whole or "" in _contents(rig)) and _is_current(rig, stored)


def _is_current(rig: Rig, stored: dict[str, Any]) -> bool:
    """The stored views stand in for a source that is missing."""
    contents = _contents(rig)
    if "tracking" not in stored:  # Up to shot version 3, only the recipe was recorded.
        is_as_keyed = rig.state.migrated_tracking == tracking_name(rig)
        return "" in contents or (is_as_keyed and not contents)
    known = stored.get("contents")
    if stored["tracking"] != tracking_name(rig) or not isinstance(known, list):
        return False
    pairs = zip(contents, known, strict=False)
    return len(contents) == len(known) and all(now in ("", then) for now, then in pairs)


def _stamp(path: Path) -> tuple[int, ...]:
    file = path.stat()
    return file.st_ino, file.st_size, file.st_mtime_ns


@lru_cache(maxsize=256)
def _is_readable(path: Path, *_state: int) -> bool:
    try:
        read_library(path)
    except InputError:
        return False
    return True


@lru_cache(maxsize=4)
def _read(path: Path, *_state: int) -> Library:
    return load_library(path)


def read_library(path: Path) -> Library:
    """It is read again only once its file has changed, since every edit asks for it."""
    check_readable(path)
    return _read(path, *_stamp(path))


def actor_library(rig: Rig, progress: Progress = no_progress) -> Library:
    if library_is_stored(rig):
        return read_library(rig.folder / ACTOR_FILE)
    gathered = gather_library(rig.plate.clip, rig.gathered_track(), rig.library_sources, progress)
    return _with_forced_views(rig, gathered)


def _with_forced_views(rig: Rig, library: Library) -> Library:
    """A view that the artist has forced comes from the stored library, if the new one lacks it."""
    forced = {name for _, _, name in rig.choices.forced}
    lost = forced - {view.name for view in library.views}
    if not lost or not (rig.folder / ACTOR_FILE).exists():
        return library
    kept = [view for view in read_library(rig.folder / ACTOR_FILE).views if view.name in lost]
    views = [*library.views, *kept]
    varied = {view.name for view in Library.varied(views)}
    free = [view.name for view in views if view.name not in forced]
    # A full library makes room, first with the views that it would have left out itself.
    dropped = sorted(free, key=varied.__contains__)[: len(views) - len(varied)]
    whole = [view for view in views if view.name not in dropped]
    return Library.of(whole, visemes=library.visemes, manner=library.manner) if kept else library


def carry_choices(rig: Rig, earlier: str, views: Collection[str] = ()) -> None:
    """Move bans and forced views from a plate that was named `earlier` to the shot's new one.

    A view is named by its file, frame and fingerprint. A forced one that is not among the new
    `views` keeps its name, and so its old picture.
    """
    clip, choices = rig.plate.clip, rig.choices
    form = re.compile(rf"^{re.escape(earlier)} ([0-9]+) [0-9a-f]{{6}}")

    def moved(name: str) -> str:
        return form.sub(lambda old: f"{clip.path.name} {old[1]} {clip.fingerprint[:6]}", name)

    forced = [
        (first, last, moved(old) if moved(old) in views else old)
        for first, last, old in choices.forced
    ]
    rig.set_choices(Choices(sorted(map(moved, choices.banned)), forced))


def teeth_library(rig: Rig, progress: Progress = no_progress) -> Library | None:
    """The library for the inside of the mouth, or None if that is the actor's own."""
    if rig.state.teeth != "translator":
        return modelled_library() if rig.state.teeth == "model" else None
    if rig.translator is None:
        raise InputError(
            f"'{rig.dub.name}' is to have the translator's teeth, but has no translator"
        )
    if library_is_stored(rig):
        return read_library(rig.folder / TRANSLATOR_FILE)
    filmed = film_speaker(rig.translator, rig.translator_options, progress)
    return gather_library(filmed.clip, filmed.track, (), progress)
