"""The demo: a stock clip speaks a typed line."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core.errors import OutputError
from ...core.geometry import Box
from ...core.media import Clip, open_clip, open_preview_writer, open_writer
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...sample_scenes.samples import sample
from .dub import dub
from .paths import File

LINE = "Hello! My lips now speak a brand new line, made in Blender."
# The stretch of the sample in which no hand is in the way, and the part of it that holds the face.
_FRAMES = (228, 340)
# Its first second is the only one that shows her lips shut, so it joins the mouth library.
_SHUT_FRAMES = (0, 24)
_FACE = Box(280, 0, 360, 360)


def demo_plate(path: Path, frames: tuple[int, int] = _FRAMES) -> Path:
    """Cut the demo's plate, or another stretch, out of its stock clip."""
    clip = open_clip(sample("woman.mp4"))
    if path.exists() and not _is_cut_from(path, clip, frames):
        raise OutputError(f"{path}: is not the demo's, and would be replaced; give another folder")
    with open_writer(path, clip) as writer:
        for frame in clip.frames(*frames):
            writer.write(frame)
    return path


def _is_cut_from(path: Path, clip: Clip, frames: tuple[int, int]) -> bool:
    found, wanted = open_clip(path), (clip.width, clip.height, frames[1] - frames[0])
    return (found.width, found.height, found.expected_frames) == wanted


def demo(
    output: File = "lipdub-demo",
    *,
    text: str | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Leave dubbed.mp4, before_after.mp4, shot.blend and their footage in the folder `output`."""
    folder = Path(output)
    actor, dubbed = demo_plate(folder / "actor.mp4"), folder / "dubbed.mp4"
    shut, blend = demo_plate(folder / "library.mp4", _SHUT_FRAMES), folder / "shot.blend"
    report = dub(actor, dubbed, text=text or LINE, library=shut, blend=blend, progress=progress)
    before, after = open_clip(actor), open_clip(dubbed)
    size = 2 * _FACE.width, _FACE.height
    with open_preview_writer(folder / "before_after.mp4", *size, before.rate, dubbed) as writer:
        for pair in zip(before.frames(), after.frames(), strict=True):
            writer.write(np.hstack([frame.view8(_FACE) for frame in pair]))
    return report
