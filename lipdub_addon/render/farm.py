"""Render chunks of a saved shot anywhere, and join them once.

A chunk is one small file for each frame, holding only what changed. Its name carries a digest of
the .blend and the plate, so frames of another version of the shot are never joined. A chunk may
also have its frames encoded, as a *segment*.
"""

from __future__ import annotations

import re
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import InputError, OutputError
from ...core.geometry import Box
from ...core.media import Clip, Frame, OutputOptions, Writer, open_clip, open_writer, output_notes
from ...core.media.fingerprint import content_hash
from ...core.media.stills.numbering import sequence_in
from ...core.media.writing.segments import join_segments, segment_ending
from ...core.progress import Progress
from ...core.report import Report, frame_ranges
from ...core.storage.arrays import digest
from ...core.storage.entries import checksum_path, is_intact, refuse_damaged, seal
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
        self._faces, self._picture = len(shot.rigs), Box(0, 0, shot.clip.width, shot.clip.height)

    def names(self, index: int) -> list[str]:
        return [f"{self._version}.{index + 1:06d}.{face + 1}" for face in range(self._faces)]

    def patches(self, index: int) -> list[Patch] | None:
        """A frame's patches, or None if any is missing or damaged."""
        names = self.names(index)
        found = filter(None, map(self.store.get, names))
        # The header of a patch before version 3 has no checksum.
        sound = [p for p in found if not p.box.width or p.box.intersect(self._picture) == p.box]
        return sound if len(sound) == len(names) else None

    def segment(self, span: range, ending: str) -> Path:
        return self.store.folder / f"{self._version}.{span.start + 1:06d}-{span.stop:06d}{ending}"

    @property
    def has_segments(self) -> bool:
        return any(self.store.folder.glob(f"{self._version}.*-*"))

    def segments(self, count: int, ending: str) -> dict[range, Path]:
        """Segments that follow each other through all `count` frames, or else none.

        One with no checksum is passed over. A damaged one is an error, unless others replace it.
        """
        form = re.compile(rf"{self._version}\.(\d+)-(\d+){re.escape(ending)}")
        found = filter(None, (form.fullmatch(path.name) for path in self.store.folder.iterdir()))
        ways: dict[int, list[range]] = {0: []}
        damaged: set[int] = set()
        for first, stop in sorted((int(each[1]) - 1, int(each[2])) for each in found):
            path = self.segment(span := range(first, stop), ending)
            if not is_intact(path):
                damaged.update(span if checksum_path(path).exists() else ())
            elif first in ways:
                ways.setdefault(stop, [*ways[first], span])
        if damaged and count not in ways:
            raise InputError(
                f"{self.store.folder}: the encoded frames {listed(frame_ranges(sorted(damaged)))}"
                " are damaged; render those chunks again"
            )
        return {span: self.segment(span, ending) for span in ways.get(count, [])}


def render_chunk(
    shot: Shot,
    chunks: Chunks,
    span: range,
    report: Report,
    progress: Progress,
    encoded: tuple[Path, OutputOptions] | None = None,
) -> None:
    """`encoded` is the file that the chunks will be joined into, to make a segment for it too."""
    writing: AbstractContextManager[Writer | None] = nullcontext()
    segment = None
    if encoded:
        if (ending := segment_ending(encoded[0], shot.clip, encoded[1])) is None:
            raise OutputError(f"{encoded[0]}: chunks are encoded only for a video")
        segment = chunks.segment(span, ending)
        writing = open_writer(segment, shot.clip, encoded[1], shot.inputs)
    with (
        report.timing("export"),
        writing as writer,
        open_changes(shot, span, report, progress) as (changes, _),
    ):
        for change, index in zip(changes, span, strict=True):
            patches = iter(change.patches)
            for name in chunks.names(index):
                chunks.store.put(name, replace(next(patches, _NO_CHANGE), doubts=change.doubts))
            if writer:
                writer.write(_changed(change.read(), change.patches))
    if segment:
        seal(segment)
    report.output = str(chunks.store.folder)


def _changed(frame: Frame, patches: list[Patch]) -> Frame:
    for patch in patches:
        frame.add(patch.box, patch.delta)
    return frame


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
    refuse_damaged(shot.sound)
    whole_frames = not any(folder.glob(f"*{SUFFIX}"))
    if whole_frames:
        found = sequence_in(folder)
        _refuse_missing(folder, [index for index in range(shot.count) if index + 1 not in found])
        clip = _whole_frames(folder, shot)
    else:
        _refuse_missing(folder, [at for at in range(shot.count) if chunks.patches(at) is None])

    report.frames, records = shot.count, [BakedRecord.read(rig.folder) for rig in shot.rigs]
    options = replace(options, sound=shot.sound)
    report.notes += output_notes(output, clip, options)

    def patches_of(index: int) -> list[Patch]:
        """Also counts the frame in the report."""
        if (stored := [] if whole_frames else chunks.patches(index)) is None:
            raise InputError(f"{folder}: frame {index + 1} was changed while it was being joined")
        is_judged = whole_frames and index not in shot.approved_patches
        doubts = [patch.doubts for patch in stored]
        doubts += [record.doubts.get(index, ()) for record in records if is_judged]
        note_doubts(report, index, sorted({why for each in doubts for why in each}))
        patches = [patch for patch in stored if patch.box.width]
        report.frames_dubbed += whole_frames or bool(patches)
        return patches

    ending = None if whole_frames else segment_ending(output, clip, options)
    if ending and (segments := chunks.segments(shot.count, ending)):
        for index in range(shot.count):
            patches_of(index)
        join_segments(output, clip, options, shot.inputs, segments, progress)
    else:
        if chunks.has_segments:
            report.notes.append("Not every chunk was encoded for this file, so it was done here.")
        with open_writer(output, clip, options, shot.inputs) as writer:
            for frame in clip.frames(0, shot.count):
                writer.write(_changed(frame, patches_of(frame.index)))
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
