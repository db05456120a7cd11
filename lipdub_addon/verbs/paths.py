"""How the verbs take files."""

from os import PathLike
from pathlib import Path

File = str | PathLike[str]


def path_or_none(file: File | None) -> Path | None:
    return None if file is None else Path(file)
