"""Save a shot as a .blend with a folder beside it, and bring one back."""

from __future__ import annotations

import itertools
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import bpy

from ...core.errors import InputError
from ...core.media.extending import FOLDER_NAME
from ...core.media.playable import COPY_PREFIX
from ...core.storage.blend_checksum import add_checksum, check_checksum
from ...core.storage.cache import cache_root, scratch_folder
from ...core.storage.entries import checksum_path
from ...core.storage.files import check_readable, check_writable, staged
from ..launch import run_script
from .approved_files import keep_approved
from .contents import content_of
from .migrations import migrate
from .plate import absolute
from .shot import Shot
from .stored import ShotRecord
from .viewing import dress

PHOTO_FILE = "photo.tif"
_FOLDER_ENDING = "_lipdub"


def folder_for(blend: Path) -> Path:
    """Where the textures, libraries and sound of a saved shot go."""
    return blend.absolute().with_name(blend.stem + _FOLDER_ENDING)


def unused_folder(blend: Path, taken: Collection[Path] = ()) -> Path:
    """`folder_for`, or else a new folder in it. A kept .blend1 may still read the files there."""
    base = folder_for(blend)
    choices = itertools.chain([base], (base / f"shot{number}" for number in itertools.count(2)))
    return next(each for each in choices if each not in taken and not any(each.glob("[!.]*")))


def move_files(shot: Shot, folder: Path) -> None:
    """Make `folder` the shot's own, and copy its libraries, textures and sound there."""
    keep_approved(shot, folder)
    for rig in shot.rigs:
        target = folder / f"face{rig.number}"
        if rig.folder == target:
            continue
        # The records go last, so that they never vouch for a file that was not copied.
        files = sorted(rig.folder.glob("[!.]*.*"), key=lambda path: path.suffix == ".json")
        for record in target.glob("*.json"):
            check_writable(record)
            record.unlink()
        for path in files:
            _copy(path, target / path.name)
        rig.point_at(target)
    if shot.state.original and not shot.plate_is_missing:
        _move_extended_plate(shot, folder)
    shown = shot.state.shown
    if shown not in (None, shot.state.plate):
        copy = absolute(shown.filepath)  # Of a plate that Blender cannot show.
        if copy.name.startswith(COPY_PREFIX) and copy.exists() and is_ours(copy):
            shown.filepath = str(_copy(copy, folder / copy.name))
    # A scratch voice or a mix lives in the cache, which may be cleared at any time.
    if shot.sound and shot.sound.exists() and is_ours(shot.sound):
        shot.state.sound.filepath = str(_copy(shot.sound, folder / shot.sound.name))
    for rig in shot.rigs:
        if rig.sound and rig.sound.exists() and is_ours(rig.sound):
            rig.state.sound = _copy(rig.sound, folder / rig.sound.name)


def _move_extended_plate(shot: Shot, folder: Path) -> None:
    """Each length has a folder of its own, since a kept .blend1 may still read the last."""
    files = shot.clip.files
    if files[0].parent.parent == folder:
        return
    target = folder / f"{FOLDER_NAME}-{content_of(shot.plate_path)[:8]}"
    shot.note_home()
    copies = [_copy(path, target / path.name) for path in files]
    shot.plate_image.filepath, shot.state.home = str(copies[0]), target
    shot.__dict__.pop("clip", None)


def is_ours(path: Path) -> bool:
    """Whether LipDub made the file, in its cache or in a shot's folder."""
    is_in_a_shot = any(folder.name.endswith(_FOLDER_ENDING) for folder in path.parents[:2])
    return is_in_a_shot or path.is_relative_to(cache_root().absolute())


def _copy(source: Path, target: Path) -> Path:
    if not (target.exists() and target.samefile(source)):
        with staged(target) as temporary:
            shutil.copyfile(source, temporary)
        if checksum_path(source).exists():
            _copy(checksum_path(source), checksum_path(target))
    return target


def linked_files(shot: Shot) -> set[bpy.types.ID]:
    """The images and sound that the shot reads from disk."""
    own = {shot.state.plate, shot.state.shown, shot.state.backdrop, shot.state.sound} - {None}
    return own | {image for rig in shot.rigs for image in rig.images}


