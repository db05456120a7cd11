"""Small cache entries that carry a checksum, so that a damaged one reads as none."""

from __future__ import annotations

import json
import zlib
from pathlib import Path
from typing import Any

from ..errors import OutputError
from .reading import cause_of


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


def _checksum(path: Path, content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(path.name.encode() + content)
