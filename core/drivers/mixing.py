"""One sound from several: the drivers of several faces, or a new line cut into the old."""

from __future__ import annotations

import wave
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..geometry import Array
from ..media.fingerprint import content_hash
from ..media.reading.sound import SoundFormat, sound_blocks
from ..storage.arrays import digest
from ..storage.cache import cache_folder
from ..storage.files import check_readable, staged

_FORMAT = SoundFormat(48000, "stereo")
_SAMPLE_BYTES = 3
# Long enough that a join does not click, and too short to hear as a fade.
_FADE_SECONDS = 0.01


class Piece(NamedTuple):
    """A sound, heard between two times or else everywhere but there."""

    path: Path
    start_seconds: float
    end_seconds: float
    outside: bool


def mix(pieces: Sequence[Piece]) -> Path:
    """One file in the cache with all the pieces, each at its own times."""
    for piece in pieces:
        check_readable(piece.path)
    name = digest(*((content_hash([piece.path]), piece[1:]) for piece in pieces))
    path = cache_folder("voices") / f"speech-{name}.wav"
    with staged(path) as temporary, wave.open(str(temporary), "wb") as file:
        file.setparams((2, _SAMPLE_BYTES, _FORMAT.rate_hz, 0, "NONE", ""))
        for blocks in zip_longest(*map(_seconds_of, pieces), fillvalue=np.zeros((0, 2))):
            total = np.zeros((max(map(len, blocks)), 2))
            for block in blocks:
                total[: len(block)] += block
            samples = np.round(np.clip(total, -1, 1) * (2**23 - 1)).astype("<i4")
            file.writeframes(samples.view(np.uint8).reshape(-1, 4)[:, :_SAMPLE_BYTES].tobytes())
    return path


def mix_sounds(paths: Sequence[Path]) -> Path | None:
    """The only sound as it is, or else all of them together."""
    paths = list(dict.fromkeys(paths))
    if len(paths) < 2:
        return paths[0] if paths else None
    return mix([Piece(path, -np.inf, np.inf, outside=False) for path in paths])


def _seconds_of(piece: Piece) -> Iterator[Array]:
    """(samples, 2) blocks of one second each, silent where the piece is not heard."""
    for second, block in enumerate(_even_blocks(piece.path)):
        times = second + np.arange(len(block)) / _FORMAT.rate_hz
        within = np.minimum(times - piece.start_seconds, piece.end_seconds - times)
        gain = np.clip(0.5 + within / _FADE_SECONDS, 0, 1)
        yield block * (1 - gain if piece.outside else gain)[:, None]


def _even_blocks(path: Path) -> Iterator[Array]:
    waiting = np.zeros((0, 2), np.float32)
    for block in sound_blocks(path, _FORMAT):
        waiting = np.concatenate([waiting, block.T])
        while len(waiting) >= _FORMAT.rate_hz:
            yield waiting[: _FORMAT.rate_hz]
            waiting = waiting[_FORMAT.rate_hz :]
    yield waiting
