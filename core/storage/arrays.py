"""Versioned files of named arrays. They hold numbers and text only, so reading runs no code."""

from __future__ import annotations

import hashlib
import io
import struct
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..geometry import Array
from . import packed_images
from .files import check_readable, staged
from .versions import Format

ArrayFormat = Format[dict[str, Array]]
# Several times the largest mouth library, and checked before anything is unpacked.
MOST_BYTES = 2 * 2**30
# The last record of a zip file counts its members, which `zipfile` does not check.
_ZIP_END, _MANY_MEMBERS = struct.Struct("<4s6xH10x"), 0xFFFF
_PACKED = ".packed"


def write_arrays(path: Path, form: ArrayFormat, arrays: Mapping[str, object]) -> None:
    """Store arrays, numbers and strings in NumPy's zip format, whole or not at all."""
    _write(path, {"format": f"lipdub-{form.kind}", "version": form.version, **arrays})


def pack_images_in(path: Path) -> None:
    """Make a file of `write_arrays` smaller, and slower to read. A damaged one is left as it is."""
    try:
        with path.open("rb") as file:
            arrays = unpack_arrays(file, MOST_BYTES)
    except (OSError, ValueError):
        return  # Whatever reads it names the damage.
    if images := [name for name, array in arrays.items() if packed_images.is_image(array)]:
        packed = {name + _PACKED: packed_images.packed(arrays.pop(name)) for name in images}
        _write(path, arrays | packed)


def _with_images_unpacked(arrays: dict[str, Array]) -> dict[str, Array]:
    packed = {name: arrays.pop(name) for name in list(arrays) if name.endswith(_PACKED)}
    if sum(map(packed_images.unpacked_bytes, packed.values())) > MOST_BYTES:
        raise ValueError(f"it unpacks to more than the limit of {MOST_BYTES / 2**30:g} GB")
    images = {name.removesuffix(_PACKED): packed_images.unpacked(x) for name, x in packed.items()}
    return arrays | images


def _write(path: Path, named: Mapping[str, object]) -> None:
    with staged(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, value in named.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(value), allow_pickle=False)


def read_arrays(path: Path, form: ArrayFormat) -> dict[str, Array]:
    """What `write_arrays` stored, brought to the newest version."""
    kind = form.kind
    check_readable(path)
    try:
        with path.open("rb") as file:
            arrays = _with_images_unpacked(unpack_arrays(file, MOST_BYTES))
        found, version = str(arrays["format"]), int(arrays["version"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: is damaged, or is not a LipDub {kind} file ({error})") from error
    if found != f"lipdub-{kind}":
        raise InputError(f"{path}: is not a LipDub {kind} file")
    return form.upgrade(arrays, version, path)


def unpack_arrays(file: BinaryIO, most_bytes: float = np.inf) -> dict[str, Array]:
    """Every array of an .npz. Any damage is a ValueError.

    `np.load` reads only as far as a member's header says, and so may never reach its CRC.
    """
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > most_bytes:
                raise ValueError(f"it unpacks to more than the limit of {most_bytes / 2**30:g} GB")
            file.seek(-_ZIP_END.size, io.SEEK_END)
            mark, count = _ZIP_END.unpack(file.read())
            if mark == b"PK\5\6" and count not in (len(members), _MANY_MEMBERS):
                raise ValueError("its list of arrays is not whole")
            return {
                member.filename.removesuffix(".npy"): np.lib.format.read_array(
                    io.BytesIO(archive.read(member)), allow_pickle=False
                )
                for member in members
            }
    except (
        *(zipfile.BadZipFile, zlib.error),
        *(OSError, EOFError, RuntimeError, OverflowError, MemoryError),
    ) as error:
        raise ValueError(str(error)) from error


def digest(*parts: object) -> str:
    """A short name that changes whenever any of the arrays, or the other parts' text, does.

    Saved shots hold such names, so it cannot change. Cache entries use `keys.cache_key`.
    """
    state = hashlib.blake2b(digest_size=12)
    for part in parts:
        state.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return state.hexdigest()
