"""Passages to learn from: takes in other voices and rooms, with noise, music and effects added."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq
from scipy.signal import fftconvolve, resample_poly

from lipdub.core.geometry import Array
from lipdub.core.media import read_sound
from lipdub.core.speech.encoder import STEPS_PER_SECOND
from lipdub.core.speech.features import RATE_HZ
from lipdub.core.speech.lip_measures import MEASURES, legibility
from lipdub.core.speech.phones import INDEX, SILENCE

from .corpus import Take

Random = np.random.Generator
STEPS = 7 * STEPS_PER_SECOND
_SAMPLES = STEPS * RATE_HZ // STEPS_PER_SECOND
_LONGEST_TRACK_SECONDS = 120
# Phones that were recognised with no words, in another language, are often wrong.
_FOREIGN_TRUST = 0.2


class Passage(NamedTuple):
    """A sound, and for each step its measures, their weights, its phone and that one's weight."""

    samples: Array
    measures: Array
    weights: Array
    phones: Array
    trust: Array


def read_backgrounds(folders: Sequence[Path]) -> list[Array]:
    """The start of every sound file under the folders."""
    paths = sorted(
        p for f in folders for p in f.rglob("*") if p.suffix in (".ogg", ".wav", ".flac", ".mp3")
    )
    sounds = []
    for path in paths:
        blocks, count = [], 0
        for block in read_sound(path, RATE_HZ):
            blocks.append(block)
            if (count := count + len(block)) > _LONGEST_TRACK_SECONDS * RATE_HZ:
                break
        sounds.append(np.concatenate(blocks))
    return sounds


def plain(take: Take, speed: float = 1.0) -> Passage:
    """A whole take. Its speed changes pitch and formants too, as another speaker would."""
    samples = resample_poly(take.samples, 100, round(100 * speed)).astype(np.float32)
    count = len(samples) * STEPS_PER_SECOND // RATE_HZ
    seconds = np.arange(count) / STEPS_PER_SECOND * round(100 * speed) / 100
    measures = np.stack([np.interp(seconds, take.seconds, each) for each in take.measures.T], 1)
    filmed = (seconds >= take.seconds[0]) & (seconds <= take.seconds[-1])
    phones = np.full(count, INDEX[SILENCE])
    for phone in take.phones:
        phones[(seconds >= phone.start_seconds) & (seconds < phone.end_seconds)] = INDEX[phone.text]
    trust = np.full(count, 1.0 if take.is_english else _FOREIGN_TRUST)
    kept = samples[: count * RATE_HZ // STEPS_PER_SECOND]
    return Passage(kept, measures, legibility(measures) * filmed[:, None], phones, trust)


def spoilt(takes: Sequence[Take], backgrounds: Sequence[Array], random: Random) -> Passage:
    """`STEPS` of one speaker's takes, or with no takes of nobody speaking."""
    voice = _stretch_of(takes, random)
    level = _level(voice.samples) if takes else 1.0
    sound = _coloured(voice.samples, random, 5) if random.random() < 0.7 else voice.samples
    if random.random() < 0.45:
        sound = _in_a_room(sound, random)
    level = _level(sound) if takes else level
    for chance, decibels, make in (
        (0.6, (5, 45), lambda: _noise(random)),
        (0.45 if takes else 0.8, (1, 20), lambda: _background(backgrounds, random)),
    ):
        if random.random() < chance:
            added = make()
            sound = sound + added * level / _level(added) * 10 ** (-random.uniform(*decibels) / 20)
    if random.random() < 0.2:  # A telephone, or an old film.
        spectrum = rfft(sound)
        sound = irfft(spectrum * (rfftfreq(len(sound), 1 / RATE_HZ) < random.uniform(3400, 7000)))
    return voice._replace(samples=sound.astype(np.float32))


def _level(samples: Array) -> float:
    return float(np.sqrt(np.mean(samples.astype(float) ** 2))) + 1e-7


def _stretch_of(takes: Sequence[Take], random: Random) -> Passage:
    speed, pieces, count = float(np.exp(random.uniform(-0.17, 0.17))), [], 0
    while count < STEPS:
        piece = plain(takes[int(random.integers(len(takes)))], speed) if takes else _silence(STEPS)
        if takes and random.random() < 0.25:
            pieces.append(_silence(int(random.integers(STEPS // 2))))
            count += len(pieces[-1].phones)
        pieces.append(piece)
        count += len(piece.phones)
    whole = Passage(*map(np.concatenate, zip(*pieces, strict=True)))
    start = int(random.integers(count - STEPS + 1))
    samples = whole.samples[start * RATE_HZ // STEPS_PER_SECOND :][:_SAMPLES]
    return Passage(samples, *(each[start : start + STEPS] for each in whole[1:]))


def _silence(count: int) -> Passage:
    samples, nothing = (
        np.zeros(count * RATE_HZ // STEPS_PER_SECOND),
        np.zeros((count, len(MEASURES))),
    )
    return Passage(samples, nothing, nothing, np.full(count, INDEX[SILENCE]), np.ones(count))


def _coloured(samples: Array, random: Random, decibels: float, tilt: float = 0.0) -> Array:
    """Through a random, smooth filter. `tilt` is in decibels for each octave."""
    octaves = np.log2(np.maximum(rfftfreq(len(samples), 1 / RATE_HZ), 62.5) / 62.5)
    gains = np.interp(octaves, np.arange(8), random.normal(0, decibels, 8)) + tilt * octaves
    return np.asarray(irfft(rfft(samples) * 10 ** (gains / 20), len(samples)))


def _in_a_room(samples: Array, random: Random) -> Array:
    decay_seconds = random.uniform(0.15, 0.9)
    seconds = np.arange(2 * round(decay_seconds * RATE_HZ / 2)) / RATE_HZ
    echo = _coloured(random.normal(size=len(seconds)), random, 3, -1.5)
    echo *= 10 ** (-3 * seconds / decay_seconds) * (seconds > random.uniform(0.002, 0.02))
    echo *= 10 ** (random.uniform(-15, 3) / 20) / np.linalg.norm(echo)
    echo[0] = 1
    return np.asarray(fftconvolve(samples, echo)[: len(samples)])


def _noise(random: Random) -> Array:
    """Hiss or rumble, which may swell, click or hum."""
    seconds = np.arange(_SAMPLES) / RATE_HZ
    noise = _coloured(random.normal(size=_SAMPLES), random, 5, random.uniform(-7, 1))
    if random.random() < 0.3:
        swell = random.normal(0, 0.7, random.integers(3, 40))
        noise *= np.exp(np.interp(seconds, np.linspace(0, seconds[-1], len(swell)), swell))
    if random.random() < 0.2:
        noise *= 1 + 20 * np.exp(-(seconds % random.uniform(0.2, 2)) / random.uniform(0.003, 0.08))
    if random.random() < 0.2:
        phase = 2 * np.pi * random.uniform(45, 130) * seconds
        noise += (
            4 * _level(noise) * sum(random.random() * np.sin(n * phase) / n for n in range(1, 9))
        )
    return noise


def _background(backgrounds: Sequence[Array], random: Random) -> Array:
    """A long sound is picked more often than a short one, which is repeated."""
    chances = np.sqrt([len(each) for each in backgrounds])
    sound = backgrounds[random.choice(len(backgrounds), p=chances / chances.sum())]
    places = random.integers(len(sound)) + np.arange(2 * _SAMPLES)
    return np.asarray(
        resample_poly(sound.take(places, mode="wrap"), 20, random.integers(15, 28))[:_SAMPLES]
    )
