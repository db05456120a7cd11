"""`lipdub.library`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...core.dub.actor import build_library
from ...core.errors import OutputError
from ...core.mouth.measure.library_file import SUFFIX, save_library
from ...core.mouth.measure.sources import is_library_file
from ...core.progress import Progress, no_progress
from ...core.storage.files import check_writable
from .paths import File


def library(
    sources: Sequence[File],
    output: File,
    *,
    face: int | None = None,
    progress: Progress = no_progress,
) -> list[str]:
    """Save a mouth library of the actor in `sources`. Returns the basic shapes that it lacks."""
    paths, output = [Path(source) for source in sources], Path(output)
    if not is_library_file(output):
        raise OutputError(f"{output}: a library's name must end in {SUFFIX}")
    check_writable(output, paths)
    built = build_library(paths, face, progress)
    save_library(built, output)
    return list(built.missing)
