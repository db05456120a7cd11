"""Hashes of the files that a shot names. Each is read again only once it has been touched."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from ...core.errors import InputError
from ...core.media.fingerprint import content_hash
from ...core.media.stills.numbering import Pattern, sequence_in


def content_of(path: Path) -> str:
    """The hash of a file or an image sequence, or "" if it is missing or cannot be read.

    A shot does without many of its sources. Whatever needs one says why it cannot be read.
    """
    try:
        files = tuple(_files_of(path))
        states = [each.stat() for each in files]
        stamps = tuple((s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in states)
        return _hashed(files, stamps) if files else ""
    except (OSError, InputError):
        return ""


def _files_of(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    pattern = Pattern.parse(path)
    numbered = sequence_in(path) if path.is_dir() else pattern.existing() if pattern else {}
    return [numbered[number] for number in sorted(numbered)]


@lru_cache(maxsize=256)
def _hashed(files: tuple[Path, ...], _stamps: object) -> str:
    return content_hash(files)[:24]
