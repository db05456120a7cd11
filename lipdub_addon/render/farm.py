"""Render chunks of a saved shot anywhere, and join them once.

A chunk is one small file for each frame, holding only what changed. Its name carries a digest of
the .blend and the plate, so frames of another version of the shot are never joined.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.geometry import Box
from ...core.media import Clip, OutputOptions, open_clip, open_writer, output_notes
from ...core.media.fingerprint import content_hash
from ...core.media.stills.numbering import sequence_in
from ...core.progress import Progress
from ...core.report import Report, frame_ranges
from ...core.storage.arrays import digest
from ...core.storage.patches import SUFFIX, Patch, PatchStore
from ..scene.baked_record import BakedRecord
from ..scene.curves import FIRST_FRAME
from ..scene.shot import Shot
from .changes import open_changes
from .doubts import listed, note_doubts, warn_of_doubts

_NO_CHANGE = Patch(Box(0, 0, 0, 0), np.zeros((0, 0, 3), "<i2"))


class Chunks:
    """The patches of one saved shot in a folder: one for each frame and face."""

    def __init__(self, shot: Shot, blend: Path, folder: Path, scene: str | None = None) -> None:
        self.store = PatchStore(folder)
        self._version = content_hash([blend])[:8] + shot.clip.fingerprint[:8]
        self._version += digest(scene)[:8] if scene else ""
        self._faces = len(shot.rigs)

    def names(self, index: int) -> list[str]:
        return [f"{self._version}.{index + 1:06d}.{face + 1}" for face in range(self._faces)]

    def has(self, index: int) -> bool:
        return all(self.store.get(name) for name in self.names(index))


def render_chunk(
    shot: Shot, chunks: Chunks, span: range, report: Report, progress: Progress
) -> None:
    with report.timing("export"), open_changes(shot, span, report, progress) as (changes, _):
        for change, index in zip(changes, span, strict=True):
            patches = iter(change.patches)
            for name in chunks.names(index):
                chunks.store.put(name, replace(next(patches, _NO_CHANGE), doubts=change.doubts))
    report.output = str(chunks.store.folder)


def join_chunks(
    shot: Shot,
    chunks: Chunks,
    output: Path,
    options: OutputOptions,
    report: Report,
    progress: Progress,
) -> None:
    """Join patches, or else the whole frames that Blender itself rendered into the folder."""
    folder, clip = chunks.store.folder, shot.clip
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    whole_frames = not any(folder.glob(f"*{SUFFIX}"))
    if whole_frames:
        found = sequence_in(folder)
        _refuse_missing(folder, [index for index in range(shot.count) if index + 1 not in found])
        clip = _whole_frames(folder, shot)
    else:
        _refuse_missing(folder, [index for index in range(shot.count) if not chunks.has(index)])

    report.frames, records = shot.count, [BakedRecord.read(rig.folder) for rig in shot.rigs]
    options = replace(options, sound=shot.sound)
    report.notes += output_notes(output, clip, options)
    with open_writer(output, clip, options, shot.inputs) as writer:
        for frame in clip.frames(0, shot.count):
            names = [] if whole_frames else chunks.names(frame.index)
            stored = list(filter(None, map(chunks.store.get, names)))
            if whole_frames:
                doubts = [record.doubts.get(frame.index, ()) for record in records]
            else:
                doubts = [patch.doubts for patch in stored]
            note_doubts(report, frame.index, sorted({why for each in doubts for why in each}))
            patches = [patch for patch in stored if patch.box.width]
            for patch in patches:
                frame.add(patch.box, patch.delta)
            writer.write(frame)
            report.frames_dubbed += whole_frames or bool(patches)
            progress("Joining", frame.index + 1, shot.count)
    warn_of_doubts(report)


def _whole_frames(folder: Path, shot: Shot) -> Clip:
    clip, space = open_clip(folder, shot.clip.rate), shot.space
    if (clip.width, clip.height) != (space.width, space.height):
        raise InputError(
            f"{folder}: the frames are {clip.width}x{clip.height}, but the plate is"
            f" {space.width}x{space.height}; render at 100%"
        )
    if clip.first_number != FIRST_FRAME:
        raise InputError(f"{folder}: holds frame {clip.first_number}, which is not of the shot")
    return clip


def _refuse_missing(folder: Path, indices: list[int]) -> None:
    if indices:
        raise InputError(
            f"{folder}: frames {listed(frame_ranges(indices))} are missing, damaged, or from"
            " another version of the shot"
        )
