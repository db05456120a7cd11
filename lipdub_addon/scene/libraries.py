"""A rig's mouth libraries: kept beside its textures, and gathered again if they are lost."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from ...core.drivers.video import film_speaker
from ...core.errors import InputError
from ...core.mouth.library import Library
from ...core.mouth.library_file import load_library, save_library
from ...core.mouth.modelled import modelled_library
from ...core.mouth.sources import gather_library
from ...core.progress import Progress, no_progress
from ...core.storage.arrays import digest
from ...core.storage.files import JsonFormat, check_readable, read_json, write_json
from .rig import Rig

ACTOR_FILE, TRANSLATOR_FILE = "library.npz", "translator.npz"
RECIPE_FILE, _RECIPE_FORMAT = "library.json", JsonFormat("recipe")


def recipe(rig: Rig) -> str:
    """Names what the libraries are gathered from. An undo changes this, and not the files."""
    sources = [path.name for path in rig.library_sources]
    theirs = rig.translator.name if rig.translator and rig.state.teeth == "translator" else None
    return digest(rig.plate.clip.identity, rig.state.track_name or None, sources, theirs)


def store_libraries(rig: Rig, actor: Library, translator: Library | None) -> None:
    save_library(actor, rig.folder / ACTOR_FILE)
    if translator is not None:
        save_library(translator, rig.folder / TRANSLATOR_FILE)
    write_json(rig.folder / RECIPE_FILE, _RECIPE_FORMAT, {"recipe": recipe(rig)})


def library_is_stored(rig: Rig) -> bool:
    """Whether the rig's folder has a library, and of the plate and track as they are now."""
    try:
        stored = read_json(rig.folder / RECIPE_FILE, _RECIPE_FORMAT).get("recipe")
    except InputError:
        return False
    needed = [ACTOR_FILE, *([TRANSLATOR_FILE] if rig.state.teeth == "translator" else [])]
    return stored == recipe(rig) and all((rig.folder / name).exists() for name in needed)


@lru_cache(maxsize=4)
def _read(path: Path, *_stamp: int) -> Library:
    return load_library(path)


def read_library(path: Path) -> Library:
    """It is read again only once its file has changed, since every edit asks for it."""
    check_readable(path)
    file = path.stat()
    return _read(path, file.st_ino, file.st_size, file.st_mtime_ns)


def actor_library(rig: Rig, progress: Progress = no_progress) -> Library:
    if library_is_stored(rig):
        return read_library(rig.folder / ACTOR_FILE)
    return gather_library(rig.plate.clip, rig.track(), rig.library_sources, progress)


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
    filmed = film_speaker(rig.translator, progress=progress)
    return gather_library(filmed.clip, filmed.track, (), progress)
