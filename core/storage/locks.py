"""Locks on folders. The system frees one when its process dies, which marks a leftover."""

from __future__ import annotations

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

LOCK_FILE = "lock"


def lock_folder(folder: Path, *, strictly: bool = False) -> BinaryIO | None:
    """The folder's lock, or None if another has it or has just removed the folder.

    A drive that has no locks must still be writable, so it grants every one, unless `strictly`.
    """
    try:
        lock = (folder / LOCK_FILE).open("ab")
    except FileNotFoundError:
        return None
    try:
        if sys.platform == "win32":
            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        is_granted = True
    except OSError as error:
        unsupported = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP
        is_granted = error.errno in unsupported and not strictly
    if is_granted and (folder / LOCK_FILE).exists() and os.fstat(lock.fileno()).st_nlink:
        return lock
    lock.close()
    return None


def release_folder(folder: Path, lock: BinaryIO) -> None:
    """Give up the lock, and remove the folder if nothing else is in it."""
    with suppress(OSError), lock:
        if sys.platform == "win32":
            lock.close()  # Windows cannot remove an open file.
        (folder / LOCK_FILE).unlink()
    with suppress(OSError):  # Another run may have moved in already.
        folder.rmdir()
