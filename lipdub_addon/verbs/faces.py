"""`lipdub.faces`: who is in a clip, under the numbers that `--face` takes."""

from __future__ import annotations

from pathlib import Path

from PIL import Image

from ...core.detect import choose_face, face_sheet
from ...core.errors import OutputError
from ...core.media import open_clip
from ...core.progress import Progress, no_progress
from ...core.report import frame_ranges
from ...core.storage.files import check_writable, staged
from ...core.track.pipeline import scan_of
from .paths import File


def faces(
    clip: File,
    output: File | None = None,
    *,
    progress: Progress = no_progress,
) -> dict[int, list[list[int]]]:
    """Each face's number, and the [first, last] ranges of frames that show it.

    `output` is a PNG or JPEG to draw the numbered faces in, with the speaker's highlighted.
    """
    opened, sheet = open_clip(Path(clip)), Path(output) if output else None
    if sheet:
        if sheet.suffix.lower() not in (".png", ".jpg", ".jpeg"):
            raise OutputError(f"{sheet}: the name must end in .png or .jpg")
        check_writable(sheet, opened.files)
    scan = scan_of(opened, progress)
    speaker, _ = choose_face(scan, None)
    if sheet:
        with staged(sheet) as temporary:
            Image.fromarray(face_sheet(opened, scan, speaker)).save(temporary)
    return {number: frame_ranges(face.seen) for number, face in enumerate(scan.faces, 1)}
