"""Room tone: noise with the spectrum and the stereo image of a recording's quietest moments."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count, islice, repeat

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft
from scipy.ndimage import binary_erosion, uniform_filter

from ..geometry import Array
from .spectra import SILENT_POWER, Spectra, decibels, short_time_spectra

# The room is measured this far either side, so that it follows the scene.
_REACH_SECONDS = 3
# In a pause the level stays within a few decibels for some frames, where a fade or a dying word
# passes through them. The room is the lowest such pause, if that is among the quietest frames.
_STEADY_DB, _STEADY_FRAMES, _QUIET_PERCENTILE = 3.0, 6, 15
# Speech without a pause shows its room only in a few frames, such as those before a p or a t.
_GLIMPSE_PERCENTILE = 2
# Those still hold the voice at some pitches. So no bin may be louder than noise would be whose low
# percentile, after smoothing over some frames and bins, is that bin's (minimum statistics).
_FLOOR_SMOOTHING, _FLOOR_PERCENTILE, _MEAN_OVER_FLOOR = (3, 5), 5, 2.5
# All bins together are lifted to the quietest frames' power, by up to this factor.
_LEAST_PERCENTILE, _MOST_LIFT = 1, 4.0
# Less digital silence than this share is a hole that an edit left, and more is a noise gate.
_GATED_SHARE = 0.15
_OCTAVES_HZ = 125 * 2.0 ** np.arange(7)


def quiet_frames(spectra: Spectra) -> Array:
    """The indices of the frames that hold only the room. None do in a silent recording."""
    power = spectra.voice_power.sum(axis=2)
    is_live = power.sum(axis=1) > SILENT_POWER
    if not len(live := _whole_frames(is_live)):
        return live
    holes = live[0] + np.flatnonzero(~is_live[live[0] : live[-1]])
    if len(holes) > _GATED_SHARE * len(live):
        return holes
    # Each octave counts alike, so that neither a hiss nor a hum of the voice passes for quiet.
    edges = np.searchsorted(spectra.hz, _OCTAVES_HZ[spectra.hz[-1] > _OCTAVES_HZ])
    level = decibels(np.add.reduceat(power[live], edges, axis=1)).mean(axis=1)
    runs = sliding_window_view(level, min(_STEADY_FRAMES, len(level)))
    pauses = runs[np.ptp(runs, axis=1) < _STEADY_DB].mean(axis=1)
    if (middle := pauses.min(initial=np.inf)) > np.percentile(level, _QUIET_PERCENTILE):
        return live[level <= np.percentile(level, _GLIMPSE_PERCENTILE)]
    middle = np.median(pauses[pauses < middle + _STEADY_DB / 2])
    return live[np.abs(level - middle) <= _STEADY_DB]


def _whole_frames(is_live: Array) -> Array:
    """The indices of those with sound, but for any that overlap digital silence."""
    return np.flatnonzero(binary_erosion(is_live, iterations=2, border_value=True))


def room_covariance(spectra: Spectra) -> Array:
    """(bins, channels, channels): the room's power, and how its channels go together."""
    quiet = spectra.values[quiet_frames(spectra)].astype(complex)
    covariance = np.einsum("fbi,fbj->bij", quiet, quiet.conj()) / max(len(quiet), 1)
    power = (np.abs(spectra.values) ** 2).sum(axis=2, dtype=float)
    if not len(live := power[_whole_frames(power.sum(axis=1) > SILENT_POWER)]):
        return covariance
    floor = np.percentile(uniform_filter(live, _FLOOR_SMOOTHING), _FLOOR_PERCENTILE, axis=0)
    own = uniform_filter(np.einsum("bii->b", covariance).real, _FLOOR_SMOOTHING[1])
    share = _MEAN_OVER_FLOOR * floor / np.maximum(own, SILENT_POWER**2)
    covariance *= share.clip(0, 1)[:, None, None]
    # Music moves from bin to bin, so that each one's floor is far under what is ever heard.
    least = np.percentile(live @ spectra.is_voice, _LEAST_PERCENTILE)
    total = np.einsum("bii,b->", covariance.real, spectra.is_voice.astype(float))
    return covariance * np.clip(least / max(total, SILENT_POWER), 1, _MOST_LIFT)


def room_tone(
    seconds: Iterable[Array], rate_hz: int, is_wanted: Callable[[int], bool]
) -> Iterator[Array]:
    """Endless (channels, rate_hz) blocks of room tone for a recording's blocks of one second.

    Only the seconds that are wanted, by their number, are filled. Past the recording's end its last
    room goes on. The same recording always gives the same samples.
    """
    rest = iter(seconds)
    near = deque(islice(rest, _REACH_SECONDS), 2 * _REACH_SECONDS)
    silence = np.zeros((len(near[0]), 2 * rate_hz))
    # The squares of overlapping halves add up to one, so the noise has a steady power.
    window = np.sin(np.pi * (np.arange(2 * rate_hz) + 0.5) / (2 * rate_hz))
    last = silence
    for second, ahead in zip(count(), chain(rest, repeat(None))):
        noise = silence
        if is_wanted(second - 1) or is_wanted(second):
            spectra = short_time_spectra(np.hstack(list(near)), rate_hz)
            noise = window * _noise_like(spectra, 2 * rate_hz, np.random.default_rng(second))
        if second:
            yield last[:, rate_hz:] + noise[:, :rate_hz]
        last = noise
        if ahead is not None:
            near.append(ahead)


def _noise_like(spectra: Spectra, length: int, random: np.random.Generator) -> Array:
    """(channels, length) Gaussian noise with the room's covariance in every bin."""
    powers, axes = np.linalg.eigh(room_covariance(spectra))
    mixing = axes * np.sqrt(powers.clip(0))[:, None]
    bins, fine = len(mixing), length // 2 + 1
    nearest = np.linspace(0, bins - 1, fine).round().astype(int)
    white = np.exp(2j * np.pi * random.random((fine, mixing.shape[1])))
    shaped = np.einsum("bij,bj->ib", mixing[nearest], white)
    shaped[:, 0] = 0
    return irfft(shaped, length) * length * np.sqrt(bins / fine / 2)
