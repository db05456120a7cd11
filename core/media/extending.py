"""Make a plate go on past its end, by playing its last shot backwards and forwards."""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np

from ..geometry import Array
from ..progress import Progress, no_progress
from ..storage.files import staged
from .clip import Clip
from .limits import check_length
from .pixels.frame import Frame
from .reading.opening import open_clip
from .writing.formats import OutputOptions
from .writing.output import open_writer

FOLDER_NAME = "extended"
# A video is read forwards, so its frames are turned round in blocks of this many pixels.
_BLOCK_PIXELS = 60_000_000


def extension(last_shot: range, extra: int) -> Array:
    """For each frame of a plate that is `extra` frames longer, the frame that it shows.

    Each added frame is a neighbour of the one before, so nothing jumps.
    """
    last = len(last_shot) - 1
    back = last - np.abs(np.arange(1, extra + 1) % max(2 * last, 1) - last)
    return np.r_[np.arange(last_shot.stop), last_shot[-1] - back]


def write_extended(clip: Clip, rows: Array, folder: Path, progress: Progress = no_progress) -> Clip:
    """A lossless plate with the frames `rows` of `clip`, in a folder of its own within `folder`."""
    check_length(clip.path, float(len(rows) / clip.rate), len(rows))
    folder /= FOLDER_NAME
    if clip.kind == "sequence":
        for done, row in enumerate(rows.tolist()):
            name = f"plate.{clip.first_number + done:07d}{clip.files[0].suffix}"
            with staged(folder / name) as temporary:
                shutil.copyfile(clip.files[row], temporary)
            progress("Extending the picture", done + 1, len(rows))
        return open_clip(folder, clip.rate)
    path, count = folder / f"{clip.path.stem}.mkv", int(rows.max()) + 1
    block = max(_BLOCK_PIXELS // (clip.width * clip.height), 1)
    with open_writer(path, clip, OutputOptions(lossless=True, keep_original_sound=True)) as writer:
        for frame in clip.frames(0, count):
            writer.write(frame)
            progress("Extending the picture", frame.index + 1, len(rows))
        for start in range(count, len(rows), block):
            wanted = rows[start : start + block].tolist()
            shown = {each.index: each for each in clip.frames_at(sorted(set(wanted)))}
            for index, row in enumerate(wanted, start):
                time = frame.time + frame.duration + (index - count) / clip.rate
                native = shown[row].picture.native
                writer.write(Frame(native, index, time, 1 / clip.rate, frame.orientation))
                progress("Extending the picture", index + 1, len(rows))
    return open_clip(path)
