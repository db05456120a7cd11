"""Windows cannot replace a file that any program has open. Other systems can."""

from __future__ import annotations

import ctypes
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
# Virus scanners and the search index hold each new file for a moment.
_PAUSES_SECONDS = (0.02, 0.05, 0.1, 0.3, 0.6) if sys.platform == "win32" else ()
_DELETE_ACCESS, _UNSHARED, _OPEN_EXISTING, _SHARING_VIOLATION = 0x10000, 0, 3, 32


def patiently(action: Callable[[], T]) -> T:
    """Try again for a moment while a file is denied, as it is just after it has been renamed."""
    for seconds in _PAUSES_SECONDS:
        with suppress(PermissionError):
            return action()
        time.sleep(seconds)
    return action()


def why_irreplaceable(path: Path) -> str | None:
    """What keeps an existing file from being replaced, and what to do about it."""
    if sys.platform == "win32" and path.is_file():
        if path.stat().st_file_attributes & stat.FILE_ATTRIBUTE_READONLY:
            return "is read-only; give another name"
        try:
            patiently(lambda: _open_alone(path))
        except PermissionError:
            return "is open in another program; close it there, or give another name"
    return None


if sys.platform == "win32":

    def _open_alone(path: Path) -> None:
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        handle = kernel.CreateFileW(
            str(path), _DELETE_ACCESS, _UNSHARED, None, _OPEN_EXISTING, 0, None
        )
        if handle != -1:
            kernel.CloseHandle(ctypes.c_void_p(handle))
        elif ctypes.get_last_error() == _SHARING_VIOLATION:
            raise PermissionError(path)
