"""Where LipDub keeps what it can make again."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path

from platformdirs import user_cache_path

from ..errors import OutputError

_TRIMMED = ("patches", "libraries", "tracks", "scans", "appearances")
KINDS = (*_TRIMMED, "fingerprints", "samples", "voices", "portraits", "plates", "copies")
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
    """A folder for files that are needed only during the block."""
    with tempfile.TemporaryDirectory(prefix="lipdub-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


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


def trim_cache(most_bytes: int = MOST_BYTES) -> None:
    """Delete the oldest rendered frames, libraries and tracks until they fit."""
    entries = sorted(_entries(_TRIMMED), key=lambda entry: entry[1].st_mtime, reverse=True)
    sizes = accumulate(status.st_size for _, status in entries)
    for (path, _), total in zip(entries, sizes, strict=True):
        if total > most_bytes:
            with suppress(PermissionError):  # Windows keeps what another run is reading.
                path.unlink(missing_ok=True)
