"""Paths for C libraries, which on Windows read only ASCII reliably, and may have a length limit."""

from __future__ import annotations

import ctypes
import filecmp
import hashlib
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from ..errors import LipDubError
from .cache import cache_root


def plain_path(path: Path, most_bytes: int = 259) -> Path:
    """A name for an installed file or folder that any C library can open. It may be a copy's.

    The system's code page would not do: eSpeak NG lists a folder in that, and then opens its
    files in UTF-8.
    """

    def fits(name: Path) -> bool:
        can_be_spelt = sys.platform != "win32" or str(name).isascii()
        return can_be_spelt and len(os.fsencode(name)) <= most_bytes

    if found := next(filter(fits, (path, _short_name(path))), None):
        return found
    # An upgrade makes the installed file anew, and so gets a new copy.
    key = hashlib.sha256(os.fsencode(path) + b"%d" % path.stat().st_mtime_ns).hexdigest()[:12]
    for copy in filter(fits, (home / key / path.name for home in _homes())):
        with suppress(OSError):
            if copy.exists() and not _is_whole(copy, path):
                shutil.rmtree(copy.parent)
            return copy if copy.exists() else _copied(path, copy)
    raise LipDubError(
        f"{path}: cannot be read from a path that is so long, or is not plain ASCII;"
        " set LIPDUB_CACHE to a short and plain one"
    )


def _is_whole(copy: Path, source: Path) -> bool:
    files = [each for each in (source, *source.rglob("*")) if each.is_file()]
    pairs = [(each, copy / each.relative_to(source)) for each in files]
    return all(twin.is_file() and filecmp.cmp(each, twin, shallow=False) for each, twin in pairs)


def _short_name(path: Path) -> Path:
    """Windows' 8.3 name. A drive may have none."""
    if sys.platform == "win32":
        name = ctypes.create_unicode_buffer(2**15)
        if ctypes.WinDLL("kernel32").GetShortPathNameW(str(path), name, len(name)):
            return Path(name.value)
    return path


def _homes() -> list[Path]:
    homes = [cache_root().absolute() / "copies"]
    if sys.platform == "win32" and "PROGRAMDATA" in os.environ:  # It has no user's name in it.
        homes.append(Path(os.environ["PROGRAMDATA"]) / "LipDub")
    return homes


def _copied(source: Path, target: Path) -> Path:
    home = target.parents[1]
    home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home, ignore_cleanup_errors=True) as folder:
        (whole := Path(folder) / "whole").mkdir()
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, whole / target.name)
        try:
            whole.rename(target.parent)
        except OSError:
            if not target.exists():  # Otherwise another process was quicker.
                raise
    return target