def set_paths(paths: dict[bpy.types.ID, Path], start: Path | None) -> None:
    """Point data-blocks at files, relative to the folder `start` if there is one."""
    for block, path in paths.items():
        text = str(path)
        if start is not None:
            with suppress(ValueError):  # Windows has no relative path to another drive.
                text = "//" + Path(os.path.relpath(path, start)).as_posix()
        if block.filepath != text:
            block.filepath = text


def linked_paths(shot: Shot) -> dict[bpy.types.ID, Path]:
    return {block: absolute(block.filepath) for block in linked_files(shot) if block.filepath}


@contextmanager
def _relative_paths(shot: Shot, start: Path) -> Iterator[None]:
    paths = {block: block.filepath for block in linked_files(shot)}
    try:
        set_paths(linked_paths(shot), start)
        yield
    finally:
        for block, path in paths.items():
            block.filepath = path


def write_blend(shot: Shot, path: Path) -> Path | None:
    """Write the shot's scene alone. Returns where an earlier file of that name was put.

    An earlier file may hold an artist's work, so it is never simply replaced.
    """
    backup = None
    dress(shot)
    shot.note_home()
    with staged(path, shot.inputs) as temporary, _relative_paths(shot, path.absolute().parent):
        bpy.data.libraries.write(str(temporary), {shot.scene}, path_remap="NONE", compress=True)
        # That file has no screens, and Blender would open it in a view from nowhere.
        run_script(Path(__file__).with_name("screens.py"), temporary, about=path)
        add_checksum(temporary)
        if path.exists():
            names = (path.with_name(f"{path.name}{number}") for number in itertools.count(1))
            backup = next(name for name in names if not name.exists())
            shutil.copy2(path, backup)
    return backup


def find_left_behind(shot: Shot, blend: Path) -> None:
    """A plate or a sound from outside the folder of a moved `blend` is read from where it was."""
    plate, home = shot.state.plate, shot.state.home
    places = {rig.sound.name: rig.sound for rig in shot.rigs if rig.sound}
    if plate is not None and home:
        name = absolute(plate.filepath).name
        places[name] = Path(home, name)
    for block, path in linked_paths(shot).items():
        is_lost = not path.is_relative_to(blend.parent) and not path.exists()
        if is_lost and path.name in places and places[path.name].exists():
            block.filepath = str(places[path.name])


@contextmanager
def _loadable(path: Path) -> Iterator[Path]:
    """The file, or a copy if it is the open one, from which Blender refuses to append."""
    if not bpy.data.filepath or Path(bpy.data.filepath).resolve() != path.resolve():
        yield path
        return
    with scratch_folder() as root:
        # The copy lies as deep under `root` as the file does in its drive, so paths map back.
        yield _copy(path, root / path.relative_to(path.anchor))
        for block in (*bpy.data.images, *bpy.data.sounds, *bpy.data.movieclips):
            if (target := absolute(block.filepath)).is_relative_to(root):
                block.filepath = str(path.anchor / target.relative_to(root))


def append_shot(path: Path, name: str | None = None) -> Shot:
    """Bring a file's only shot, or the one called `name`, into this session. No script is run."""
    check_readable(path)
    check_checksum(path)
    whole = Path(os.path.normpath(path.absolute()))
    try:
        with (
            _loadable(whole) as file,
            bpy.data.libraries.load(str(file), relative=False) as (stored, taken),
        ):
            names = list(stored.scenes)
            taken.scenes = list(names)
    except OSError as error:
        raise InputError(
            f"{path}: is damaged, is not a .blend file, or needs a newer Blender"
        ) from error
    found = zip(names, taken.scenes, strict=True)
    shots = {stored: scene for stored, scene in found if scene and ShotRecord.of(scene).version}
    if not shots:
        raise InputError(f"{path}: holds no LipDub shot")
    if name is None and len(shots) == 1:
        name = next(iter(shots))
    if name not in shots:
        raise InputError(f"{path}: choose the scene of one of its shots: {', '.join(shots)}")
    migrate(shot := Shot(shots[name]))
    find_left_behind(shot, whole)
    return shot
