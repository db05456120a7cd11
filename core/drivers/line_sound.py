"""Make a replaced line sound like the speech round it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..curves.performance import Performance
from ..geometry import Array
from ..media.fingerprint import derived_file
from ..media.reading.sound import SoundFormat, read_sound, sound_blocks
from ..media.writing.wave_file import write_wave
from ..sound.matching import active_frames, active_power, equalised, matching_gains
from ..sound.room_tone import room_covariance
from ..sound.spectra import Spectra, between, decibels, short_time_spectra
from ..sound.steps import SoundSteps
from .mixing import CEILING, format_of, limited, mixed_format, speech_channels
from .retiming import retimed
from .voice_activity import Span, heard_phones, spans_of, within

# A trimmed line keeps this much either side of its speech, and fades over it.
HANDLE_SECONDS = 0.01
_CONTEXT_SECONDS = 4.0
# The level is that of the speech this near. With too little there, it is the old line's own.
_NEIGHBOUR_SECONDS, _LEAST_SPEECH_SECONDS = 1.0, 0.25
_MOST_MEASURED_SECONDS = 30.0
# However loud the room, a voice is given at least this share of what was heard.
_LEAST_VOICE_SHARE = 0.25
# A voice's peaks are limited pulse by pulse, and its level is then made up by at most 6 dB.
_DIP_SECONDS, _MAKE_UP_ROUNDS, _MOST_MAKE_UP = 0.003, 4, 2.0


class _Voice(NamedTuple):
    """The plate's speech: its power in each channel, and its mean spectrum over some seconds."""

    power: Array
    spectrum: Array
    seconds: float


def trimmed(said: Performance, speech: Span, *, fades: bool) -> Performance:
    """With its `speech` starting `HANDLE_SECONDS` after zero, and no sound beyond the handles."""
    start, end = speech[0] - HANDLE_SECONDS, speech[1] + HANDLE_SECONDS
    source, sound = said.sound, None
    if source:
        form = format_of(source)

        def blocks() -> Iterator[Array]:
            first, stop = round(start * form.rate_hz), round(end * form.rate_hz)
            done = max(first, 0)
            for block in between(sound_blocks(source, form), done, stop):
                if done == 0 > first:
                    yield np.zeros((len(block), -first))
                places = done + np.arange(block.shape[1])
                edge = np.minimum(places - max(first, 0), stop - places) / form.rate_hz
                yield block * np.minimum(edge / HANDLE_SECONDS, 1) if fades else block
                done += block.shape[1]

        def write(path: Path) -> None:
            write_wave(path, form, blocks())

        settings = start, end, fades
        sound = derived_file("voices", "trimmed-{}.wav", __name__, [source], settings, write)
    return retimed(said, lambda times: times - start, sound)


def matched(
    said: Performance, plate: Path, span: Span, steps: SoundSteps, notes: list[str]
) -> Performance:
    """`said`, which starts at zero, with the level and tone of `plate`'s speech round `span`."""
    source = said.sound
    if source is None or not steps & {"match_level", "match_tone"}:
        return said
    form = mixed_format(plate)
    length = min(span[1] - span[0], _MOST_MEASURED_SECONDS)
    own = _spectra(
        (block[None] for block in read_sound(source, form.rate_hz)), 1, form.rate_hz, 0, length
    )
    power = own.voice_power[..., 0]
    if not (is_active := active_frames(power.sum(axis=1))).any():
        return said
    if (voice := _voice_near(plate, form, span, "room_tone" in steps)) is None:
        notes.append(
            f"No speech is heard near the line at {span[0]:.2f} s, so it keeps its level and tone."
        )
        return said
    gains = np.ones(len(own.hz))
    if "match_tone" in steps:
        seconds = min(is_active.sum() * own.seconds[0], voice.seconds)
        gains = matching_gains(power[is_active].mean(axis=0), voice.spectrum, own.hz, seconds)
    # A stereo plate may have its voice on one side. In any other, the mix places mono speech.
    is_panned = form.layout == "stereo" and "match_level" in steps
    levels = np.ones(1)
    if "match_level" in steps:
        shared = voice.power.sum(keepdims=True) / speech_channels(form.layout).sum()
        levels = np.sqrt((voice.power if is_panned else shared) / active_power(power @ gains**2))
        levels *= _make_up(_voiced(source, form, own.hz, gains, levels), form.rate_hz, length)
        change_db = float(decibels(np.mean(levels**2)))
        notes.append(f"The line at {span[0]:.2f} s is turned by {change_db:+.1f} dB, to match.")

    def write(path: Path) -> None:
        blocks = limited(_voiced(source, form, own.hz, gains, levels), form.rate_hz, _DIP_SECONDS)
        written = SoundFormat(form.rate_hz, "stereo" if is_panned else "mono")
        write_wave(path, written, blocks)

    settings = form, gains, levels
    sound = derived_file("voices", "matched-{}.wav", __name__, [source], settings, write)
    return replace(said, sound=sound)


