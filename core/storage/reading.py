"""The checks that come before any file is read."""

import stat
from pathlib import Path

from ..errors import InputError
from .in_use import patiently


def check_readable(path: Path) -> int:
    """The size of an ordinary file that has content and can be read."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is a folder or a device, not a file")
        patiently(lambda: path.open("rb").close())
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({cause_of(error)})") from error
    if not status.st_size:
        raise InputError(f"{path}: the file is empty")
    return status.st_size


def cause_of(error: Exception) -> str:
    """The system's words for a failure, without its number or a temporary file's name."""
    return getattr(error, "strerror", None) or str(error)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    if check_readable(path) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes / 2**20:g} MB")
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({cause_of(error)})") from error
