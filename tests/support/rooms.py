"""Speech in a room whose noise is known, and measures of what is heard."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from lipdub.core.drivers.mixing import format_of
from lipdub.core.media.reading.sound import SoundFormat, sound_blocks
from lipdub.core.media.writing.wave_file import write_wave
from lipdub.core.storage.cache import cache_folder
from support.speech import samples_of, spoken

RATE_HZ, SECONDS = 16000, 7
OLD_LINES = {0.3: "Bob may buy a map today", 2.9: "My papa", 4.8: "Maybe by May"}
PAN = np.array([[0.12], [0.06]])


def room_noise(seconds, seed=0):
    """Stereo, dull, and louder on the left. The channels have a part in common."""
    shared, own = np.random.default_rng(seed).normal(0, 2e-4, (2, seconds * RATE_HZ))
    return lfilter([1], [1, -0.8], [2 * shared, shared + 0.5 * own])


def speech_of(lines, seconds=SECONDS):
    samples = np.zeros(seconds * RATE_HZ)
    for start, line in lines.items():
        own, rest = samples_of(spoken(line)), samples[round(start * RATE_HZ) :]
        rest[: len(own)] += own[: len(rest)]
    return samples


def written(path, samples, layout=None):
    samples = np.atleast_2d(samples)
    layout = layout or ("mono", "stereo")[len(samples) - 1]
    write_wave(path, SoundFormat(RATE_HZ, layout), [samples])
    return path


@cache
def room_plate():
    """Three lines, and a knock at 2.45 s."""
    samples = PAN * speech_of(OLD_LINES) + room_noise(SECONDS)
    samples[:, round(2.45 * RATE_HZ) :][:, :80] += 0.05 * np.sin(np.arange(80))
    return written(cache_folder("test") / "room.wav", samples)


def heard(path):
    return np.hstack(list(sound_blocks(path, format_of(path))))


def level_db(samples, start=0.0, end=np.inf):
    """Of each channel."""
    part = samples[..., round(start * RATE_HZ) : round(min(end * RATE_HZ, samples.shape[-1]))]
    return 10 * np.log10(np.mean(part.astype(float) ** 2, axis=-1) + 1e-20)