def _voiced(
    path: Path, form: SoundFormat, hz: Array, gains: Array, levels: Array
) -> Iterator[Array]:
    """Equalised, and with a level for each channel."""
    return (np.outer(levels, each) for each in equalised(read_sound(path, form.rate_hz), hz, gains))


def _make_up(blocks: Iterable[Array], rate_hz: int, seconds: float) -> float:
    """The gain that restores what the limiter takes. A loud plate's speech is compressed too."""
    samples = np.hstack(list(between(blocks, 0, seconds * rate_hz)))
    wanted, gain = np.sum(samples**2), 1.0
    for _ in range(_MAKE_UP_ROUNDS if np.abs(samples).max() > CEILING else 0):
        (lowered,) = limited(iter([gain * samples]), rate_hz, _DIP_SECONDS)
        gain = min(gain * np.sqrt(wanted / np.sum(lowered**2)), _MOST_MAKE_UP)
    return float(gain)


def _spectra(
    blocks: Iterable[Array], channels: int, rate_hz: int, start: float, end: float
) -> Spectra:
    kept = between(blocks, round(start * rate_hz), end * rate_hz)
    samples = np.hstack([np.zeros((channels, 0), np.float32), *kept])
    return short_time_spectra(samples, rate_hz, start)


def _voice_near(plate: Path, form: SoundFormat, span: Span, over_room: bool) -> _Voice | None:
    """With `over_room`, the power leaves out that of the room tone, which the mix adds."""
    first = max(span[0] - _CONTEXT_SECONDS, 0)
    last = min(span[1], span[0] + _MOST_MEASURED_SECONDS) + _CONTEXT_SECONDS
    channels = len(speech_channels(form.layout))
    spectra = _spectra(sound_blocks(plate, form), channels, form.rate_hz, first, last)
    is_speech = within(spectra.seconds, spans_of(heard_phones(plate, first, last)))
    away = np.maximum(span[0] - spectra.seconds, spectra.seconds - span[1])
    step, power = spectra.seconds[0] - first, spectra.voice_power
    choices = (away > 0) & (away < _NEIGHBOUR_SECONDS), away <= 0, True
    enough = (f for each in choices if (f := is_speech & each).sum() * step > _LEAST_SPEECH_SECONDS)
    if (frames := next(enough, None)) is None:
        return None
    room = np.einsum("bii->bi", room_covariance(spectra)).real * spectra.is_voice[:, None]

    def mean_of(chosen: Array) -> Array:
        return power[chosen][active_frames(power[chosen].sum(axis=(1, 2)))].mean(axis=0)

    heard = mean_of(frames).sum(axis=0)
    level = np.maximum(heard - over_room * room.sum(axis=0), _LEAST_VOICE_SHARE * heard)
    spectrum = mean_of(is_speech).sum(axis=1)
    spectrum = np.maximum(spectrum - room.sum(axis=1), _LEAST_VOICE_SHARE * spectrum)
    return _Voice(level, spectrum, is_speech.sum() * step)
