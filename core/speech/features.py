"""A stream of sound, cut into overlapping passages and measured 100 times a second."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct, irfft, rfft
from scipy.ndimage import uniform_filter1d

from ..geometry import Array

RATE_HZ = 16000
FRAMES_PER_SECOND = 100
HOP = RATE_HZ // FRAMES_PER_SECOND

# A passage is long enough to hold a pause, from which the room's noise is known, and short enough
# to follow a change of speaker. Its margins give context and are then dropped.
PASSAGE_FRAMES, MARGIN_FRAMES = 800, 150

# The acoustic model's own front end, from its feat.params and PocketSphinx's defaults.
_WINDOW, _FFT, _PRE_EMPHASIS, _BANDS, _LOW_HZ, _HIGH_HZ, _LIFTER = 410, 512, 0.97, 25, 130, 6800, 22
_BIN_HZ = np.arange(_FFT // 2 + 1) * RATE_HZ / _FFT

_NOISE_PERCENTILE = 8  # Even running speech leaves each band empty for this share of the time.
_DEEPEST_CUT = 0.05  # Noise is lowered by at most 13 dB, as PocketSphinx does.
_DIGITAL_SILENCE = 1e-9  # The power of a frame whose samples are under one 16-bit step.
_RANGE = 1e-6  # Detail 60 dB under a band's mean is a codec's choice, not the speaker's.
_GATED_DB = 72.0  # No real room is this far under the voice; a gate or a synthesiser is.
_HISS = 0.0015  # Of the peak: a quiet studio.
_SPEECH_SPREAD = 25.0  # How far under its peaks the first cepstrum of speech stays (22 dB).
# Five periods of a deep voice. With fewer its harmonics blur, and in a room it passes for noise.
_PITCH_WINDOW, _PITCH_FFT = 1024, 1024
_PITCH_BINS = slice(7, 129)  # 110 to 2000 Hz: above rumble, where harmonics are clear.
_PITCH_LAGS = slice(8, 62)  # 500 down to 65 Hz, at the 4 kHz that those bins leave.


@dataclass(frozen=True)
class Passage:
    """Some seconds of sound. Frame `i` is centred at `(i + 0.5) / 100` s."""

    samples: Array
    kept: slice
    """The frames that are not margin. Those of successive passages join up."""


def passages(blocks: Iterable[Array]) -> Iterator[Passage]:
    """Cut mono blocks at `RATE_HZ` into passages, holding no more than two at once."""
    held, count, margin = [np.zeros(0, np.float32)], 0, 0
    for block in blocks:
        held.append(block)
        count += len(block)
        # Waiting for half a passage more means that the last one is never a scrap.
        while count >= (margin + PASSAGE_FRAMES * 3 // 2) * HOP:
            samples, end = _joined(held), margin + PASSAGE_FRAMES
            yield Passage(samples[: (end + MARGIN_FRAMES) * HOP], slice(margin, end))
            held, margin = [samples[(end - MARGIN_FRAMES) * HOP :]], MARGIN_FRAMES
            count = len(held[0])
    if count:
        yield Passage(_joined(held), slice(margin, -(-count // HOP)))


def _joined(blocks: list[Array]) -> Array:
    return np.nan_to_num(np.concatenate(blocks), copy=False, posinf=0.0, neginf=0.0)


class Spectrum:
    """A passage's power spectrum, and what is measured from it. Every result has a row a frame."""

    def __init__(self, samples: Array) -> None:
        self._samples = samples
        self.power = _emphasised_power(samples)
        self.live = self.power.mean(axis=1) > _DIGITAL_SILENCE

    def _noise(self, power: Array) -> Array:
        """The steady level of each column. Edited-in silence says nothing about the room."""
        return _floor(power, self.live if self.live.any() else slice(None))

    @cached_property
    def _power_in_a_room(self) -> Array:
        """The model never met perfect silence and hears consonants in it, so add a faint hiss."""
        level = self.band_db(250, 3500)
        if np.percentile(level, 3) > level.max() - _GATED_DB:
            return self.power
        hiss = np.random.default_rng(0).standard_normal(len(self._samples), np.float32)
        return _emphasised_power(self._samples + _HISS * np.abs(self._samples).max() * hiss)

    def band_db(self, low_hz: float, high_hz: float) -> Array:
        """The level between two frequencies."""
        band = self.power[:, (low_hz <= _BIN_HZ) & (high_hz > _BIN_HZ)]
        return 10 * np.log10(band.mean(axis=1) + _DIGITAL_SILENCE)

    def above_noise_db(self) -> Array:
        """How far the bands of the voice stand above the room's steady noise."""
        bands = (self.power @ _mel_filters(1.0))[:, 1:19]
        return 10 * np.log10((bands / self._noise(bands)).mean(axis=1) + 1e-3)

    def voicing(self) -> Array:
        """How periodic the sound is, from 0 to about 1, once hum and other steady tones are out."""
        window = np.hanning(_PITCH_WINDOW)
        power = _power(self._samples, window, _PITCH_FFT)[:, : _PITCH_BINS.stop]
        # The root stops one resonance from passing for a row of harmonics.
        clean = np.sqrt(np.maximum(power - 4 * self._noise(power), 0))
        clean[:, : _PITCH_BINS.start] = 0
        lagged = irfft(clean, axis=1)
        return lagged[:, _PITCH_LAGS].max(axis=1) / (lagged[:, 0] + 1e-9)

    def cepstra(self, warp: float = 1.0) -> Array:
        """The model's (frames, 3, 13) features, for formants `warp` times the usual height."""
        bands = self._power_in_a_room @ _mel_filters(warp)
        smooth = np.abs(uniform_filter1d(bands, 5, axis=0)) + _DIGITAL_SILENCE
        gain = np.clip(1 - 1.5 * _floor(bands, slice(None)) / smooth, _DEEPEST_CUT, 1)
        bands = bands * uniform_filter1d(gain, 9, axis=1)
        bands += _RANGE * (bands.mean(axis=0) + 0.01 * bands.mean()) + _DIGITAL_SILENCE**2
        lifter = 1 + _LIFTER / 2 * np.sin(np.arange(13) * np.pi / _LIFTER)
        cepstra = dct(np.log(bands), norm="ortho")[:, :13] * lifter
        # The model was trained on speech with short pauses, so long ones must not shift the mean.
        loud = cepstra[:, 0] > np.percentile(cepstra[:, 0], 97) - _SPEECH_SPREAD
        cepstra -= np.average(cepstra, axis=0, weights=loud + 0.15)
        padded = np.pad(cepstra, ((3, 3), (0, 0)), "edge")
        slope = padded[4:] - padded[:-4]
        return np.stack([cepstra, slope[1:-1], slope[2:] - slope[:-2]], axis=1).astype(np.float32)


