"""Where LipDub keeps what it can make again."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

from platformdirs import user_cache_path

from ..errors import OutputError
from .locks import LOCK_FILE, lock_folder, release_folder

# A run or an unsaved shot reads these by their paths, and cannot make them again by itself.
_LINKED = ("voices", "portraits", "plates")
_IN_USE_SECONDS = 24 * 3600
_TRIMMED = ("patches", "libraries", "tracks", "scans", "appearances", "fingerprints", *_LINKED)
KINDS = (*_TRIMMED, "samples", "copies", "transcripts")
CHECKSUM_SUFFIX = ".checksum"
_SCRATCH_PREFIX = "lipdub-run-"
# About a quarter of an hour of rendered 1080p close-up.
MOST_BYTES = 8 * 2**30


def cache_root() -> Path:
    """`LIPDUB_CACHE`, or else the user's cache folder."""
    return Path(os.environ.get("LIPDUB_CACHE") or user_cache_path("lipdub", appauthor=False))


def cache_folder(kind: str) -> Path:
    """The folder for one kind of cached thing, made if need be."""
    folder = cache_root() / kind
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"{folder}: cannot make the cache folder ({error.strerror}); set LIPDUB_CACHE"
        ) from error
    return folder


def is_entry(path: Path) -> bool:
    """Whether a file is one of the cache's own, which are named by what they hold."""
    return path.parent.name in KINDS and path.resolve().parents[1] == cache_root().resolve()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder for files that are needed only during the block. It clears those of killed runs."""
    try:
        clear_abandoned_scratch()
        lock = None
        while lock is None:  # Another run may take a new folder for abandoned.
            lock = lock_folder(folder := Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX)))
        (folder / "files").mkdir()
    except OSError as error:
        raise OutputError(
            f"{error.filename or 'a temporary folder'}: cannot be made ({error.strerror});"
            " set TMPDIR to a folder with room"
        ) from error
    try:
        yield folder / "files"
    finally:
        _remove_scratch(folder, lock)


def clear_abandoned_scratch() -> None:
    """Remove the scratch folders of processes that have died."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_SCRATCH_PREFIX}*"):
        with suppress(OSError):
            is_own = sys.platform == "win32" or folder.lstat().st_uid == os.getuid()
            is_scratch = is_own and not folder.is_symlink() and (folder / LOCK_FILE).is_file()
            if is_scratch and (lock := lock_folder(folder, strictly=True)):
                _remove_scratch(folder, lock)


def _remove_scratch(folder: Path, lock: BinaryIO) -> None:
    shutil.rmtree(folder / "files", ignore_errors=True)
    if (folder / "files").exists():  # A file is still open on Windows, so a later run removes it.
        lock.close()
    else:
        release_folder(folder, lock)


def _entries(kinds: tuple[str, ...]) -> list[tuple[Path, os.stat_result]]:
    found = []
    for path in (path for kind in kinds for path in (cache_root() / kind).rglob("*")):
        with suppress(FileNotFoundError):  # Another run may be trimming too.
            if path.is_file():
                found.append((path, path.stat()))
    return found


def cache_size() -> int:
    """The bytes that `clear_cache` would free."""
    return sum(status.st_size for _, status in _entries(KINDS))


def clear_cache() -> None:
    """Delete LipDub's own cache folders, and nothing else that shares their parent."""
    for kind in KINDS:
        shutil.rmtree(cache_root() / kind, ignore_errors=True)
    if left := _entries(KINDS):
        raise OutputError(f"{left[0][0]}: cannot be deleted")


def trim_cache(most_bytes: int = MOST_BYTES, keep: Iterable[Path] = ()) -> None:
    """Delete the oldest entries until they fit. Sounds and pictures in recent use go last."""
    found, kept, now = dict(_entries(_TRIMMED)), {each.name for each in keep}, time.time()

    def rank(path: Path) -> tuple[bool, bool, float]:
        if path.parent.name not in _LINKED:
            return False, False, found[path].st_mtime
        # Each use renews the checksum's time, and leaves the file's alone.
        used = found.get(path.with_name(path.name + CHECKSUM_SUFFIX), found[path]).st_mtime
        is_kept = path.name.removesuffix(CHECKSUM_SUFFIX) in kept
        return is_kept, now - used < _IN_USE_SECONDS, used

    paths = sorted(found, key=rank, reverse=True)
    for path, total in zip(paths, accumulate(found[each].st_size for each in paths), strict=True):
        if total > most_bytes and not rank(path)[0]:
            with suppress(OSError):  # The cache is read-only, or Windows has the file open.
                path.unlink()
