"""The file names of image sequences. A run of # stands for the frame number; nothing else does."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError

IMAGE_ENDINGS = {".png", ".tif", ".tiff", ".dpx", ".exr", ".jpg", ".jpeg", ".bmp", ".tga", ".webp"}
IMAGE_ENDINGS |= {".heic", ".heif", ".avif"}


class Pattern(NamedTuple):
    folder: Path
    prefix: str
    digits: int
    suffix: str

    @classmethod
    def parse(cls, path: Path) -> Pattern | None:
        """From the last run of # in the name of an image."""
        match = re.fullmatch(r"(.*?)(#+)([^#]*)", path.name, re.DOTALL)
        if not match or path.suffix.lower() not in IMAGE_ENDINGS:
            return None
        return cls(path.parent, match[1], len(match[2]), match[3])

    def path(self, number: int) -> Path:
        return self.folder / f"{self.prefix}{number:0{self.digits}d}{self.suffix}"

    def existing(self) -> dict[int, Path]:
        """The files that have this pattern's names, by number."""
        form = re.compile(f"{re.escape(self.prefix)}(-?[0-9]+){re.escape(self.suffix)}")
        paths = self.folder.iterdir() if self.folder.is_dir() else ()
        numbered = ((int(match[1]), path) for path in paths if (match := form.fullmatch(path.name)))
        return {number: path for number, path in numbered if self.path(number) == path}


def sequence_in(folder: Path) -> dict[int, Path]:
    """The one numbered sequence in a folder. Stray single images are passed over."""
    groups: dict[tuple[str, str], list[tuple[int, Path]]] = defaultdict(list)
    for path in folder.iterdir():
        match = re.fullmatch(r"(.*?)([0-9]+)([^0-9]*)", path.name, re.DOTALL)
        if match and path.suffix.lower() in IMAGE_ENDINGS and not path.name.startswith("."):
            groups[match[1], match[3]].append((int(match[2]), path))
    names = [name for name, files in groups.items() if len(files) > 1] or list(groups)
    if not names:
        raise InputError(f"{folder}: the folder has no numbered images")
    if len(names) > 1:
        listed = ", ".join(sorted(f"{prefix}####{suffix}" for prefix, suffix in names)[:4])
        raise InputError(f"{folder}: the folder has several sequences; name one of {listed}")
    files = dict(groups[names[0]])
    if len(files) < len(groups[names[0]]):
        raise InputError(f"{folder}: two images have the same frame number")
    return files
