"""Checksums for what LipDub reads back, so that damage is noticed.

A small value carries its own. A file in another program's format has one beside it, or
after its end.
"""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..errors import InputError, OutputError
from .cache import CHECKSUM_SUFFIX, trim_cache
from .files import publish, staging_folder
from .reading import cause_of

# Trimming lists the whole cache, which is too slow to do for each short line of speech.
_TRIM_ABOVE_BYTES = 32 * 2**20
_TRAILER_BYTES = 4


def write_entry(path: Path, value: object) -> None:
    """Store a value as JSON. It does not wait for the disk, since half an entry reads as none."""
    content = json.dumps(value).encode()
    try:
        path.write_bytes(_checksum(path, content) + b"\n" + content)
    except OSError as error:
        raise OutputError(f"{path.parent}: cannot be written ({cause_of(error)})") from error


def read_entry(path: Path) -> Any:  # noqa: ANN401
    """What `write_entry` stored under this name, or None if it is missing or damaged."""
    try:
        checksum, _, content = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    return json.loads(content) if checksum == _checksum(path, content) else None


def cached_file(path: Path, write: Callable[[Path], object]) -> Path:
    """A file in the cache. If it is missing or damaged, `write` makes it at a temporary path."""
    if is_intact(path):
        with suppress(OSError):  # The cache may be read-only.
            os.utime(checksum_path(path))
        return path
    with staging_folder(path) as folder:
        write(made := folder / path.name)
        write_entry(checksum_path(path), file_checksum(made))
        size = made.stat().st_size
        if not is_intact(path):  # Otherwise another run was quicker, and may be reading it.
            publish(made, path)
    if size > _TRIM_ABOVE_BYTES:
        trim_cache(keep=[path])
    return path


def checksum_path(path: Path) -> Path:
    return path.with_name(path.name + CHECKSUM_SUFFIX)


def seal(path: Path) -> None:
    """Store a finished file's checksum beside it."""
    try:
        write_entry(checksum_path(path), file_checksum(path))
    except OSError as error:
        raise OutputError(f"{path}: cannot be read back ({cause_of(error)})") from error


def is_intact(path: Path) -> bool:
    """Whether a file is there, and agrees with the checksum beside it."""
    try:
        return bool(read_entry(checksum_path(path)) == file_checksum(path))
    except OSError:
        return False


def refuse_damaged(path: Path | None) -> None:
    """Raise if a file has a checksum beside it, and does not agree with it."""
    if path and path.exists() and checksum_path(path).exists() and not is_intact(path):
        raise InputError(
            f"{path}: is damaged; dub again, or to use it as it is, delete"
            f" {checksum_path(path).name}"
        )


def file_checksum(path: Path) -> str:
    """The size and CRC-32 of a file."""
    size, crc = 0, 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            size, crc = size + len(block), zlib.crc32(block, crc)
    return f"{size}-{crc:08x}"


def with_trailer(content: bytes) -> bytes:
    """Append a checksum, for a format whose readers ignore what follows its end."""
    return content + zlib.crc32(content).to_bytes(_TRAILER_BYTES)


def has_valid_trailer(path: Path) -> bool:
    """Whether a file is as `with_trailer` gave it. It is read again only after it is touched."""
    try:
        state = path.stat()
        return _trailer_fits(path, state.st_size, state.st_mtime_ns, state.st_ctime_ns)
    except OSError:
        return False


@lru_cache(maxsize=2**16)
def _trailer_fits(path: Path, *_stamp: int) -> bool:
    content = path.read_bytes()
    return len(content) > _TRAILER_BYTES and content == with_trailer(content[:-_TRAILER_BYTES])


def _checksum(path: Path, content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(path.name.encode() + content)
