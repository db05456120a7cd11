"""Scan a clip in parts, side by side, and gather the evidence on its faces in the same pass."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from ..detect import Scan
from ..detect.chunks import OVERLAP_FRAMES, ScanChunk, join_chunks, lost_between
from ..detect.crops import Crop
from ..detect.scan import scan_chunk
from ..errors import InputError
from ..media import Clip
from ..progress import Progress, no_progress
from ..workers.serialization import read_value, write_value
from ..workers.sharing import Chunk, map_chunks, request_workers
from ..workers.splitting import clip_chunks, reading_seconds
from .cache import cached_scan, chunk_path
from .solve.evidence import Gatherer
from .solve.seams import Watched
from .stages import DEFAULT_STAGES, Stages

_STAGE = "Finding faces"
# A core's time for one face in a frame.
_FRAME_SECONDS = 0.008


@dataclass(frozen=True)
class Scanned:
    part: ScanChunk
    watched: list[Watched]


def scan_task(
    *, clip: Clip, frames: range, stages: Stages, known: Sequence[Crop] = (), progress: Progress
) -> list[Scanned]:
    """A worker's task. The clip's last chunk runs to its end, which may not be where it says."""
    if not known and (stages | {"skin"} == DEFAULT_STAGES or not stages):
        with suppress(OSError, InputError):
            return [read_value(chunk_path(clip, frames))]
    gatherer = Gatherer(stages, float(clip.pixel_aspect))
    stop = frames.stop + OVERLAP_FRAMES if frames.stop < clip.expected_frames else None
    part = scan_chunk(clip, frames.start, stop, progress, gatherer if stages else None, known)
    return [Scanned(part, gatherer.watched())]


def _chunks(clip: Clip, stages: Stages, wanted: list[range]) -> list[Chunk]:
    if wanted[1:]:
        request_workers(clip, sum(map(len, wanted)) * (_FRAME_SECONDS + reading_seconds(clip)))
    return [Chunk({"clip": clip, "frames": each, "stages": stages}, len(each)) for each in wanted]


def scan_ahead(clip: Clip, span: range, progress: Progress = no_progress) -> None:
    """Leave the chunks that begin in `span` in the cache, for a later `scan_of` anywhere."""
    wanted = [frames for frames in clip_chunks(clip) if frames.start in span]
    found = map_chunks(scan_task, _chunks(clip, DEFAULT_STAGES, wanted), _STAGE, progress)
    for scanned, frames in zip(found, wanted, strict=True):
        write_value(chunk_path(clip, frames), scanned)


def _scanned(clip: Clip, stages: Stages, progress: Progress) -> Iterator[Scanned]:
    chunks = _chunks(clip, stages, clip_chunks(clip))
    last, steps = None, (0, clip.expected_frames)

    def note(_stage: str, *news: int) -> None:
        nonlocal steps
        steps = news[0], news[1]
        progress(_STAGE, *steps)

    def tick(_stage: str, _done: int, _total: int) -> None:
        progress(_STAGE, *steps)

    with closing(map_chunks(scan_task, chunks, _STAGE, note)) as every:
        for found, chunk in zip(every, chunks, strict=True):
            if last and (known := lost_between(last.part, found.part)):
                (found,) = scan_task(**chunk.arguments, known=known, progress=tick)
            yield (last := found)


def scan_of(clip: Clip, progress: Progress = no_progress, gatherer: Gatherer | None = None) -> Scan:
    """The clip's shots and faces. `gatherer` sees them only if the cache does not have them."""

    def scan() -> Scan:
        parts: list[ScanChunk] = []
        for found in _scanned(clip, gatherer.stages if gatherer else frozenset(), progress):
            if gatherer:
                gatherer.adopt(found.watched, parts[-1].stop if parts else 0)
            parts.append(found.part)
        return join_chunks(clip, parts)

    return cached_scan(clip, scan)
