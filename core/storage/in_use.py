"""Windows cannot replace a file that any program has open. Other systems can."""

from __future__ import annotations

import ctypes
import stat
import sys
import time
from collections.abc import Iterator
from pathlib import Path

# Virus scanners and the search index hold each new file for a moment.
_PAUSES_SECONDS = (0.02, 0.05, 0.1, 0.3, 0.6) if sys.platform == "win32" else ()
_DELETE_ACCESS, _UNSHARED, _OPEN_EXISTING, _SHARING_VIOLATION = 0x10000, 0, 3, 32


def attempts() -> Iterator[bool]:
    """Pauses between its steps, and says which is the last."""
    for seconds in _PAUSES_SECONDS:
        yield False
        time.sleep(seconds)
    yield True


def why_irreplaceable(path: Path) -> str | None:
    """What keeps an existing file from being replaced, and what to do about it."""
    if sys.platform == "win32" and path.is_file():
        if path.stat().st_file_attributes & stat.FILE_ATTRIBUTE_READONLY:
            return "is read-only; give another name"
        if all(_is_open(path) for _ in attempts()):
            return "is open in another program; close it there, or give another name"
    return None


if sys.platform == "win32":

    def _is_open(path: Path) -> bool:
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        handle = kernel.CreateFileW(
            str(path), _DELETE_ACCESS, _UNSHARED, None, _OPEN_EXISTING, 0, None
        )
        if handle == -1:
            return ctypes.get_last_error() == _SHARING_VIOLATION
        kernel.CloseHandle(ctypes.c_void_p(handle))
        return False
