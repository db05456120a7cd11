"""Bake a rig's textures from its keyframes, and know which frames are out of date."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import OutputError
from ...core.geometry import Array, Box
from ...core.images import to_stored
from ...core.mouth.baker import Baked, Baker
from ...core.mouth.compose.window import OVERSAMPLING
from ...core.progress import Progress, no_progress
from ...core.storage.entries import has_valid_trailer, with_trailer
from ...core.storage.files import cause_of
from ...core.track.track import nearest_present
from ..scene import curves
from ..scene.approved_files import keep_approved
from ..scene.baked_record import BakedRecord
from ..scene.history import history_of, note_plans
from ..scene.libraries import actor_library, library_is_stored, store_libraries, teeth_library
from ..scene.markers import mark_doubts
from ..scene.rig import Rig, texture_name
from ..scene.shot import Shot
from ..scene.space import PlateSpace
from ..scene.storage import PHOTO_FILE
from ..scene.switches import read_switches
from .packed_tiff import lossless_tiff, texture_tiff
from .plain_tiff import write_plain_tiff


def baker_for(rig: Rig, progress: Progress = no_progress) -> Baker:
    """A baker for the rig as it is keyed now. It holds no Blender data."""
    libraries = actor_library(rig, progress), teeth_library(rig, progress)
    keyed = rig.track(), rig.values(), rig.head_moves()
    switches, covers = read_switches(rig.dub, rig.plate.count), rig.state.keep_covers
    return Baker(
        rig.plate.clip, *keyed, *libraries, rig.choices, covers, *switches, history_of(rig)
    )


def window_channels(rig: Rig) -> list[curves.Channel]:
    """The Window object's place and size, each across and up."""
    channels = curves.transform_channels(rig.window)
    return channels[:2] + channels[6:8]


def window_values(space: PlateSpace, boxes: Sequence[Box]) -> Array:
    """A row of `window_channels` for each box, which makes the unit square the texture's place."""
    places = np.array(boxes, float)
    # The first texel is centred on the first pixel, and the square's origin is its bottom left.
    corners = places[:, :2] - 0.5 / OVERSAMPLING + places[:, 2:] * (0, 1)
    return np.c_[space.to_world(corners), places[:, 2:] * np.abs(space.pixel_size)]


def place_window(rig: Rig, baker: Baker) -> None:
    """Key the Window object. It waits where it is while the face is away."""
    present = baker.track.present
    shown = nearest_present(present).tolist() if present.any() else [0] * len(present)
    values = window_values(rig.plate.space, [baker.box(index) for index in shown])
    for channel, column in zip(window_channels(rig), values.T, strict=True):
        curves.write(channel, column, curves.CONSTANT)


def _texture_paths(folder: Path, index: int) -> list[Path]:
    return [folder / texture_name(kind, index) for kind in ("window", "mouth")]


