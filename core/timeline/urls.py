"""The files that a cut names, as paths or as URLs, on whichever system it was made."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from urllib.parse import unquote

_SCHEME = re.compile(r"([a-z][a-z0-9+.-]+):(?://([^/]*))?(.*)", re.IGNORECASE | re.DOTALL)
_NUMBERS = re.compile(r"\[([0-9]+)-[0-9]+\](?=\.\w+$)")


def _plain(url: str) -> tuple[str, bool]:
    """The path with forward slashes and #### for [1001-1050], and whether it is of a file."""
    text, is_file = url.replace("\\", "/"), True
    if (match := _SCHEME.fullmatch(text)) and (match[2] is not None or match[1].lower() == "file"):
        host, text, is_file = match[2] or "", unquote(match[3]), match[1].lower() == "file"
        if host.lower() not in ("", "localhost"):
            text = f"{host}{text}" if host.endswith(":") else f"//{host}{text}"
        text = text[1:] if re.match(r"/[A-Za-z]:", text) else text
    return _NUMBERS.sub(lambda numbers: "#" * len(numbers[1]), text), is_file


def path_of(url: str, folder: Path) -> Path | None:
    """Where it would be on this computer. A relative one is in `folder`. Nothing is fetched."""
    text, is_file = _plain(url)
    is_foreign = sys.platform != "win32" and re.match(r"[A-Za-z]:/", text)
    return folder / text if is_file and text and not is_foreign and "\0" not in text else None


def parts_of(url: str) -> list[str]:
    """Its folders, and then its name."""
    return [part for part in _plain(url)[0].split("/") if part]


def first_number_in(url: str) -> int | None:
    """Of an image sequence that is written as `shot.[1001-1050].exr`."""
    return int(match[1]) if (match := _NUMBERS.search(unquote(url))) else None
