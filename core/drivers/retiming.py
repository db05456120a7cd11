"""Move a performance in time, or speed it up, with its labels and its sound."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import av
import av.filter
import numpy as np

from ..curves.performance import Label, Performance
from ..geometry import Array
from ..media.fingerprint import derived_file
from ..media.reading.sound import SoundFormat, sound_blocks
from ..media.writing.wave_file import as_frame, write_wave
from .mixing import Piece, format_of, mix


@dataclass(frozen=True)
class Hurry:
    """All that follows `start_seconds` is played at `speed`."""

    start_seconds: float
    speed: float

    def __call__(self, seconds: Any) -> Any:  # noqa: ANN401
        """Where times end up."""
        return np.minimum(seconds, self.start_seconds + (seconds - self.start_seconds) / self.speed)


def delayed(performance: Performance, seconds: float) -> Performance:
    sound = performance.sound and mix([Piece(performance.sound, delay_seconds=seconds)])
    return retimed(performance, lambda times: times + seconds, sound)


def hurried(performance: Performance, hurry: Hurry) -> Performance:
    """Faster, at the same pitch."""
    sound = performance.sound and _hurried_sound(performance.sound, hurry)
    return retimed(performance, hurry, sound)


def retimed(performance: Performance, move: Callable, sound: Path | None) -> Performance:
    """With every time passed through `move`, and a `sound` that has been moved likewise."""

    def moved(labels: tuple[Label, ...]) -> tuple[Label, ...]:
        return tuple(
            Label(each.text, float(move(each.start_seconds)), float(move(each.end_seconds)))
            for each in labels
        )

    words, phones = moved(performance.words), moved(performance.phones)
    seconds = move(performance.seconds)
    return replace(performance, seconds=seconds, sound=sound, words=words, phones=phones)


def _hurried_sound(source: Path, hurry: Hurry) -> Path:
    form = format_of(source)

    def blocks() -> Iterator[Array]:
        left, every = round(hurry.start_seconds * form.rate_hz), sound_blocks(source, form)
        for block in every:
            yield block[:, :left]
            if left < block.shape[1]:
                yield from _at_speed(chain([block[:, left:]], every), form, hurry.speed)
            left -= block.shape[1]

    def write(path: Path) -> None:
        write_wave(path, form, blocks())

    return derived_file("voices", "hurried-{}.wav", __name__, [source], (hurry, form), write)


def _at_speed(blocks: Iterable[Array], form: SoundFormat, speed: float) -> Iterator[Array]:
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_abuffer(sample_rate=form.rate_hz, format="fltp", layout=form.layout),
        graph.add("atempo", f"{speed:.6f}"),
        graph.add("aformat", "sample_fmts=fltp"),
        graph.add("abuffersink"),
    ).configure()
    for frame in chain((as_frame(block, form) for block in blocks), [None]):
        graph.push(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield graph.pull().to_ndarray()