class PassingTextures:
    """Plain textures for one render after another, each in the files that the last has spent."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._spent = folder, list[Path]()

    def write(self, index: int, window: Array, mouth: Array) -> None:
        paths = _texture_paths(self._folder, index)
        for old, new in zip(self._spent, paths, strict=False):
            with suppress(OSError):  # A virus scanner may hold it. It then goes with the folder.
                old.replace(new)
        self._spent = paths
        for path, image in zip(paths, (window, mouth), strict=True):
            with _writing(path):
                write_plain_tiff(path, image)


def write_textures(baked: Baked, folder: Path, index: int, *, packed: bool) -> None:
    window, mouth = _texture_paths(folder, index)
    for path, image in ((window, baked.window_texture), (mouth, baked.mouth_texture)):
        with _writing(path):
            if packed:
                path.write_bytes(with_trailer(texture_tiff(image, is_window=path == window)))
            else:
                write_plain_tiff(path, image)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise OutputError(f"{path}: cannot be written ({cause_of(error)})") from error


def stale_frames(baker: Baker, folder: Path, verified: Container[int] | None = None) -> list[int]:
    """The frames whose textures in `folder` are missing, damaged or baked from other keyframes.

    To find damage takes reading them, so that can be kept to the `verified` frames.
    """
    baked = BakedRecord.read(folder).signatures
    files = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    return [
        index
        for index in np.flatnonzero(baker.track.present).tolist()
        if baked.get(index) != baker.inputs_signature(index)
        or not {texture_name("window", index), texture_name("mouth", index)} <= files
        or (
            (verified is None or index in verified)
            and not all(map(has_valid_trailer, _texture_paths(folder, index)))
        )
    ]


def bake_frames(
    baker: Baker, folder: Path, indices: list[int], progress: Progress = no_progress
) -> None:
    """Bake frames into `folder`. This needs no Blender data, so another process can do it."""
    record = BakedRecord.read(folder)
    # Struck off first, so that a killed bake leaves no frame that passes for up to date.
    for index in indices:
        record.signatures.pop(index, None)
    record.write(folder)
    try:
        for done, index in enumerate(indices, 1):
            # The verdict first: it reads the frames before this one, and a reader cannot go back.
            doubts = baker.verdict(index).doubts
            write_textures(baker.bake(baker.reader.read(index)), folder, index, packed=True)
            record.signatures[index], record.doubts[index] = baker.inputs_signature(index), doubts
            progress("Baking textures", done, len(indices))
    finally:
        baker.close()
        record.write(folder)


class Baking(NamedTuple):
    """What the record is to say of a frame of the shot's `face`th rig."""

    face: int
    frame: int
    signature: str
    doubts: tuple[str, ...]


def bake_faces(
    shot: Shot, bakers: list[Baker], frames: range, owed: list[list[int]], progress: Progress
) -> Iterator[Baking]:
    """Bake those of each face's `owed` frames that are in `frames`, and leave the records alone."""
    work = [(face, index) for face, own in enumerate(owed) for index in own if index in frames]
    folders = [rig.folder for rig in shot.rigs]
    try:
        for done, (face, index) in enumerate(work, 1):
            baker = bakers[face]
            doubts = baker.verdict(index).doubts
            write_textures(baker.bake(baker.reader.read(index)), folders[face], index, packed=True)
            yield Baking(face, index, baker.inputs_signature(index), doubts)
            progress("Baking textures", done, len(work))
    finally:
        for baker in bakers:
            baker.close()


def _record_known_doubts(baker: Baker, folder: Path, indices: list[int]) -> None:
    """For frames that stay unbaked, note what an export's check has already found."""
    record, verdicts = BakedRecord.read(folder), map(baker.known_verdict, indices)
    news = {
        index: verdict.doubts
        for index, verdict in zip(indices, verdicts, strict=True)
        if verdict and verdict.doubts != record.doubts.get(index, ())
    }
    if news:
        record.doubts |= news
        record.write(folder)


def bake_shot(
    shot: Shot, progress: Progress = no_progress, only: Iterable[int] | None = None
) -> int:
    """Bake the stale frames, or `only` those among some indices. Returns how many there were."""
    count, wanted = 0, set(range(shot.count) if only is None else only)
    for rig in shot.rigs:
        baker = baker_for(rig, progress)
        if not library_is_stored(rig):
            store_libraries(rig, baker.library, baker.teeth)
        place_window(rig, baker)
        note_plans(shot, {rig.number: baker.plans})
        owed = stale_frames(baker, rig.folder, wanted)
        _record_known_doubts(baker, rig.folder, [index for index in owed if index not in wanted])
        if stale := [index for index in owed if index in wanted]:
            bake_frames(baker, rig.folder, stale, progress)
            for image in rig.images:
                image.reload()
        count += len(stale)
    if shot.clip.kind == "photo" and shot.rigs:
        _write_photo(shot, shot.rigs[0].folder.parent / PHOTO_FILE)
    keep_approved(shot)
    mark_doubts(shot)
    return count


def _write_photo(shot: Shot, path: Path) -> None:
    pixels = next(shot.clip.frames()).read()
    stored = to_stored(pixels, eight_bit=shot.clip.bit_depth <= 8)
    with _writing(path):
        path.write_bytes(with_trailer(lossless_tiff(stored)))
    shot.state.shown.filepath = str(path)
