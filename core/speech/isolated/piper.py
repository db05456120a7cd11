"""Lines of text spoken by Piper, each fitted to its time."""

from __future__ import annotations

import wave
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy

from ...errors import InputError
from ...geometry import Array
from ...progress import Progress
from ...storage.entries import cached_file
from ...storage.plain_paths import plain_path
from ...system import require_new_runtime

RATE_HZ = 22050
# Of Piper's `length_scale`. Beyond these it slurs or drawls, so the line runs over or ends early.
_SHORTEST_SCALE, _LONGEST_SCALE = 0.55, 1.2
_MOST_TRIES, _GOOD_FILL, _AIMED_FILL = 4, 0.88, 0.97
_SENTENCE_PAUSE_SECONDS = 0.25
_BLOCK, _SILENT_DB = RATE_HZ // 100, -40.0
_SPEECH_RMS, _HIGHEST_PEAK = 0.08, 0.9  # -22 dB of full scale is usual for dialogue.
_MOST_PATH_BYTES = 140  # For eSpeak NG's data.


class Request(NamedTuple):
    """A line, the seconds that it has (which may be infinite), and its file in the cache."""

    text: str
    seconds: float
    speaker: int | None
    semitones: int
    path: Path


def speak_requests(*, model: Path, requests: Sequence[Request], progress: Progress) -> list[None]:
    """A task. It leaves each line in the cache as a WAV, with no silence at either end."""
    require_new_runtime("speak in a natural voice")
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    onnxruntime.set_seed(0)
    # By name, since `cache_key` would import it to learn its version.
    piper = import_module("piper")
    data = plain_path(Path(piper.__path__[0], "espeak-ng-data"), _MOST_PATH_BYTES)
    try:
        voice = piper.PiperVoice.load(model, espeak_data_dir=data)
    except Exception as error:  # ONNX Runtime's errors share no base but this.
        raise InputError(f"{model}: is damaged, or is not a Piper voice ({error})") from error
    for done, request in enumerate(requests):
        progress("", done, len(requests))
        cached_file(request.path, partial(_write, _levelled(_fitted(piper, voice, request))))
    return []


def _fitted(piper: Any, voice: Any, request: Request) -> Array:  # noqa: ANN401
    """A take's length is not proportional to its scale, and is random too, so a few are tried."""
    takes, scale = [], 1.0
    for _ in range(_MOST_TRIES):
        takes.append(take := _take(piper, voice, request, scale))
        fill = len(take) / RATE_HZ / max(request.seconds, 0.01)
        if not fill or _GOOD_FILL <= fill <= 1:
            break
        # Part of each phone's length does not scale, so the step is made larger.
        aimed = float(np.clip(scale * (_AIMED_FILL / fill) ** 1.3, _SHORTEST_SCALE, _LONGEST_SCALE))
        if aimed == scale:
            break
        scale = aimed
    fitting = [take for take in takes if len(take) <= request.seconds * RATE_HZ]
    return max(fitting, key=len) if fitting else min(takes, key=len)


def _take(piper: Any, voice: Any, request: Request, scale: float) -> Array:  # noqa: ANN401
    """Playing a take faster raises its pitch and its formants, so it is first spoken slower."""
    speed = 2 ** (request.semitones / 12)
    length_scale = voice.config.length_scale * scale * speed
    settings = piper.SynthesisConfig(request.speaker, length_scale, normalize_audio=False)
    ratio = Fraction(RATE_HZ / (voice.config.sample_rate * speed)).limit_denominator(200)
    pause = np.zeros(round(_SENTENCE_PAUSE_SECONDS * scale * RATE_HZ), np.float32)
    parts = []
    for sentence in voice.synthesize(request.text, settings):
        samples = sentence.audio_float_array
        if ratio != 1:
            samples = scipy.signal.resample_poly(samples, ratio.numerator, ratio.denominator)
        parts += [pause, _trimmed(samples)]
    return np.concatenate(parts[1:]) if parts else pause[:0]


def _loud_blocks(samples: Array) -> tuple[Array, Array]:
    """The indices of the 10 ms blocks that are not silence, and their mean squares."""
    power = np.square(np.pad(samples, (0, -len(samples) % _BLOCK))).reshape(-1, _BLOCK).mean(axis=1)
    loud = np.flatnonzero(power > power.max(initial=0) * 10 ** (_SILENT_DB / 10))
    return loud, power[loud]


def _trimmed(samples: Array) -> Array:
    """With one more block at each end, over which it fades."""
    if not len(loud := _loud_blocks(samples)[0]):
        return samples[:0]
    kept = samples[max(loud[0] - 1, 0) * _BLOCK : (loud[-1] + 2) * _BLOCK]
    from_start = np.arange(len(kept))
    return kept * np.minimum(np.minimum(from_start, from_start[::-1]) / _BLOCK, 1)


def _levelled(samples: Array) -> Array:
    if not len(power := _loud_blocks(samples)[1]):
        return samples
    return samples * min(_SPEECH_RMS / np.sqrt(power.mean()), _HIGHEST_PEAK / np.abs(samples).max())


def _write(samples: Array, path: Path) -> None:
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes(np.round(samples * 32767).astype("<i2").tobytes())
