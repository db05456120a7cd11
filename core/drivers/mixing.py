"""One sound from several: voices, music under them, or new lines cut into the old sound."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ..errors import InputError
from ..geometry import Array
from ..media.fingerprint import derived_file
from ..media.reading.layouts import channel_names, is_unnamed
from ..media.reading.sound import SoundFormat, played_layout, read_sound, sound_blocks, sound_format
from ..media.writing.wave_file import write_wave
from ..storage.files import check_readable

Spans = Sequence[tuple[float, float]]
# A join lies just outside its stretch. It is long enough not to click, and too short to hear.
FADE_SECONDS = 0.03
# 1 dB under full scale, since a lossy codec overshoots.
CEILING = 0.89
# The level comes down this long before a peak, and goes back as slowly.
_LIMITER_SECONDS = 0.04


class Piece(NamedTuple):
    """A sound, heard between two times or else everywhere but there. It may start late."""

    path: Path
    start_seconds: float = -np.inf
    end_seconds: float = np.inf
    outside: bool = False
    delay_seconds: float = 0.0


def mix(pieces: Sequence[Piece], into: Path | None = None, spans: Spans = ()) -> Path:
    """One file in the cache with all the pieces, each at its own times and level.

    The sum is turned down only round peaks that would clip. With `into`, it is heard only within
    `spans`, and every other sample is that file's own.
    """
    files = [*(piece.path for piece in pieces), *filter(None, [into])]
    forms = [format_of(path) for path in files]
    layouts = [played_layout(path) for path in files]
    if into:  # Microphones stay apart, and each gets the new speech.
        form = forms[-1] if layouts[-1] == "mono" else forms[-1]._replace(layout=layouts[-1])
    else:
        widest = max(layouts, key=lambda layout: len(channel_names(layout)))
        form = SoundFormat(max(form.rate_hz for form in forms), widest)

    def write(path: Path) -> None:
        seconds = _limited(_summed(_heard(piece, form) for piece in pieces), form.rate_hz)
        if into:
            old = _faded(_seconds_of(into, form), form.rate_hz, spans, outside=True)
            seconds = _summed([old, _faded(seconds, form.rate_hz, spans, outside=False)])
        write_wave(path, form, seconds)

    settings = [piece[1:] for piece in pieces], list(spans), form
    return derived_file("voices", "mix-{}.wav", __name__, files, settings, write)


def mix_sounds(paths: Sequence[Path]) -> Path | None:
    """The only sound as it is, or else all of them together."""
    paths = list(dict.fromkeys(paths))
    if len(paths) < 2:
        return paths[0] if paths else None
    return mix([Piece(path) for path in paths])


def format_of(path: Path) -> SoundFormat:
    """The rate and channels of a file that must have sound."""
    check_readable(path)
    if (form := sound_format(path)) is None:
        raise InputError(f"{path}: has no sound")
    return form


def _blocks(path: Path, form: SoundFormat) -> Iterator[Array]:
    """FFmpeg would change the level by 3 dB on the way to or from mono, so that is done here."""
    by_way_of_mono = is_unnamed(form.layout) or "mono" in (form.layout, played_layout(path))
    if format_of(path).layout == form.layout or not by_way_of_mono:
        return sound_blocks(path, form)
    names = channel_names(form.layout)
    front = ("FC",) if "FC" in names else ("FL", "FR", "NONE")
    gains = np.array([name in front for name in names], np.float32)
    return (np.outer(gains, block) for block in read_sound(path, form.rate_hz))


def _seconds_of(path: Path, form: SoundFormat, delay_seconds: float = 0.0) -> Iterator[Array]:
    """(channels, samples) blocks of one second each, but for the last."""
    silence = np.zeros((len(channel_names(form.layout)), form.rate_hz), np.float32)
    whole, rest = divmod(round(delay_seconds * form.rate_hz), form.rate_hz)
    yield from [silence] * whole
    waiting = silence[:, :rest]
    for block in _blocks(path, form):
        waiting = np.concatenate([waiting, block], axis=1)
        while waiting.shape[1] >= form.rate_hz:
            yield waiting[:, : form.rate_hz]
            waiting = waiting[:, form.rate_hz :]
    yield waiting


def _heard(piece: Piece, form: SoundFormat) -> Iterator[Array]:
    seconds = _seconds_of(piece.path, form, piece.delay_seconds)
    spans = [(piece.start_seconds, piece.end_seconds)]
    return _faded(seconds, form.rate_hz, spans, outside=piece.outside)


def _faded(seconds: Iterable[Array], rate_hz: int, spans: Spans, outside: bool) -> Iterator[Array]:
    for second, block in enumerate(seconds):
        times = second + np.arange(block.shape[1]) / rate_hz
        gain = np.zeros(len(times))
        for start, end in (span for span in spans if span[0] - 2 < second < span[1] + 1):
            within = np.minimum(times - start, end - times)
            gain = np.maximum(gain, np.clip(1 + within / FADE_SECONDS, 0, 1))
        yield block * (1 - gain if outside else gain)


def _summed(sounds: Iterable[Iterable[Array]]) -> Iterator[Array]:
    for some in zip_longest(*sounds):
        blocks = [block for block in some if block is not None]
        total = np.zeros(max(block.shape for block in blocks))
        for block in blocks:
            total[:, : block.shape[1]] += block
        yield total


def _limited(seconds: Iterator[Array], rate_hz: int) -> Iterator[Array]:
    """Each block, with a smooth dip in level round any peak above the ceiling."""
    reach = round(_LIMITER_SECONDS * rate_hz / 2)
    if (block := next(seconds, None)) is None:
        return
    before = nothing = block[:, :0]
    for after in chain(seconds, [nothing]):
        peaks = np.abs(np.hstack([before, block, after[:, : 2 * reach]])).max(axis=0)
        gain = CEILING / np.maximum(peaks, CEILING)
        if gain.min(initial=1) < 1:
            gain = uniform_filter1d(minimum_filter1d(gain, 2 * reach + 1), 2 * reach + 1)
        yield block * gain[before.shape[1] :][: block.shape[1]]
        before, block = block[:, -2 * reach :], after
