"""Versioned files of named arrays. They hold numbers and text only, so reading runs no code."""

from __future__ import annotations

import hashlib
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..geometry import Array
from .files import check_readable, staged
from .versions import Format

ArrayFormat = Format[dict[str, Array]]
# Several times the largest mouth library, and checked before anything is unpacked.
MOST_BYTES = 2 * 2**30


def write_arrays(path: Path, form: ArrayFormat, arrays: Mapping[str, object]) -> None:
    """Store arrays, numbers and strings in NumPy's zip format, whole or not at all."""
    named = {"format": f"lipdub-{form.kind}", "version": form.version, **arrays}
    with staged(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, value in named.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(value), allow_pickle=False)


def read_arrays(path: Path, form: ArrayFormat) -> dict[str, Array]:
    """What `write_arrays` stored, brought to the newest version."""
    kind = form.kind
    check_readable(path)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of 2 GB")
        with np.load(path, allow_pickle=False) as stored:
            arrays = {name: np.asarray(stored[name]) for name in stored.files}
        found, version = str(arrays["format"]), int(arrays["version"])
    except (zipfile.BadZipFile, zlib.error, ValueError, KeyError, EOFError, MemoryError) as error:
        raise InputError(f"{path}: is damaged, or is not a LipDub {kind} file ({error})") from error
    if found != f"lipdub-{kind}":
        raise InputError(f"{path}: is not a LipDub {kind} file")
    return form.upgrade(arrays, version, path)


def digest(*parts: object) -> str:
    """A short name that changes whenever any of the arrays, or the other parts' text, does."""
    state = hashlib.blake2b(digest_size=12)
    for part in parts:
        state.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return state.hexdigest()