def _floor(power: Array, frames: Array | slice) -> Array:
    smooth = uniform_filter1d(power, 5, axis=0)[frames]
    return np.maximum(np.percentile(smooth, _NOISE_PERCENTILE, axis=0), 0) + _DIGITAL_SILENCE


def _emphasised_power(samples: Array) -> Array:
    emphasised = samples - _PRE_EMPHASIS * np.r_[samples[:1], samples[:-1]]
    return _power(emphasised, np.hamming(_WINDOW), _FFT)


def _power(samples: Array, window: Array, size: int) -> Array:
    count = -(-len(samples) // HOP)
    padded = np.pad(samples, ((len(window) - HOP) // 2, len(window))).astype(np.float32)
    frames = sliding_window_view(padded, len(window))[::HOP][:count]
    return np.abs(rfft(frames * window.astype(np.float32), size)) ** 2


@cache
def _mel_filters(warp: float) -> Array:
    """(bins, bands) triangles of equal area."""
    edges_hz = np.geomspace(_LOW_HZ + 700, _HIGH_HZ + 700, _BANDS + 2) - 700
    edges_hz = np.interp(edges_hz, [0, 4800, RATE_HZ / 2], [0, 4800 * warp, RATE_HZ / 2])
    edges_hz = np.round(edges_hz / _BIN_HZ[1]) * _BIN_HZ[1]
    triangles = [np.interp(_BIN_HZ, edges, [0, 1, 0]) for edges in sliding_window_view(edges_hz, 3)]
    return (triangles / np.sum(triangles, axis=1, keepdims=True)).T.astype(np.float32)
