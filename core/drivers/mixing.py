"""One sound from several: voices, music under them, or new lines cut into the old sound."""

from __future__ import annotations

import math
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
from ..sound.room_tone import room_tone
from ..sound.spectra import between
from ..storage.files import check_readable

Spans = Sequence[tuple[float, float]]
# A join lies just outside its stretch. It is long enough not to click, and too short to hear.
FADE_SECONDS = 0.03
# 1 dB under full scale, since a lossy codec overshoots.
CEILING = 0.89
# The level comes down this long before a peak, and goes back as slowly.
_LIMITER_SECONDS = 0.04


class Piece(NamedTuple):
    """A sound, heard between two times or else everywhere but there. It may start late or early."""

    path: Path
    start_seconds: float = -np.inf
    end_seconds: float = np.inf
    outside: bool = False
    delay_seconds: float = 0.0
    gain: float = 1.0


def mix(
    pieces: Sequence[Piece],
    into: Path | None = None,
    spans: Spans = (),
    *,
    room_tone: bool = False,
    fade_seconds: float = FADE_SECONDS,
    everywhere: bool = False,
) -> Path:
    """One file in the cache with all the pieces, each at its own times and level.

    The sum is turned down only round peaks that would clip. With `into`, that file's sound is taken
    out within `spans`, or gives way to its `room_tone`. The pieces are heard only there, and every
    other sample is that file's own, unless they are to be heard `everywhere`.
    """
    files = [*(piece.path for piece in pieces), *filter(None, [into])]
    if into:
        form = mixed_format(into)
    else:
        rate_hz = max(format_of(path).rate_hz for path in files)
        widest = max(map(played_layout, files), key=lambda layout: len(channel_names(layout)))
        form = SoundFormat(rate_hz, widest)

    def write(path: Path) -> None:
        sounds = [_heard(piece, form) for piece in pieces]
        bed = [_bed(into, form, spans, fade_seconds, room_tone)] if into else []
        seconds = limited(_summed(sounds + bed if everywhere else sounds), form.rate_hz)
        if into and not everywhere:
            seconds = _summed([*bed, _faded(seconds, form.rate_hz, spans, False, fade_seconds)])
        write_wave(path, form, seconds)

    manner = room_tone, fade_seconds, everywhere
    settings = [piece[1:] for piece in pieces], list(spans), form, manner
    return derived_file("voices", "mix-{}.wav", __name__, files, settings, write)


def mixed_format(plate: Path) -> SoundFormat:
    """Of a mix into a plate's sound. Microphones stay apart, and each gets the new speech."""
    form, layout = format_of(plate), played_layout(plate)
    return form if layout == "mono" else form._replace(layout=layout)


def speech_channels(layout: str) -> Array:
    """1 for each channel that mono speech goes to, and 0 for the others."""
    names = channel_names(layout)
    front = ("FC",) if "FC" in names else ("FL", "FR", "NONE")
    return np.array([name in front for name in names], np.float32)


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
    gains = speech_channels(form.layout)
    return (np.outer(gains, block) for block in read_sound(path, form.rate_hz))


def seconds_of(path: Path, form: SoundFormat, delay_seconds: float = 0.0) -> Iterator[Array]:
    """(channels, samples) blocks of one second each, but for the last."""
    silence = np.zeros((len(channel_names(form.layout)), form.rate_hz), np.float32)
    delay = round(delay_seconds * form.rate_hz)
    whole, rest = divmod(max(delay, 0), form.rate_hz)
    yield from [silence] * whole
    waiting = silence[:, :rest]
    for block in between(_blocks(path, form), max(-delay, 0), np.inf):
        waiting = np.concatenate([waiting, block], axis=1)
        while waiting.shape[1] >= form.rate_hz:
            yield waiting[:, : form.rate_hz]
            waiting = waiting[:, form.rate_hz :]
    yield waiting


def _heard(piece: Piece, form: SoundFormat) -> Iterator[Array]:
    seconds = (piece.gain * each for each in seconds_of(piece.path, form, piece.delay_seconds))
    spans = [(piece.start_seconds, piece.end_seconds)]
    return _faded(seconds, form.rate_hz, spans, piece.outside, FADE_SECONDS)


def _bed(
    plate: Path, form: SoundFormat, spans: Spans, fade_seconds: float, with_room: bool
) -> Iterator[Array]:
    """The plate's sound outside `spans`, and perhaps its room tone within them."""
    old = _faded(seconds_of(plate, form), form.rate_hz, spans, True, fade_seconds)
    if not (with_room and spans):
        return old

    def room() -> Iterator[Array]:
        end = max(end for _, end in spans) + fade_seconds
        tone = room_tone(seconds_of(plate, form), form.rate_hz, lambda at: bool(_near(spans, at)))
        for second, block in zip(range(math.ceil(end)), tone, strict=False):
            count = min(round((end - second) * form.rate_hz), form.rate_hz)
            kept = 1 - _share(second, count, form.rate_hz, spans, fade_seconds)
            yield block[:, :count] * np.sqrt(1 - kept**2)  # Two noises add up by their powers.

    return _summed([old, room()])


def _near(spans: Spans, second: int) -> Spans:
    return [span for span in spans if span[0] - 2 < second < span[1] + 1]


def _share(second: int, count: int, rate_hz: int, spans: Spans, fade_seconds: float) -> Array:
    """For some samples from a whole second on: 1 within `spans`, and 0 a fade away from them."""
    times, share = second + np.arange(count) / rate_hz, np.zeros(count)
    for start, end in _near(spans, second):
        within = np.minimum(times - start, end - times)
        own = np.clip(1 + within / fade_seconds, 0, 1) if fade_seconds else within >= 0
        share = np.maximum(share, own)
    return share


def _faded(
    seconds: Iterable[Array], rate_hz: int, spans: Spans, outside: bool, fade_seconds: float
) -> Iterator[Array]:
    for second, block in enumerate(seconds):
        gain = _share(second, block.shape[1], rate_hz, spans, fade_seconds)
        yield block * (1 - gain if outside else gain)


def _summed(sounds: Iterable[Iterable[Array]]) -> Iterator[Array]:
    for some in zip_longest(*sounds):
        blocks = [block for block in some if block is not None]
        total = np.zeros(max(block.shape for block in blocks))
        for block in blocks:
            total[:, : block.shape[1]] += block
        yield total


def limited(
    seconds: Iterator[Array], rate_hz: int, dip_seconds: float = _LIMITER_SECONDS
) -> Iterator[Array]:
    """Each block, with a smooth dip in level round any peak above the ceiling."""
    reach = round(dip_seconds * rate_hz / 2)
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
